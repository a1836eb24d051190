"""The Historical Index of Ethnic Fractionalization."""

import polars as pl

from ingest.files import Files


def read(files: Files) -> dict[str, pl.DataFrame]:
    return {"hief_fractionalization": files.csv("hief/HIEF_data.csv")}
