"""Belgium's hourly electricity load, from the ENTSO-E Transparency Platform."""

import polars as pl

from ingest.files import Files


def read(files: Files) -> dict[str, pl.DataFrame]:
    hours = files.csv("belgium/entsoe_load_BE_hourly.csv")
    return {"entsoe_load": hours.select(pl.first().alias("local_time"), "Load_AC")}
