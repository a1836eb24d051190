"""The Social Progress Index."""

import polars as pl

from ingest.files import Files

BANNER_LINES = 2


def read(files: Files) -> dict[str, pl.DataFrame]:
    return {"spi_scores": files.csv("spi/2011-2020-Social-Progress-Index.csv", skip_lines=BANNER_LINES)}
