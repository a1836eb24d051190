"""The National Bank of Belgium's macroeconomic indicators."""

import polars as pl

from ingest.files import Files


def read(files: Files) -> dict[str, pl.DataFrame]:
    return {"nbb_indicators": files.csv("belgium/belgian_macro_export.csv")}
