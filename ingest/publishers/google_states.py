"""Google's Community Mobility Reports for US states, in percent change from the baseline."""

import polars as pl

from ingest.files import Files


def read(files: Files) -> dict[str, pl.DataFrame]:
    reports = files.csv("us_states/google_mobility_states.csv")
    return {"google_states": reports.select("state", "date", "^.*_from_baseline$")}
