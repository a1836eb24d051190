"""Run a stranger's query: read-only, without files or network, and within limits on time, memory and size.

Each query gets a process of its own (``warehouse.guarded_worker``). DuckDB's memory limit does not cover every
allocation and it cannot be interrupted everywhere, but a process can always be capped and ended.
"""

import atexit
import json
import os
import subprocess
import sys
import threading
import time
from dataclasses import asdict, dataclass

import polars as pl

from warehouse.errors import MidisError
from warehouse.location import ROOT, warehouse_path

QUERIES_AT_ONCE = 2
_slots = threading.BoundedSemaphore(QUERIES_AT_ONCE)
_spare_lock = threading.Lock()
_spare: list["subprocess.Popen[bytes]"] = []


class QueryError(MidisError):
    """The query was refused, is wrong, or ran into a limit."""


@dataclass(frozen=True)
class Limits:
    seconds: float = 10
    memory_mb: int = 512
    rows: int = 100_000
    result_mb: int = 32


LIMITS = Limits()


@dataclass(frozen=True)
class QueryResult:
    rows: pl.DataFrame
    is_cut: bool
    """Whether the query had more rows than the limit."""
    seconds: float


def run_query(sql: str, path: str | os.PathLike[str] | None = None, limits: Limits = LIMITS) -> QueryResult:
    """The result of one statement that only reads. Raises ``QueryError`` for any other, and when a limit is hit."""
    request = json.dumps({"sql": sql, "path": str(warehouse_path(path)), "limits": asdict(limits)}).encode()
    if not _slots.acquire(timeout=limits.seconds):
        raise QueryError("The console is busy with other visitors' queries. Try again in a moment.")
    try:
        reply, seconds = _ask_worker(request, limits)
    finally:
        _slots.release()
    first_line, _, content = reply.partition(b"\n")
    outcome = json.loads(first_line)
    if "error" in outcome:
        raise QueryError(outcome["error"])
    return QueryResult(pl.read_ipc_stream(content), outcome["is_cut"], seconds)


def prepare() -> None:
    """Have a process waiting with its libraries loaded, so that the next query starts at once."""
    with _spare_lock:
        if not _spare:
            _spare.append(_start_worker())


def _ask_worker(request: bytes, limits: Limits) -> tuple[bytes, float]:
    with _spare_lock:
        worker = _spare.pop() if _spare and _spare[0].poll() is None else _start_worker()
        _spare.clear()
    with worker:
        try:
            # The worker sends one byte when it is ready, so its start does not count against the query.
            if worker.stdout is None or not worker.stdout.read(1):
                raise QueryError("The process that runs queries did not start. Check the installation of MIDIS.")
            start = time.perf_counter()
            reply, _ = worker.communicate(request, timeout=limits.seconds)
        except subprocess.TimeoutExpired:
            raise QueryError(
                f"The query was stopped at the time limit of {limits.seconds:g} seconds. Filter before you join, or "
                "run it with `midis sql`, which has no limits."
            ) from None
        finally:
            worker.kill()
    if worker.returncode:
        raise QueryError(
            f"The query's process failed, most likely at the memory limit of {limits.memory_mb} MB. Simplify the "
            "query, or run it with `midis sql`, which has no limits."
        )
    return reply, time.perf_counter() - start


def _start_worker() -> "subprocess.Popen[bytes]":
    lean = {"POLARS_MAX_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
    return subprocess.Popen(
        # -P keeps files in the working folder from being imported.
        [sys.executable, "-P", "-m", "warehouse.guarded_worker"],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | lean | {"PYTHONPATH": str(ROOT)},
    )


@atexit.register
def _dismiss_spare() -> None:
    while _spare:
        with _spare.pop() as worker:
            worker.kill()
