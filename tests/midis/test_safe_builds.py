"""A failed, killed or second build leaves the last good warehouse whole, and analysts lose nothing."""

import os
import signal
import subprocess
import sys

import duckdb
import pytest

import midis
from ingest.manifest import read_manifest, sha256_of
from midis.pipeline.build import Request, run_build
from midis.reporter import Reporter
from warehouse.dictionary import public_tables


def edit(path, statements):
    with duckdb.connect(path) as connection:
        connection.execute(statements)


def rows(path, query):
    with midis.connect(path) as connection:
        return connection.sql(query).fetchall()


def rebuild(path):
    run_build(Request(warehouse=path, dataset="simulated"), Reporter())


@pytest.fixture
def stale(copy):
    """A warehouse in which one stage has to run again."""
    edit(copy, "drop table midis_summary")
    return copy


def start_and_freeze(start, path):
    build = start("build", "--demo", "--warehouse", path)
    assert any(line.startswith("The index") for line in build.stdout)
    build.send_signal(signal.SIGSTOP)
    return build


def test_a_repeat_changes_nothing_and_loads_no_heavy_library(copy, command):
    before = sha256_of(copy)
    done = command("build", "--demo", "--warehouse", copy, PYTHONPROFILEIMPORTTIME=1)
    assert "Nothing has changed" in done.stdout
    assert sha256_of(copy) == before
    assert not {"polars", "numba", "pandas", "dbt"} & {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


def test_only_the_stage_that_is_out_of_date_runs_and_gives_the_same_tables(stale, simulated_warehouse, capsys):
    rebuild(stale)
    steps = [line for line in capsys.readouterr().out.splitlines() if line.endswith("…")]
    assert steps == ["The index and its variants …"]
    for query in ("select build_id from build_info", "from midis_summary"):
        assert rows(stale, query) == rows(simulated_warehouse, query)


def test_kill_9_leaves_the_old_file_and_the_next_build_cleans_up(stale, start):
    before = sha256_of(stale)
    build = start_and_freeze(start, stale)
    build.kill()
    build.wait()
    assert sha256_of(stale) == before
    assert list(stale.parent.glob(".*.build/*/*/midis.duckdb"))
    rebuild(stale)
    assert rows(stale, "from midis_summary")
    assert not list(stale.parent.glob(".*.build"))


def test_a_second_build_is_turned_away_and_the_first_finishes(stale, start, command):
    first = start_and_freeze(start, stale)
    assert "Another build" in command("build", "--demo", "--warehouse", stale, status=1).stderr
    assert rows(stale, "from countries")
    with pytest.raises(duckdb.IOException, match="lock"):
        edit(stale, "create table analyst.would_be_lost as select 1")
    first.send_signal(signal.SIGCONT)
    first.communicate()
    assert first.returncode == 0
    assert rows(stale, "from midis_summary")


def test_a_reader_keeps_its_snapshot_and_new_connections_see_the_new_build(stale, command):
    with midis.connect(stale) as reader:
        command("build", "--demo", "--warehouse", stale)
        assert "midis_summary" not in public_tables(reader)
        assert reader.sql("from midis_daily").fetchall()
        assert rows(stale, "from midis_summary")


def test_a_writer_holding_the_file_stops_the_build_and_keeps_its_work(stale, command):
    with duckdb.connect(stale) as writer:
        writer.execute("create table analyst.notes as select 7 as n")
        assert "open for writing" in command("build", "--demo", "--warehouse", stale, status=1).stderr
    assert rows(stale, "from analyst.notes") == [(7,)]


def test_commits_that_a_crashed_client_left_in_its_log_survive(stale):
    crash = "import duckdb, os, sys; c = duckdb.connect(sys.argv[1]); c.execute(sys.argv[2]); os._exit(0)"
    subprocess.run([sys.executable, "-c", crash, stale, "create table analyst.late as select 3"], check=True)
    assert stale.with_name("midis.duckdb.wal").exists()
    rebuild(stale)
    assert rows(stale, "from analyst.late") == [(3,)]


def test_a_stage_that_fails_leaves_the_old_file(stale, monkeypatch):
    before = sha256_of(stale)
    monkeypatch.setattr("midis.stages.index.run", lambda context: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        rebuild(stale)
    assert sha256_of(stale) == before


def test_a_file_that_is_no_database_is_not_overwritten(tmp_path, command):
    thesis = tmp_path / "thesis.csv"
    thesis.write_text("chapter,words\n1,9000\n")
    assert "cannot be opened" in command("build", "--demo", "--warehouse", thesis, status=1).stderr
    assert thesis.read_text() == "chapter,words\n1,9000\n"


def test_everything_of_an_analysts_survives_a_full_rebuild(copy, simulated_warehouse, capsys):
    edit(
        copy,
        """
        create type analyst.mood as enum ('calm', 'wary');
        create sequence analyst.ids;
        create table analyst.notes (id int primary key default nextval('analyst.ids'), mood analyst.mood);
        insert into analyst.notes (mood) values ('wary');
        comment on table analyst.notes is 'mine';
        create view analyst.big as select count(*) from midis.main.country_day;
        create macro analyst.twice(x) as 2 * x;
        create table "My scratch" as select 1;
        create table raw.extra as select 2;
        create schema thesis; create table thesis.chapter as select 3;
        update countries set population = 1;
        """,
    )
    rebuild(copy)
    assert "analyst.countries_kept" in capsys.readouterr().out
    edit(copy, "insert into analyst.notes (mood) values ('calm')")
    assert rows(copy, "from analyst.notes") == [(1, "wary"), (2, "calm")]
    assert rows(copy, "select comment from duckdb_tables() where table_name = 'notes'") == [("mine",)]
    assert rows(copy, "from analyst.big") == rows(copy, "select count(*) from country_day")
    assert rows(copy, 'select *, analyst.twice(2) from "My scratch", raw.extra, thesis.chapter') == [(1, 2, 3, 4)]
    assert rows(copy, "select distinct population from analyst.countries_kept") == [(1,)]
    assert rows(copy, "select build_id from build_info") == rows(simulated_warehouse, "select build_id from build_info")


@pytest.mark.parametrize(
    ("damage", "diagnosis"),
    [
        (lambda good: good[:-1] + b"?", "corrupt"),
        (lambda good: good[:100], "truncated"),
        (lambda good: b"<!DOCTYPE html><html>Sign in</html>", "HTML page"),
    ],
)
def test_a_bad_source_fails_the_build_and_never_falls_back(damage, diagnosis, mirror, copy, tmp_path, command):
    source = read_manifest()[0]
    bad = tmp_path / "mirror" / source.file
    bad.parent.mkdir(parents=True)
    bad.write_bytes(damage((mirror / source.file).read_bytes()))
    before = sha256_of(copy)
    done = command("build", "--warehouse", copy, status=1, MIDIS_MIRROR=tmp_path / "mirror", MIDIS_CACHE=tmp_path / "c")
    assert all(part in done.stderr for part in (source.file, diagnosis, source.sha256, sha256_of(bad)))
    assert "SIMULATED" not in done.stdout
    assert sha256_of(copy) == before


def test_duckdb_1_reads_every_table_and_its_own_tables_survive(stale):
    library = os.environ.get("MIDIS_DUCKDB_1")
    if not library:
        pytest.skip("needs MIDIS_DUCKDB_1, a folder in which DuckDB 1.2 is installed")
    client = """
import duckdb, sys
assert duckdb.__version__.startswith("1.2.")
with duckdb.connect(sys.argv[1]) as c:
    for schema, table in c.sql("select schema_name, table_name from duckdb_tables()").fetchall():
        c.sql(f"select max(columns(*)) from {schema}.{table}").fetchall()
    c.execute("create table if not exists analyst.visits (n int); insert into analyst.visits values (1)")
"""
    for _ in range(2):
        subprocess.run([sys.executable, "-c", client, stale], env=os.environ | {"PYTHONPATH": library}, check=True)
        rebuild(stale)
    assert rows(stale, "select count(*) from analyst.visits") == [(2,)]
