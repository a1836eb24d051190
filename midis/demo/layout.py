"""Write tables the way the publishers lay them out."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl


def write_csv(path: Path, frame: pl.DataFrame, banner: str = "", **options: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes((banner + frame.write_csv(**options)).encode())


def wide(keys: Mapping[str, Sequence[object]], headings: Sequence[str], rows: Sequence[np.ndarray]) -> pl.DataFrame:
    """The key columns, then one column per heading. NaN becomes a blank."""
    values = np.array(rows)
    columns = (pl.Series(heading, column, nan_to_null=True) for heading, column in zip(headings, values.T, strict=True))
    return pl.DataFrame([*(pl.Series(name, column) for name, column in keys.items()), *columns])
