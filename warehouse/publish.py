"""Replace the warehouse in one step, or not at all.

A build edits a copy of the whole file, so whatever analysts keep in it (tables, views, macros, types, sequences) is
carried over untouched. The copy is then renamed over the original.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from warehouse.connection import NO_DOWNLOADS, connect, explain_open_failure
from warehouse.errors import MidisError

STORAGE = {"storage_compatibility_version": "v1.2.0"}
"""The newest format that the DuckDB 1.x clients inside R, DBeaver and many notebooks can all read."""


@contextmanager
def exclusive_build(target: Path) -> Iterator[Path]:
    """Keep other builds of ``target`` out, and yield an empty scratch folder on the same file system."""
    root = target.with_name(f".{target.name}.build")
    target.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(target.with_name(f".{target.name}.lock"))
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise MidisError(f"Another build of {target} is running. Wait for it to finish, then try again.") from None
    try:
        shutil.rmtree(root, ignore_errors=True)
        root.mkdir(exist_ok=True)
        # A new name each time, in case a killed build left a child process that is still writing.
        yield Path(tempfile.mkdtemp(dir=root))
    finally:
        shutil.rmtree(root, ignore_errors=True)
        lock.release()


@contextmanager
def replacing(target: Path, scratch: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """Yield a connection to a copy of ``target``, which takes its place if the block ends without an error."""
    # The same file name, because views store the name of their catalog.
    copy = Path(tempfile.mkdtemp(dir=scratch)) / target.name
    with ExitStack() as held:
        if target.exists():
            _absorb_log(target)
            # A reader's lock keeps writers out until the swap, so that nothing they write can be lost in it.
            held.enter_context(connect(target))
            # Closing any handle on a file drops the process's lock on it, so this one stays open too.
            original = held.enter_context(target.open("rb"))
            with copy.open("wb") as stream:
                shutil.copyfileobj(original, stream)
            shutil.copymode(target, copy)
        else:
            _refuse_stray_log(target)
        with duckdb.connect(copy, config={**NO_DOWNLOADS, **STORAGE}) as connection:
            yield connection
            connection.execute("checkpoint")
        with copy.open("rb+") as stream:
            os.fsync(stream.fileno())
        if os.name == "nt":
            held.close()  # Windows cannot rename over a file that is open.
        copy.replace(target)


def _log_of(target: Path) -> Path:
    return target.with_name(f"{target.name}.wal")


def _absorb_log(target: Path) -> None:
    """A client that crashed may have left commits in a write-ahead log, which belongs to the old file alone."""
    if _log_of(target).exists():
        try:
            with duckdb.connect(target, config=NO_DOWNLOADS) as connection:
                connection.execute("checkpoint")
        except duckdb.Error as error:
            raise explain_open_failure(target, error) from error


def _refuse_stray_log(target: Path) -> None:
    if _log_of(target).exists():
        raise MidisError(f"{_log_of(target)} is the log of a database that is gone. Move it away and build again.")
