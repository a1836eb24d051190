"""Google's Community Mobility Reports: one file per country, as ratios to the baseline."""

import polars as pl

from ingest.files import Files


def read(files: Files) -> dict[str, pl.DataFrame]:
    countries = [files.csv(name).with_columns(file=pl.lit(name)) for name in files.names("google/*_gmob_data.csv")]
    return {"google_mobility": pl.concat(countries)}
