"""What is special about the wide files of Johns Hopkins University: their names and their geography."""

import re
from pathlib import PurePath

import polars as pl

from ingest.user_files.columns import folded
from ingest.user_files.options import listed

NOT_RESIDENT = ("diamond princess", "grand princess", "repatriated travellers")
OWN_COUNTRIES = ("hong kong", "macau")
_SERIES = {"confirmed": "confirmed|cases", "deaths": "death", "recovered": "recover"}


def series_in_name(name: str) -> str | None:
    """Which count a wide file holds, if its name says."""
    found = [role for role, word in _SERIES.items() if re.search(word, PurePath(name).name, re.IGNORECASE)]
    return found[-1] if found else None


def is_global(place_columns: list[str]) -> bool:
    return list(map(folded, place_columns)) == ["provincestate", "countryregion"]


def countries(rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """The paper's geography, for rows with ``province`` and ``country``.

    A country's row without a province is the country. Without one its provinces are summed, apart from ships and
    repatriated travellers. Hong Kong and Macau are places of their own.
    """
    province = pl.col("province").str.to_lowercase()
    is_own = province.is_in(OWN_COUNTRIES).fill_null(False)
    rows = rows.with_columns(place=pl.when(is_own).then("province").otherwise("country"))
    is_kept = pl.when(province.is_null().any().over("place")).then(province.is_null())
    rows = rows.with_columns(is_kept=is_kept.otherwise(~province.is_in(NOT_RESIDENT)))
    summed = rows.filter("is_kept", province.is_not_null(), ~is_own)["place"].unique().sort().to_list()
    dropped = rows.filter(~pl.col("is_kept"))["province"].unique().sort().to_list()
    parts = [f"provinces were summed for {listed(summed)}"] * bool(summed)
    parts += [f"territories and ships were left out ({listed(dropped, 3)})"] * bool(dropped)
    if parts:
        notes.append(f"Places are countries: {', and '.join(parts)}. --provinces keeps each row as a place.")
    return rows.filter("is_kept").drop("is_kept", "country")
