"""The COVID Tracking Project's daily history of each US state."""

import polars as pl

from ingest.files import Files


def read(files: Files) -> dict[str, pl.DataFrame]:
    history = files.csv("us_states/covidtracking_all-states-history.csv")
    return {"covid_tracking": history.select("date", "state", "positive", "death", "recovered")}
