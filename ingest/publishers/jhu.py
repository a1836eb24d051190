"""Johns Hopkins University CSSE: cumulative counts in three vintages, and the look-up table of places."""

import polars as pl

from ingest.files import Files


def read(files: Files) -> dict[str, pl.DataFrame]:
    counts = [
        files.csv(name)
        .drop("Lat", "Long")
        .unpivot(index=["Province/State", "Country/Region"], variable_name="date")
        .with_columns(file=pl.lit(name))
        for name in files.names("jhu/*/time_series_covid19_*_global.csv")
    ]
    return {"jhu_counts": pl.concat(counts), "jhu_lookup": files.csv("jhu/UID_ISO_FIPS_LookUp_Table.csv")}
