"""FiveThirtyEight's partisan lean of each US state in 2020."""

import polars as pl

from ingest.files import Files


def read(files: Files) -> dict[str, pl.DataFrame]:
    lean = files.csv("us_states/fivethirtyeight_partisan_lean_STATES.csv")
    return {"partisan_lean": lean.rename({"2020": "lean"})}
