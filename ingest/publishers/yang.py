"""The state files of Yang et al. (2025), which have no header and no dates."""

import polars as pl

from ingest.files import Files

COLUMNS = [
    "confirmed",
    "hospitalised",
    "deaths",
    "mobility",
    "lockdown",
    "mu0",
    "mu1",
    "unused",
    "mu2",
    "lockdown_coefficient",
    "population",
]


def read(files: Files) -> dict[str, pl.DataFrame]:
    states = [
        files.csv(name, has_header=False, new_columns=COLUMNS).with_row_index("line").with_columns(file=pl.lit(name))
        for name in files.names("us_states/authors/state*.csv")
    ]
    return {"yang_states": pl.concat(states).cast(pl.String)}
