"""Turn the cells of a table into places, dates and numbers, and account for each cell that is none of these."""

import re
from collections.abc import Callable
from contextlib import suppress

import polars as pl

from ingest.user_files import limits, numbers
from ingest.user_files.columns import Layout
from ingest.user_files.dates import TIME_OF_DAY, YEARS, read_dates
from ingest.user_files.options import COUNTS, ReadOptions, UnclearInputError, and_others, shown
from ingest.user_files.table import OVERFLOW, Table
from warehouse.errors import MidisError

_REMARK = r"(?i)^\s*(#|\*|(grand |sub)?totals?\b|(sum|summe|gesamt|average|mean)\W*$|(source|note|quelle)s?\b)"
"""How a row without a date starts if it is a sum or a footnote."""


def read_rows(table: Table, layout: Layout, options: ReadOptions, notes: list[str]) -> pl.DataFrame:
    """``row``, ``date`` (if the layout has dates), the numbers by role, and the place cells as ``level_0`` and so on.

    The counts of a wide table come out as ``confirmed``, whatever they are.
    """
    roles = [role for role in layout.roles if role != "date"] + ["confirmed"] * bool(layout.days)
    rows = _collect(table, layout)
    if "date" in layout.roles:
        rows = _with_dates(rows, table, roles, options, notes)
    if OVERFLOW in rows:
        rows = _without_overflow(rows, table, options, notes)
    return _with_numbers(rows, table, layout, roles, options, notes)


def _as_category(text: pl.Expr) -> pl.Expr:
    """Four bytes a row, where text takes sixteen."""
    return text.cast(pl.Categorical(pl.Categories.random()))


def _collect(table: Table, layout: Layout) -> pl.DataFrame:
    schema = table.cells.collect_schema()
    for at in (*layout.places, *layout.roles.values(), *layout.days):
        if (kind := schema[str(at)]).is_nested() or kind in (pl.Object, pl.Boolean, pl.Duration, pl.Time):
            raise MidisError(f"Column {shown(table.header[at])} of {table.name} holds {kind}, not text or numbers.")
    try:
        if layout.days:
            return _unpivoted(table, layout, _needed(schema, layout))
        if table.with_integers and (integers := _integer_columns(table, layout)):
            cells = table.with_integers(integers)
            with suppress(pl.exceptions.ComputeError):
                return cells.select(_needed(cells.collect_schema(), layout)).collect(engine="streaming")
        return table.cells.select(_needed(schema, layout)).collect(engine="streaming")
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        reason = str(error).splitlines()[0]
        raise MidisError(f"{table.name} cannot be read ({shown(reason)}). Save or export it again.") from error


def _integer_columns(table: Table, layout: Layout) -> list[str]:
    """The columns of numbers that begin with nothing but plain integers."""
    head = table.cells.select(str(at) for role, at in layout.roles.items() if role != "date").head(5000).collect()
    return [column.name for column in head if column.str.contains("^-?[0-9]+$").all()]


def _needed(schema: pl.Schema, layout: Layout) -> list[pl.Expr]:
    kept = [pl.col("row")]
    kept += [_as_category(_text(at, schema)).alias(f"level_{level}") for level, at in enumerate(layout.places)]
    if OVERFLOW in schema:
        kept.append((pl.col(OVERFLOW).str.strip_chars() != "").fill_null(False))
    for role, at in layout.roles.items():
        kept += [_date_cell(at, schema)] if role == "date" else _number_cells(str(at), role, schema)
    return kept


def _text(at: int, schema: pl.Schema) -> pl.Expr:
    cell = pl.col(str(at))
    if schema[str(at)].is_float():
        return cell.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return cell.cast(pl.String)


def _date_cell(at: int, schema: pl.Schema) -> pl.Expr:
    if schema[str(at)] in (pl.Date, pl.Datetime):
        return pl.col(str(at)).dt.date().alias("date")
    return _as_category(_text(at, schema)).alias("date")


def _number_cells(column: str, role: str, schema: pl.Schema) -> list[pl.Expr]:
    if schema[column].is_integer():
        return [
            pl.col(column).cast(pl.Float64).alias(role),
            _as_category(pl.lit(None, pl.String)).alias(f"{role}_text"),
        ]
    value, text = numbers.split(pl.col(column), schema[column])
    return [value.alias(role), _as_category(text).alias(f"{role}_text")]


