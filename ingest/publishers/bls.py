"""The Bureau of Labor Statistics' monthly unemployment by state."""

import polars as pl

from ingest.files import Files

# The workbook's headings are merged cells over several rows, so columns are named by position.
COLUMNS = {0: "fips", 1: "area", 2: "year", 3: "month", 10: "unemployment_rate"}


def read(files: Files) -> dict[str, pl.DataFrame]:
    workbook = files.path("us_states/bls_ststdsadata.xlsx").read_bytes()
    sheet = pl.read_excel(workbook, has_header=False, infer_schema_length=0, drop_empty_cols=False)
    return {"bls_unemployment": sheet.select(pl.nth(position).alias(name) for position, name in COLUMNS.items())}
