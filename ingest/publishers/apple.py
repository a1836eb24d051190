"""Apple's Mobility Trends Reports: a wide file to August 2020 and a long one to April 2022."""

import polars as pl

from ingest.files import Files


def read(files: Files) -> dict[str, pl.DataFrame]:
    wide = files.csv("apple/applemobility_countries_2020-08-23.csv")
    return {
        "apple_wide": wide.unpivot(index=["region", "transportation_type"], variable_name="date"),
        "apple_long": files.csv("apple/apple_mobility_bycountry_processed.csv"),
    }