def _unpivoted(table: Table, layout: Layout, kept: list[pl.Expr]) -> pl.DataFrame:
    n_rows, n_days = table.cells.select(pl.len()).collect().item(), len(layout.days)
    limits.check_rows(table.name, n_rows * n_days, "cells")
    wide = table.cells.collect()
    cells = wide.select(map(str, layout.days))
    is_numeric = all(kind.is_numeric() for kind in cells.dtypes)
    if not is_numeric:
        # A float's text could pass for a number with a thousands point; one more zero rules that out.
        cells = cells.with_columns(pl.selectors.float().cast(pl.String).str.replace(r"^(.*\.\d{3})$", "${1}0"))
    stacked = pl.concat(cells.cast(pl.Float64 if is_numeric else pl.String).get_columns()).to_frame("cell")
    position = pl.int_range(n_rows * n_days, dtype=pl.UInt32, eager=True)
    row, day = position // n_days, position % n_days
    counts = stacked.lazy().select(_number_cells("cell", "confirmed", stacked.schema)).collect()[day * n_rows + row]
    return wide.select(kept)[row].hstack(counts).with_columns(day=day)


def header_dates(rows: pl.DataFrame, table: Table, layout: Layout, options: ReadOptions) -> pl.DataFrame:
    """Give the rows of a wide table the dates of their columns."""
    texts = [table.header[at] for at in layout.days]
    dates = read_dates(texts, options.date_order, lambda _: f"{table.name}, header")
    between = [table.header[at] for at in range(layout.days[0], layout.days[-1])]
    if odd := [text for text in (*between, texts[-1]) if text not in dates and any(map(str.isdigit, text))]:
        raise MidisError(f"{table.name}, header: {shown(odd[0])} is no date. Correct it, or check --date-order.")
    return rows.with_columns(date=pl.Series([dates[text] for text in texts]).gather(rows["day"])).drop("day")


def _locator(rows: pl.DataFrame, table: Table, column: str) -> Callable[[str], str]:
    return lambda text: table.at(rows.select(pl.col("row").filter(pl.col(column) == text).first()).item())


def _looked_up(texts: pl.Series, keys: pl.Series, values: pl.Series) -> pl.Series:
    """The value of each text's key: a look-up by category, far cheaper than by text."""
    codes = keys.cast(texts.dtype).to_physical()
    size = texts.to_physical().max()
    by_code = values.clear(size + 1 if isinstance(size, int) else 0).scatter(codes, values)
    return by_code.gather(texts.to_physical())


def _with_dates(
    rows: pl.DataFrame, table: Table, roles: list[str], options: ReadOptions, notes: list[str]
) -> pl.DataFrame:
    cells = rows["date"]
    if cells.dtype == pl.Date:
        first, last = pl.date(YEARS[0], 1, 1), pl.date(YEARS[-1], 12, 31)
        dates = rows.select(pl.when(pl.col("date").is_between(first, last)).then("date")).to_series()
    else:
        texts = cells.drop_nulls().unique(maintain_order=True).cast(pl.String)
        days = texts.str.strip_chars().str.replace(TIME_OF_DAY, "")
        locate = _locator(rows, table, "date")
        found = read_dates(
            days.unique(maintain_order=True), options.date_order, lambda day: locate(texts.filter(days == day)[0])
        )
        dates = _looked_up(cells, texts, days.replace_strict(found, default=None, return_dtype=pl.Date))
        if serial := next((text for text in found if re.fullmatch(r"(\d{5}|\d{10,})(\.\d+)?", text)), None):
            notes.append(f"The dates of {table.name} are serial numbers: {serial} was read as {found[serial]}.")
    if not dates.null_count():
        return rows.with_columns(date=dates)
    undated = rows.filter(dates.is_null()).with_columns(pl.col("date", "^level_.*$", "^.*_text$").cast(pl.String))
    labels, others = pl.col("date", "^level_.*$"), pl.col("^.*_text$")
    has_numbers = pl.any_horizontal(pl.col(roles).is_not_null(), others.str.contains(r"^\W*\d[\d\W]*$"))
    is_remark = pl.any_horizontal(labels.str.contains(_REMARK)).fill_null(False)
    is_data = has_numbers.fill_null(False) & ~is_remark
    if (bad := undated.filter(is_data)).height:
        cell = bad["date"][0]
        fault = f"{shown(cell)} is not a date like 2020-03-31" if cell and cell.strip() else "there is no date"
        if options.date_order:
            fault += f" in the order {options.date_order}"
        if bad["row"][0] in table.uneven_rows:
            fault += ", and the row has another number of fields than the rest"
        _unreadable(f"{table.at(bad['row'][0])}: {fault}{and_others(bad.height)}.", "row", options, notes)
    has_text = pl.any_horizontal(labels.str.contains(r"\S"), others.str.contains(r"\S")).fill_null(False)
    if (remarks := undated.filter(~is_data, has_text)).height:
        where = table.at(remarks["row"][0]) + and_others(remarks.height)
        notes.append(f"{where} has no date and was left out, as a total, a heading or a remark.")
    return rows.with_columns(date=dates).drop_nulls("date")


