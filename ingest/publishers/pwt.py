"""The Penn World Table's human capital index."""

import polars as pl

from ingest.files import Files


def read(files: Files) -> dict[str, pl.DataFrame]:
    return {"pwt_human_capital": files.csv("pwt/human_capital.csv")}
