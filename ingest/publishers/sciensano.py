"""Sciensano's counts for Belgium, and the seroprevalence surveys of Herzog et al. (2020)."""

import polars as pl

from ingest.files import Files


def read(files: Files) -> dict[str, pl.DataFrame]:
    return {
        "sciensano_cases": files.csv("belgium/COVID19BE_CASES_AGESEX.csv"),
        "sciensano_hospitals": files.csv("belgium/COVID19BE_HOSP.csv"),
        "sciensano_deaths": files.csv("belgium/COVID19BE_MORT.csv"),
        "sciensano_death_places": _join_headings(
            files.csv("belgium/sciensano_detailed_mortality.csv", has_header=False)
        ),
        "herzog_serology": files.csv("belgium/covid19_serology_BE_reference.csv"),
    }


def _join_headings(rows: pl.DataFrame) -> pl.DataFrame:
    """Two rows name each value's place and quantity, and a third names the key columns."""
    names = [key or f"{place}_{quantity}" for place, quantity, key in zip(*rows.head(3).rows(), strict=True)]
    return rows.slice(3).rename(dict(zip(rows.columns, names, strict=True)))
