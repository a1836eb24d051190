"""Read numbers with either decimal mark and any grouping of thousands."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from ingest.user_files.options import UnclearInputError, shown

TWO_WAY = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
"""1.234 and 1,234: a thousand and more to some, just over one to others."""
MISSING = r"(?i)^(n\.?/?[ad]\.?|nan|nat|<na>|null|none|nil|missing|\\n|[-.?:…]+|#(n/a|nv|[a-z/0]+[!?]))$"
_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Spellings:
    """What the cells of a column show that are not plainly numbers."""

    table: pl.DataFrame
    """Each distinct text, its value with a decimal ``point`` and with a decimal ``comma``, and is_blank, is_missing."""
    n_whole: int
    n_fractional: int
    """Counts of the plain cells."""

    @property
    def two_way(self) -> pl.DataFrame:
        return self.table.filter(pl.col("point") != pl.col("comma"))

    def witnesses(self, decimal: str) -> int:
        """How many cells make sense only with this decimal mark."""
        other = "comma" if decimal == "point" else "point"
        only = (self.table[decimal].is_not_null() & self.table[other].is_null()).sum()
        return int(only) + self.n_fractional * (decimal == "point")


def split(cell: pl.Expr, kind: pl.DataType) -> tuple[pl.Expr, pl.Expr]:
    """A cell's value if it is plainly a number, and otherwise its text: only those few need a closer look."""
    if kind.is_numeric():
        value = cell.cast(pl.Float64).fill_nan(None)
        return pl.when(value.is_finite()).then(value), pl.when(value.is_infinite()).then(pl.lit("inf"))
    text = cell.cast(pl.String)
    value = text.cast(pl.Float64, strict=False)
    suspect = pl.when((value.abs() < 1000) & (text.str.len_bytes() >= 5)).then(text)
    is_plain = value.is_finite() & ~suspect.str.contains(TWO_WAY).fill_null(False)
    return pl.when(is_plain).then(value), pl.when(is_plain).then(None).otherwise(text)


def spellings(values: pl.Series, texts: pl.Series, is_percent: bool) -> Spellings:
    """``values`` and ``texts`` are the two results of ``split``."""
    bare = (
        pl.col("text")
        .str.normalize("NFKC")
        .str.replace_all(r"[\p{Cf}\x00]", "")
        .str.strip_chars()
        .str.replace_all("[−–—]", "-")
        .str.replace(r"""^(?:'|="(.*)"$)""", "${1}")
    )
    signed = pl.col("bare").str.replace(r"\s*%$", "") if is_percent else pl.col("bare")
    signed = signed.str.replace(r"^\((.+)\)$", "-${1}").str.replace(r"^([0-9].*)-$", "-${1}")
    table = (
        texts.drop_nulls()
        .unique(maintain_order=True)
        .cast(pl.String)
        .to_frame("text")
        .with_columns(bare=bare)
        .with_columns(signed=signed)
        .select(
            "text",
            point=_value(pl.col("signed"), ".", ","),
            comma=_value(pl.col("signed"), ",", "."),
            is_blank=pl.col("bare") == "",
            is_missing=pl.col("bare").str.contains(MISSING),
        )
    )
    n_fractional = int((values != values.floor()).sum())
    return Spellings(table, values.count() - n_fractional, n_fractional)


def decimal_mark(
    column: Spellings, file: list[Spellings], is_count: bool, separator: str | None, where: Callable[[str], str]
) -> str:
    """The mark that settles a column's two-way cells: by its own other cells, else by the rest of the file."""
    two_way = column.two_way["text"]
    own = [decimal for decimal in _MARKS if column.witnesses(decimal)]
    others = [decimal for decimal in _MARKS if any(other.witnesses(decimal) for other in file)]
    used = [decimal for decimal, mark in _MARKS.items() if two_way.str.contains(mark, literal=True).any()]
    grouping = "comma" if used == ["point"] else "point"
    if len(own) == 1:
        # 1.23 among 1.204 and 1.257 is rather a 1.230 that lost its zero than proof of fractional cases.
        if not is_count or own == [grouping] or 4 * column.witnesses(own[0]) > len(two_way) or not column.n_whole:
            return own[0]
    elif not own and not is_count and len(used) == 1:
        return used[0]
    elif not own and len(used) == 1:
        is_expected = grouping == "point" or separator == ";" or column.n_whole > 0
        if others == [grouping] or (not others and is_expected):
            return grouping
    text = two_way[0]
    raise UnclearInputError(
        f"{where(text)}: the mark in {shown(text)} may separate thousands or decimals.",
        "decimal",
        {decimal: f"it is {column.two_way[decimal][0]:g}" for decimal in _MARKS},
    )


def _value(text: pl.Expr, decimal: str, thousands: str) -> pl.Expr:
    group = f"[{thousands} '’]"
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}({group}[0-9]{{3}})+|[1-9][0-9]?(,[0-9]{{2}})+,[0-9]{{3}})"
    pattern = rf"^[+-]?({whole}([{decimal}][0-9]*)?|[{decimal}][0-9]+)([eE][+-]?[0-9]+)?$"
    plain = text.str.replace_all(group, "").str.replace(decimal, ".", literal=True).cast(pl.Float64, strict=False)
    return pl.when(text.str.contains(pattern) & plain.is_finite()).then(plain)
