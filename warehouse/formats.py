"""Write a frame as CSV, TSV, Parquet, Stata or Excel, so that text stays text and missing stays missing."""

import io
import json
import re
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import IO, Any

import polars as pl
import polars.selectors as cs

from warehouse.errors import MidisError

FORMATS = ("csv", "tsv", "parquet", "dta", "xlsx")
SHEET_ROWS = 1_048_575
"""Rows that fit under the header of one Excel sheet."""
SHEET_COLUMNS = 16_384
CELL_CHARACTERS = 32_767
FIXED_STAMP = datetime(2020, 1, 1)
"""Stands in for the time of writing, so that the same frame gives the same bytes."""

# A spreadsheet may also start a cell after a semicolon, tab or line break, depending on its locale.
_FORMULA_START = r"(^\s*|[;\t\r\n]\"*)([=+\-@＝＋－＠])"
_PLAIN_NUMBER = r"^[+-]?\d+(\.\d+)?([eE][+-]?\d+)?$"
_STATA_RESERVED = re.compile(
    r"_(all|b|coef|cons|n|N|pi|pred|rc|se|skip)|str(L|\d+)|aggregate|array|boolean|break|byte|case|catch|class|"
    r"colvector|complex|const|continue|default|delegate|delete|do|double|else|eltypedef|end|enum|explicit|export|"
    r"external|float|for|friend|function|global|goto|if|in|inline|int|local|long|NULL|pragma|protected|quad|"
    r"rowvector|short|typedef|typename|using|virtual|with"
)


def write_frame(frame: pl.DataFrame, path: str | Path, labels: Mapping[str, str] | None = None) -> None:
    """Write ``frame`` in the format of the path's suffix. ``labels`` become Stata's variable labels."""
    kind = format_of(path)
    with replacing(path) as stream:
        if kind == "parquet":
            frame.write_parquet(stream)
        elif kind == "dta":
            _write_stata(frame, stream, labels or {})
        elif kind == "xlsx":
            _write_workbook(frame, stream)
        else:
            write_csv(frame, stream, "\t" if kind == "tsv" else ",")


def format_of(path: str | Path, formats: tuple[str, ...] = FORMATS) -> str:
    """The format that a path's suffix asks for."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in formats:
        endings = ", ".join(f".{name}" for name in formats)
        raise MidisError(f"Cannot tell which format to write to {path}: end its name with one of {endings}.")
    return kind


@contextmanager
def replacing(path: str | Path) -> Iterator[IO[bytes]]:
    """A stream whose content takes the place of ``path`` only once all of it is written."""
    target = Path(path).resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        stream = scratch.open("xb")
        try:
            with stream:
                yield stream
            if target.exists():
                scratch.chmod(target.stat().st_mode & 0o777)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise MidisError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Choose an existing folder that you may write to, and close the file in other programs."
        ) from error


def write_csv(frame: pl.DataFrame, stream: IO[bytes], separator: str = ",") -> None:
    """UTF-8 CSV in which an apostrophe disarms any text that a spreadsheet would run as a formula."""
    if not frame.width:
        return
    header = pl.DataFrame([frame.columns], orient="row")
    for part in (header, _flat(frame)):
        disarmed = part.with_columns(_disarmed(column) for column in part.select(cs.string()))
        disarmed.write_csv(stream, separator=separator, include_header=False)


def csv_text(frame: pl.DataFrame, separator: str = ",") -> str:
    """What ``write_csv`` writes, as text."""
    stream = io.BytesIO()
    write_csv(frame, stream, separator)
    return stream.getvalue().decode()


def xlsx_bytes(frame: pl.DataFrame) -> bytes:
    """A workbook without formulas or links. Rows beyond a sheet's limit continue on further sheets."""
    stream = io.BytesIO()
    _write_workbook(frame, stream)
    return stream.getvalue()


def _disarmed(column: pl.Series) -> pl.Series:
    if not column.str.contains(_FORMULA_START).any():
        return column
    return column.zip_with(
        column.str.contains(_PLAIN_NUMBER).fill_null(True), column.str.replace_all(_FORMULA_START, "${1}'${2}")
    )


def _flat(frame: pl.DataFrame) -> pl.DataFrame:
    """Only numbers, booleans, dates and text: all that a spreadsheet or Stata can hold."""
    return pl.DataFrame([_flat_column(column) for column in frame])


def _flat_column(column: pl.Series) -> pl.Series:
    kind = column.dtype
    if kind.is_float():
        return column.fill_nan(None)
    if kind.is_numeric() or kind in (pl.String, pl.Boolean, pl.Date, pl.Datetime):
        return column
    if kind in (pl.Categorical, pl.Enum, pl.Null):
        return column.cast(pl.String)
    if kind == pl.Binary:
        return column.bin.encode("hex")
    spell = (lambda value: json.dumps(value, default=str, ensure_ascii=False)) if kind.is_nested() else str
    return pl.Series(column.name, [None if value is None else spell(value) for value in column.to_list()], pl.String)


