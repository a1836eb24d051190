import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer

import duckdb
import pytest

from warehouse import guarded_sql
from warehouse.guarded_sql import Limits, QueryError, run_query
from warehouse.guarded_worker import answer, explain

RUNAWAY = "select count(*) from range(10000000000000) where hash(range) = 1"


@pytest.fixture
def database(tmp_path):
    path = tmp_path / "midis.duckdb"
    with duckdb.connect(path) as connection:
        connection.execute("create table numbers as select range as n, range % 2 as parity from range(10)")
    return path


def refusal(sql, database):
    """The guards inside the worker, without the cost of a process."""
    with pytest.raises((QueryError, duckdb.Error)) as caught:
        answer(sql, database, Limits())
    return explain(caught.value, Limits())


@pytest.mark.parametrize(
    "sql",
    [
        "select 'é;' from numbers; -- a remark",
        "with a as (from numbers) from a",
        "pivot numbers on parity using sum(n)",
        "describe numbers",
        "summarize numbers",
        "show tables",
        "explain analyze from numbers",
    ],
)
def test_reading_statements_run(database, sql):
    assert answer(sql, database, Limits()).height > 0


@pytest.mark.parametrize(
    ("sql", "words"),
    [
        ("delete from numbers", "read-only"),
        ("explain analyze delete from numbers", "read-only"),
        ("create temp table copied as from numbers", "read-only"),
        ("select 1; drop table numbers", "read-only"),
        ("set enable_external_access = true", "locked"),
        ("explain analyze set memory_limit = '64GB'", "locked"),
        ("reset lock_configuration", "locked"),
        ("load json", "read-only"),
        ("select 1; select 2", "one statement"),
        (" -- nothing", "empty"),
        ("from nowhere", "does not exist"),
    ],
)
def test_other_statements_are_refused_with_a_reason(database, sql, words):
    assert words in refusal(sql, database)


@pytest.mark.parametrize(
    "sql",
    [
        "from '{folder}/private.csv'",
        "from read_text('{folder}/private.csv')",
        "from glob('{folder}/*')",
        "from query('from ''{folder}/private.csv''')",
        "from read_blob('{folder}/midis.duckdb')",
        "copy numbers to '{folder}/out.csv'",
        "explain analyze copy numbers to '{folder}/private.csv'",
        "copy (pivot numbers on parity) to '{folder}/out.csv'",
        "attach '{folder}/new.duckdb'",
        "export database '{folder}/out'",
        "from enable_logging(storage = 'file', storage_path = '{folder}/log')",
        "from enable_profiling(save_location = '{folder}/profile.json')",
    ],
)
def test_files_are_neither_read_nor_written(database, tmp_path, sql):
    (tmp_path / "private.csv").write_text("word\nhidden\n")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert refusal(sql.format(folder=tmp_path), database).startswith("The console")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_no_server_is_called(database, loopback):
    calls = []

    class Recorder(BaseHTTPRequestHandler):
        def handle(self):
            calls.append(self.client_address)

    with HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        for sql in (f"from '{url}/a.csv'", f"from read_text('{url}/a')", f"install a from '{url}'"):
            assert refusal(sql, database).startswith("The console")
        server.shutdown()
    assert calls == []


@pytest.mark.parametrize(("rows", "is_cut"), [(10, False), (9, True)])
def test_rows_are_cut_at_the_limit_in_their_order(database, rows, is_cut):
    result = run_query("select n from numbers order by n desc", database, Limits(rows=rows))
    assert (result.rows["n"].to_list(), result.is_cut) == (list(range(9, 9 - rows, -1)), is_cut)


def test_a_wide_result_is_refused(database):
    with pytest.raises(QueryError, match="size limit of 1 MB"):
        answer("select repeat('x', 200000) from numbers", database, Limits(result_mb=1))


@pytest.mark.parametrize(
    "sql",
    [
        "select count(distinct range) from range(1000000000)",
        pytest.param(
            "select len(repeat('x', 1500000000))",
            marks=pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps what DuckDB does not count"),
        ),
    ],
)
def test_memory_is_limited(database, sql):
    with pytest.raises(QueryError, match="memory limit of 32 MB"):
        run_query(sql, database, Limits(memory_mb=32, seconds=60))


def test_a_runaway_query_is_ended_while_another_is_answered(database, monkeypatch):
    workers, start = [], guarded_sql._start_worker
    monkeypatch.setattr(guarded_sql, "_spare", [])
    monkeypatch.setattr(guarded_sql, "_start_worker", lambda: workers.append(worker := start()) or worker)
    with ThreadPoolExecutor() as pool:
        runaway = pool.submit(run_query, RUNAWAY, database, Limits(seconds=0.5))
        assert run_query("select max(n) from numbers", database).rows.item() == 9
        with pytest.raises(QueryError, match=r"time limit of 0\.5 seconds"):
            runaway.result()
    assert [worker.poll() is None for worker in workers] == [False, False]


def test_a_full_console_says_that_it_is_busy(database, monkeypatch):
    monkeypatch.setattr(guarded_sql, "_slots", threading.Semaphore(0))
    with pytest.raises(QueryError, match="busy"):
        run_query("select 1", database, Limits(seconds=0.01))
