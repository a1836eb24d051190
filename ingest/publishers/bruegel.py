"""Bruegel's electricity tracker: peak-hour load in 2020 against the matching day of 2019."""

import polars as pl

from ingest.files import Files


def read(files: Files) -> dict[str, pl.DataFrame]:
    return {"bruegel_electricity": files.csv("bruegel/bruegel_electricity_data_2.csv").select(pl.exclude(""))}
