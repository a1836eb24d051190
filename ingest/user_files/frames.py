"""Open a polars or pandas frame as a ``Table``."""

import sys
from typing import Any

import polars as pl

from ingest.user_files import limits
from ingest.user_files.table import Table, by_position
from warehouse.errors import MidisError


def is_pandas(frame: object) -> bool:
    return "pandas" in sys.modules and isinstance(frame, sys.modules["pandas"].DataFrame)


def open_frame(frame: Any, name: str = "the frame", first_row: int = 0) -> Table:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if not (isinstance(frame, pl.DataFrame) or is_pandas(frame)):
        raise MidisError(f"Expected a polars or pandas frame or a file's path, but got {type(frame).__name__}.")
    limits.check_rows(name, len(frame))
    if isinstance(frame, pl.DataFrame):
        return Table(name, frame.columns, by_position(frame.lazy(), first_row))
    columns = [(str(label), column) for label, column in frame.items()]
    for level, label in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        label = "date" if label is None and values.dtype.kind == "M" else label
        if label is not None and label not in frame.columns:
            columns.append((str(label), values.to_series()))
    cells = pl.DataFrame({str(at): _from_pandas(column) for at, (_, column) in enumerate(columns)})
    return Table(name, [label for label, _ in columns], by_position(cells.lazy(), first_row))


def _from_pandas(column: Any) -> pl.Series:
    """Objects, periods and categories go by way of their text, since one column may mix kinds."""
    column = (column.sparse.to_dense() if hasattr(column, "sparse") else column).infer_objects()
    return pl.Series(column if column.dtype.kind in "iufbM" else column.astype("string"))
