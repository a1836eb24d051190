"""Write the public tables to a folder."""

from pathlib import Path

import duckdb

from warehouse.connection import is_simulated
from warehouse.dictionary import column_comments, public_tables
from warehouse.errors import MidisError
from warehouse.formats import FORMATS, write_frame
from warehouse.tables import sql_name, to_frame

DEFAULT_FORMATS = ("csv", "parquet", "dta", "xlsx")


def plan_export(
    connection: duckdb.DuckDBPyConnection, folder: Path, tables: list[str] | None, formats: list[str] | None
) -> list[tuple[str, Path]]:
    """Each table with a file to write it to, once the request is known to be sound."""
    public = public_tables(connection)
    kinds = [kind.strip(" .").lower() for entry in formats or DEFAULT_FORMATS for kind in entry.split(",")]
    for asked, known, noun in ((tables or [], public, "public table"), (kinds, FORMATS, "format")):
        if unknown := [name for name in asked if name not in known]:
            raise MidisError(f"There is no {noun} called {unknown[0]!r}. Choose from {', '.join(known)}.")
    _refuse_mixing(connection, folder)
    folder.mkdir(parents=True, exist_ok=True)
    return [(table, folder / f"{table}.{kind}") for kind in dict.fromkeys(kinds) for table in tables or public]


def write_export(connection: duckdb.DuckDBPyConnection, table: str, path: Path) -> None:
    frame = to_frame(connection.sql(f"from {sql_name(connection, table)}"))
    write_frame(frame, path, column_comments(connection, table))


def write_dictionary(connection: duckdb.DuckDBPyConnection, folder: Path) -> Path:
    """The meaning of every public column, which CSV and Excel files cannot carry themselves."""
    query = """
        select table_name, column_name, data_type, comment as meaning from duckdb_columns()
        where database_name = current_database() and schema_name = 'main' and list_contains(?, table_name)
        order by table_name, column_index
    """
    path = _dictionary_path(folder, is_simulated(connection))
    write_frame(connection.sql(query, params=[public_tables(connection)]).pl(), path)
    return path


def _dictionary_path(folder: Path, is_simulation: bool) -> Path:
    return folder / ("dictionary_of_SIMULATED_data.csv" if is_simulation else "dictionary.csv")


def _refuse_mixing(connection: duckdb.DuckDBPyConnection, folder: Path) -> None:
    if _dictionary_path(folder, not is_simulated(connection)).exists():
        other = "real" if is_simulated(connection) else "simulated"
        raise MidisError(f"{folder} holds an export of {other} data. Empty it, or choose another folder with --out.")
