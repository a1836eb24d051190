"""A table of any format, once its header is found and before its cells are understood."""

from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

HEAD_ROWS = 100
"""The header must be among this many rows at the top."""
OVERFLOW = "overflow"

HeaderScore = Callable[[list[str]], float]
"""How much a row looks like the header: 1 or more if it has all that is needed."""


@dataclass(frozen=True)
class Table:
    name: str
    header: list[str]
    cells: pl.LazyFrame
    """``row``, as the user would count it, then the columns under their positions: "0", "1", … For text, ``OVERFLOW``
    is the cell after the header's last."""
    separator: str | None = None
    uneven_rows: pl.Series = field(default_factory=lambda: pl.Series(dtype=pl.UInt32))
    """Rows with more or fewer separators than most."""
    with_integers: Callable[[list[str]], pl.LazyFrame] | None = None
    """For text: ``cells`` with these columns parsed as integers, which is faster but fails on anything else."""

    def at(self, row: int) -> str:
        return f"{self.name}, row {row}"


def best_header(rows: list[list[str]], score: HeaderScore) -> tuple[int, tuple[float, int]]:
    """The position of the likeliest header, and its merit. Failing all else it is the first of the fullest rows."""
    merits: list[tuple[float, int]] = []
    for row in rows:
        merits.append((score(row), sum(bool(cell.strip()) for cell in row)))
        # A title may pass for a header, but then the real one follows soon.
        if len(merits) > 8 and merits[-9][0] >= 1:
            break
    best = max(range(len(merits)), key=lambda at: (merits[at][0], merits[at][1] * (merits[at][0] < 1)))
    return best, merits[best]


def by_position(cells: pl.LazyFrame, first_row: int) -> pl.LazyFrame:
    """Columns renamed to their positions, and rows numbered."""
    return cells.select(pl.nth(at).alias(str(at)) for at in range(len(cells.collect_schema()))).with_row_index(
        "row", first_row
    )
