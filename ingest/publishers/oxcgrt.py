"""The Oxford COVID-19 Government Response Tracker: four policy indices."""

import polars as pl

from ingest.files import Files


def read(files: Files) -> dict[str, pl.DataFrame]:
    indices = [
        files.csv(name)
        .select(pl.exclude(""))
        .unpivot(index=["country_code", "country_name"], variable_name="date")
        .with_columns(file=pl.lit(name))
        for name in files.names("oxcgrt/*_index.csv")
    ]
    return {"oxcgrt_indices": pl.concat(indices)}
