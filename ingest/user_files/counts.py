"""Read one table of counts, tidy or wide."""

from collections import Counter
from dataclasses import dataclass
from pathlib import PurePath

import polars as pl

from ingest.user_files import jhu, series
from ingest.user_files.columns import NUMBERS, Layout, find_layout, near_misses
from ingest.user_files.mobility import as_percent
from ingest.user_files.options import ReadOptions, and_others, listed, shown
from ingest.user_files.places import ONLY_PLACE, cleaned, name_places, usual_spellings
from ingest.user_files.rows import header_dates, read_rows
from ingest.user_files.table import Table
from ingest.user_files.totals import running_totals
from warehouse.errors import MidisError

NEEDED = ("date", "confirmed")


@dataclass(frozen=True)
class Counts:
    rows: pl.DataFrame
    """place (an ``Enum``), date and whichever of ``NUMBERS`` the table has, cumulative and in order."""
    columns: dict[str, str]
    """Where each role was found, in words."""
    left_out: dict[str, str]
    header: list[str]
    """The names of the columns, but for the dates of a wide table."""


def read_counts(table: Table, role: str | None, options: ReadOptions, notes: list[str]) -> Counts:
    """``role`` says which count a wide table holds. Without it the file's name does, or it is confirmed cases."""
    layout = find_layout(table, options, NEEDED, ("date", *NUMBERS))
    rows = read_rows(table, layout, options, notes)
    labels = {name: f"column {shown(table.header[at])}" for name, at in layout.roles.items()}
    place_columns = [table.header[at] for at in layout.places]
    if layout.days:
        role = role or jhu.series_in_name(table.name) or "confirmed"
        rows = header_dates(rows, table, layout, options).rename({"confirmed": role})
        rows = rows.filter(pl.col(role).is_not_null().any().over("row"))
        labels[role] = PurePath(table.name).name
    elif role in ("deaths", "recovered"):
        raise MidisError(f"--{role} takes a wide file with a column for each date, and {table.name} is not one.")
    else:
        role = "confirmed"
        notes.extend(near_misses(table, layout, options))
    if not rows[role].count():
        raise MidisError(f"{table.name} has no rows with a date and a count. Check that the export is complete.")
    if layout.days and jhu.is_global(place_columns) and not (options.provinces or options.columns_for("place")):
        rows = _as_countries(rows, role, table, options, notes)
    else:
        rows = series.in_order(_with_places(rows, table, layout, options, notes), table, options, notes)
    series.check_calendar(rows, table, notes)
    rows, left_out = running_totals(rows, labels, layout.daily, table, options, notes)
    if "residential" in rows:
        rows = rows.with_columns(as_percent(rows["residential"], table, options))
    columns = {"place": f"column{'s' * (len(place_columns) > 1)} {listed(place_columns)}"} if place_columns else {}
    header = [name for at, name in enumerate(table.header) if name.strip() and at not in layout.days]
    return Counts(rows.drop("row"), columns | labels, left_out, header)


def _with_places(
    rows: pl.DataFrame, table: Table, layout: Layout, options: ReadOptions, notes: list[str]
) -> pl.DataFrame:
    levels = [name for name in rows.columns if name.startswith("level_")]
    if not levels:
        return rows.with_columns(place=pl.lit(ONLY_PLACE, pl.Enum([ONLY_PLACE])))
    spellings = rows.group_by(levels).len()
    counts = dict(zip(spellings.select(levels).rows(), spellings["len"], strict=True))
    names = name_places(counts, bool(options.columns_for("place")) or options.provinces, notes)
    kind = pl.Enum(sorted(set(filter(None, names.values()))))
    named = spellings.select(levels).with_columns(place=pl.Series([names[parts] for parts in counts], dtype=kind))
    places = rows.select(levels).join(named, on=levels, how="left", nulls_equal=True, maintain_order="left")["place"]
    rows = rows.drop(levels).with_columns(places)
    if not places.null_count():
        return rows
    unnamed = rows["row"].filter(places.is_null()).unique(maintain_order=True)
    where = table.at(unnamed[0]) + and_others(len(unnamed))
    if not layout.days and places[0] is not None and places.count() == len(kind.categories):
        notes.append(f"{where} has no place and was given the one above it, as with merged cells.")
        return rows.with_columns(places.forward_fill())
    hint = " pandas reads the name NA as missing unless keep_default_na=False." if table.name == "the frame" else ""
    notes.append(f"{where} has no place and was left out.{hint}")
    return rows.drop_nulls("place")


def _as_countries(rows: pl.DataFrame, role: str, table: Table, options: ReadOptions, notes: list[str]) -> pl.DataFrame:
    """Repeated rows are settled before provinces are summed, or they would count twice."""
    levels = {"level_0": "province", "level_1": "country"}
    units = rows.unique("row", maintain_order=True).select(
        "row",
        *(pl.col(level).cast(pl.String).map_elements(cleaned, pl.String).alias(name) for level, name in levels.items()),
    )
    if (unnamed := units.filter(pl.col("country").is_null())).height:
        notes.append(f"{table.at(unnamed['row'][0])}{and_others(unnamed.height)} has no country and was left out.")
    units = units.drop_nulls("country")
    usual = usual_spellings(Counter(units["country"]), notes)
    units = units.with_columns(pl.col("country").replace(usual)).with_columns(
        unit=pl.concat_str("province", "country", separator=", ", ignore_nulls=True)
    )
    units = jhu.countries(units, notes if role == "confirmed" else [])
    units = units.cast({name: pl.Enum(units[name].unique().sort()) for name in ("unit", "place")})
    rows = rows.drop(*levels).join(units.select("row", place="unit"), on="row")
    values = pl.col(role, "^population$")
    return (
        series.in_order(rows, table, options, notes)
        .with_columns(
            pl.col("place").replace_strict(
                dict(units.select("unit", "place").rows()), return_dtype=units["place"].dtype
            )
        )
        .group_by("place", "date")
        # A sum with a province missing would look like a fall.
        .agg(pl.col("row").min(), pl.when(values.null_count() == 0).then(values.sum()))
        .sort("place", "date")
    )
