"""Open the warehouse for reading."""

import os
from pathlib import Path

import duckdb

from warehouse.errors import MidisError
from warehouse.location import build_command, warehouse_path

NO_DOWNLOADS: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}


class NoWarehouseError(MidisError):
    """Nothing has been built at this path."""


def connect(path: str | os.PathLike[str] | None = None) -> duckdb.DuckDBPyConnection:
    """A read-only connection to the warehouse as it is now. Close it when done, or use it in a ``with`` block."""
    file = warehouse_path(path)
    if not file.exists():
        raise NoWarehouseError(f"There is no warehouse at {file}. Run `{build_command()}` to build it.")
    # duckdb.connect(file) would reuse any handle still open in this process, and show the data of before a rebuild.
    connection = duckdb.connect(":memory:", config=NO_DOWNLOADS)
    try:
        name = identifier(catalog_name(file))
        connection.execute(f"attach {literal(str(file))} as {name} (read_only, type duckdb); use {name}; detach memory")
    except duckdb.Error as error:
        connection.close()
        raise explain_open_failure(file, error) from error
    return connection


def is_simulated(connection: duckdb.DuckDBPyConnection) -> bool:
    try:
        return connection.sql("select dataset from main.build_info").fetchall() == [("simulated",)]
    except duckdb.CatalogException:
        return False


def catalog_name(file: Path) -> str:
    """The name that DuckDB gives the file, which analysts' views may have stored."""
    name = file.name.lstrip(".").split(".")[0]
    return f"{name}_db" if name in ("main", "temp", "system", "memory") else name


def explain_open_failure(file: Path, error: duckdb.Error) -> MidisError:
    if "lock" in str(error).lower() or "already attached" in str(error):
        return MidisError(
            f"Another program has {file} open for writing. Close it, or open the file read-only there, and try again. "
            f"Nothing was changed.\n{error}"
        )
    return MidisError(
        f"{file} cannot be opened as a DuckDB database. Move it away and run `{build_command()}`, or choose another "
        f"path with --warehouse. Nothing was changed.\n{error}"
    )


def without_ending(sql: str) -> str:
    """DuckDB cannot build on a statement that has a comment after its semicolon."""
    encoded, end = sql.encode(), None
    for start, kind in reversed(duckdb.tokenize(sql)):
        if kind != duckdb.token_type.comment and encoded[start : start + 1] != b";":
            break
        end = start
    return encoded[:end].decode()


def identifier(*parts: str) -> str:
    """A quoted, dotted SQL name."""
    return ".".join('"' + part.replace('"', '""') + '"' for part in parts)


def literal(text: str) -> str:
    """A SQL string, for the few statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"