def _without_overflow(rows: pl.DataFrame, table: Table, options: ReadOptions, notes: list[str]) -> pl.DataFrame:
    cure = f"A name or number with {shown(table.separator)} in it needs quotes."
    if rows[OVERFLOW].any():
        bad = rows["row"].filter(rows[OVERFLOW]).unique(maintain_order=True)
        cause = f"{table.at(bad[0])}{and_others(len(bad))} has more fields than the header. {cure}"
        _unreadable(cause, "row", options, notes)
        rows = rows.filter(~pl.col(OVERFLOW))
    if len(table.uneven_rows):
        is_filled = pl.any_horizontal(pl.exclude("row", OVERFLOW, "day", "level_0").is_not_null())
        uneven = rows.filter(pl.col("row").is_in(table.uneven_rows.implode()), is_filled)["row"].unique().sort()
        if len(uneven):
            where = table.at(uneven[0]) + and_others(len(uneven))
            notes.append(f"{where} has another number of fields than the rest: check that none is lost or shifted.")
    return rows.drop(OVERFLOW)


def _with_numbers(
    rows: pl.DataFrame, table: Table, layout: Layout, roles: list[str], options: ReadOptions, notes: list[str]
) -> pl.DataFrame:
    if not any(rows[f"{role}_text"].count() for role in roles):
        return rows.drop("^.*_text$")
    spelt = {role: numbers.spellings(rows[role], rows[f"{role}_text"], role == "residential") for role in roles}
    for role, column in spelt.items():
        if column.table.is_empty():
            continue
        texts, locate = rows[f"{role}_text"], _locator(rows, table, f"{role}_text")
        label = f"column {shown(table.header[layout.roles[role]])}" if role in layout.roles else "the counts"
        decimal = options.decimal or "point"
        if column.two_way.height and not options.decimal:
            is_count = role in (*COUNTS, "population")
            decimal = numbers.decimal_mark(column, list(spelt.values()), is_count, table.separator, locate)
            if not column.witnesses(decimal):
                text, value = column.two_way.select("text", decimal).row(0)
                notes.append(f"In {label}, {shown(text)} was read as {value:g}. If that is wrong, give --decimal.")
        cells = column.table.with_columns(value=pl.coalesce(decimal, "point", "comma"))
        unread = cells.filter(pl.col("value").is_null(), ~pl.col("is_blank"))
        for group in (group for is_missing in (False, True) if len(group := unread.filter(is_missing=is_missing))):
            text, count = group["text"][0], int(texts.is_in(group["text"].implode()).sum())
            found = f"{locate(text)}: {shown(text)} in {label}{and_others(count, 'cell')}"
            if group["is_missing"][0]:
                notes.append(f"{found} was read as missing.")
            else:
                _unreadable(f"{found} is not a number.", "cell", options, notes)
        rows = rows.with_columns(pl.col(role).fill_null(_looked_up(texts, cells["text"], cells["value"])))
    return rows.drop("^.*_text$")


def _unreadable(cause: str, unit: str, options: ReadOptions, notes: list[str]) -> None:
    if options.unreadable != "skip":
        raise UnclearInputError(
            f"{cause} Correct the file if you can.", "unreadable", {"skip": f"leave out such {unit}s"}
        )
    notes.append(f"{cause} Such {unit}s were left out.")
