"""``midis sql``."""

import shutil
import sys
from typing import Annotated

import typer

from midis.commands.options import Warehouse
from warehouse.errors import MidisError


def sql(
    query: Annotated[str, typer.Argument(help="The SQL to run, or - to read it from standard input.")],
    csv: Annotated[bool, typer.Option("--csv", help="Print every row as CSV.")] = False,
    rows: Annotated[int, typer.Option(min=1, help="Rows to show in a table.")] = 200,
    warehouse: Warehouse = None,
) -> None:
    """Query the warehouse, read-only."""
    import duckdb

    from warehouse.connection import connect, is_simulated, without_ending

    text = sys.stdin.read() if query == "-" else query
    if not text.strip():
        raise MidisError('The query is empty. Try: midis sql "show tables"')
    with connect(warehouse) as connection:
        if is_simulated(connection):
            print("Note: this warehouse holds simulated data.", file=sys.stderr)
        try:
            result = connection.sql(without_ending(text))
            if result is None:
                return
            if csv:
                from warehouse.formats import write_csv
                from warehouse.tables import to_frame

                write_csv(to_frame(result), sys.stdout.buffer)
            else:
                result.show(
                    max_rows=rows, max_width=shutil.get_terminal_size().columns if sys.stdout.isatty() else 9999
                )
        except duckdb.Error as error:
            is_write = "read-only" in str(error)
            cure = "To keep tables of your own, open the file in a DuckDB client and use schema analyst."
            hint = 'List the tables with "show tables", and the columns of one with "describe NAME".'
            raise MidisError(f"{error}\n{cure if is_write else hint}") from None