def _without_zones(frame: pl.DataFrame) -> pl.DataFrame:
    zoned = frame.select(cs.datetime(time_zone="*"))
    return frame.with_columns(column.dt.convert_time_zone("UTC").dt.replace_time_zone(None) for column in zoned)


def _write_workbook(frame: pl.DataFrame, stream: IO[bytes]) -> None:
    import xlsxwriter

    frame = _without_zones(_flat(frame))
    longest = max((column.str.len_chars().fill_null(0).max() or 0 for column in frame.select(cs.string())), default=0)
    if frame.width > SHEET_COLUMNS or (isinstance(longest, int) and longest > CELL_CHARACTERS):
        raise MidisError(
            f"Excel holds at most {SHEET_COLUMNS:,} columns and {CELL_CHARACTERS:,} characters in a cell, and this "
            "table has more. Write it as .csv or .parquet."
        )
    with xlsxwriter.Workbook(stream, {"constant_memory": True, "use_zip64": frame.height > SHEET_ROWS}) as book:
        book.set_properties({"created": FIXED_STAMP})
        styles = {
            date: book.add_format({"num_format": "yyyy-mm-dd"}),
            datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        for number, start in enumerate(range(0, max(frame.height, 1), SHEET_ROWS), 1):
            sheet = book.add_worksheet("data" if number == 1 else f"data {number}")
            sheet.freeze_panes(1, 0)
            for position, (name, kind) in enumerate(frame.schema.items()):
                sheet.set_column(position, position, max(20 if kind == pl.Datetime else 12, min(len(name) + 2, 40)))
                _write_cell(sheet, 0, position, name, styles)
            for row, values in enumerate(frame.slice(start, SHEET_ROWS).iter_rows(), 1):
                for position, value in enumerate(values):
                    if value is not None:
                        _write_cell(sheet, row, position, value, styles)


def _write_cell(sheet: Any, row: int, position: int, value: Any, styles: Mapping[type, Any]) -> None:
    """What Excel would distort (dates before 1900, whole numbers past 15 digits, infinity) goes in as text."""
    if isinstance(value, bool):
        sheet.write_boolean(row, position, value)
    elif isinstance(value, date) and value.year >= 1900:
        sheet.write_datetime(row, position, value, styles[type(value)])
    elif not isinstance(value, str | date) and abs(value) < (1e15 if isinstance(value, int) else float("inf")):
        sheet.write_number(row, position, float(value))
    elif (text := str(value)).startswith("<r>"):
        # XlsxWriter would copy such a string into the sheet as markup; in pieces it is escaped.
        sheet.write_rich_string(row, position, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, position, text)


def _write_stata(frame: pl.DataFrame, stream: IO[bytes], labels: Mapping[str, str]) -> None:
    import pandas as pd

    names = _stata_names(frame.columns)
    table, date_formats = {}, {}
    for column in _without_zones(_flat(frame)):
        name = names[column.name]
        if column.dtype.is_temporal():
            date_formats[name] = "td" if column.dtype == pl.Date else "tc"
            table[name] = column.cast(pl.Datetime("ms")).to_pandas()
        elif column.dtype == pl.String:
            table[name] = pd.Series(column.fill_null("").to_list(), dtype=object)
        elif column.dtype == pl.Boolean:
            table[name] = column.cast(pl.Int8).to_pandas().astype("Int8")
        elif column.dtype.is_integer() and (column.cast(pl.Float64).abs() < 2e9).all():
            table[name] = column.cast(pl.Int32).to_pandas().astype("Int32")
        else:
            numbers = column.cast(pl.Float64)
            table[name] = numbers.set(numbers.is_infinite(), None).to_pandas()
    described = {new: labels.get(old, old if old != new else "")[:80] for old, new in names.items()}
    pd.DataFrame(table).to_stata(
        stream,
        write_index=False,
        version=118,
        convert_dates=date_formats,
        variable_labels=described,
        time_stamp=FIXED_STAMP,
    )


def _stata_names(columns: list[str]) -> dict[str, str]:
    """Distinct names of at most 32 letters, digits and underscores that are no reserved word."""
    names: dict[str, str] = {}
    for column in columns:
        stem = re.sub(r"\W", "_", column, flags=re.ASCII)
        if not stem or stem[0].isdigit() or _STATA_RESERVED.fullmatch(stem):
            stem = f"_{stem}"
        name, copy = stem[:32], 1
        while name in names.values():
            copy += 1
            name = f"{stem[: 31 - len(str(copy))]}_{copy}"
        names[column] = name
    return names
