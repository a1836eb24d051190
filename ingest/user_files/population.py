"""Read populations from a table of places, such as JHU's look-up table."""

from dataclasses import replace

import polars as pl

from ingest.user_files.columns import find_layout
from ingest.user_files.matching import place_columns, with_matched_places
from ingest.user_files.options import ReadOptions, shown
from ingest.user_files.rows import read_rows
from ingest.user_files.table import Table
from warehouse.errors import MidisError

NEEDED = ("population",)


def read_population(table: Table, places: pl.Enum, options: ReadOptions, notes: list[str]) -> pl.DataFrame:
    """place and population for those of ``places`` that the table has."""
    names, codes = place_columns(table, options)
    own_columns = ReadOptions(population_column=options.population_column)
    layout = replace(find_layout(table, own_columns, NEEDED, NEEDED), places=names + codes)
    rows = read_rows(table, layout, options, notes).drop_nulls("population")
    rows = with_matched_places(rows, table, layout, len(names), places, notes)
    rows = rows.unique(["place", "population"], keep="first", maintain_order=True)
    if (twins := rows.filter(pl.col("place").is_duplicated()).sort("place", "row")).height:
        raise MidisError(
            f"{table.name}, rows {twins['row'][0]} and {twins['row'][1]}: {shown(twins['place'][0])} has two "
            "populations. Keep one row for each place."
        )
    return rows.select("place", "population")
