"""Join each run of the index to what the paper regresses it on (Table B2)."""

from datetime import date

import polars as pl

from compute.regression.specification import RegressionError
from compute.regression.variables import CONSTANT, GOOGLE_PLACES, POLICIES, REGIONS, SAMPLES, VARIABLES

EVE_OF_JHU = date(2020, 1, 21)
HIGH_INCOME = 25_000
APPLE = ("driving_index", "walking_index", "transit_index")
KEYS = ("variant", "iso3", "country", "region", "day", "date")


def build_panel(
    runs: pl.DataFrame, variants: pl.DataFrame, cases: pl.DataFrame, country_day: pl.DataFrame, countries: pl.DataFrame
) -> pl.DataFrame:
    """One row per variant, country and day.

    The frames are ``midis_variants``, ``variants``, ``case_vintages``, ``country_day`` and ``countries``. Counts come
    from the variant's own vintage, and neither they nor mobility go past its last date.
    """
    google = [f"{place}_pct" for place in GOOGLE_PLACES]
    daily = country_day.select("iso3", "date", *POLICIES, *APPLE, *google, "relative_output_pct", "is_holiday")
    counts = cases.select("vintage", "iso3", "date", "confirmed", "deaths")
    first_cases = counts.filter(pl.col("confirmed") > 0).group_by("vintage", "iso3").agg(first_case=pl.min("date"))
    traits = "country", "region", "gdp_per_capita", "human_capital", "social_progress", "fractionalization_pct"
    joined = (
        runs.select("variant", "iso3", "day", "date", "distancing", "midis", "midis_benchmark_scale")
        .join(variants.select("variant", "vintage", "last_date"), on="variant")
        .join(countries.select("iso3", *traits, "in_electricity_sample"), on="iso3")
        .join(first_cases, on=["vintage", "iso3"], how="left")
        .join(counts, on=["vintage", "iso3", "date"], how="left")
        .join(_day_before(counts, "deaths", "vintage"), on=["vintage", "iso3", "date"], how="left")
        .join(daily, on=["iso3", "date"], how="left")
        .join(_day_before(daily, "stringency"), on=["iso3", "date"], how="left")
    )
    gdp, is_weekday = pl.col("gdp_per_capita"), pl.col("date").dt.weekday() <= 5
    panel = joined.with_columns(
        *(_until_last_date(pl.col(column)).alias(column) for column in APPLE),
        *(_until_last_date(100 + pl.col(f"{place}_pct")).alias(f"{place}_index") for place in GOOGLE_PLACES),
        *((pl.col("region") == region).alias(column) for column, region in REGIONS.items()),
        deaths_thousands=_until_last_date(pl.col("deaths") / 1000),
        confirmed_thousands=_until_last_date(pl.col("confirmed") / 1000),
        deaths_thousands_day_before=_until_last_date(pl.col("deaths_day_before") / 1000, days_back=1),
        # The paper's "days since the 1st case" is the calendar position of that case, plus the day of the run.
        calendar_days=((pl.col("first_case") - EVE_OF_JHU).dt.total_days() + pl.col("day")).cast(pl.Int32),
        elapsed_days=(pl.col("date") - pl.col("first_case")).dt.total_days().cast(pl.Int32),
        log_gdp_per_capita=gdp.log(),
        output_loss_pct=100 - pl.col("relative_output_pct"),
        # The paper's high-income sample also holds the countries whose GDP is missing.
        is_high_income=(gdp > HIGH_INCOME).fill_null(True),
        is_high_income_literal=gdp > HIGH_INCOME,
        is_weekday=is_weekday,
        is_working_day=is_weekday & ~pl.col("is_holiday").fill_null(False),
    )
    columns = dict.fromkeys([*KEYS, "midis", "midis_benchmark_scale", *VARIABLES, *SAMPLES])
    return panel.select(list(columns)).sort("variant", "iso3", "day")


def with_own_data(panel: pl.DataFrame, data: pl.DataFrame) -> pl.DataFrame:
    """Add a user's variables, matched on ``iso3``, and on ``date`` and ``day`` where ``data`` has them."""
    keys = [key for key in ("iso3", "date", "day") if key in data.columns]
    if "iso3" not in keys:
        raise RegressionError("Your data need a column iso3 with three-letter country codes, such as BEL.")
    data = data.drop("country", "region", strict=False)
    if clashes := [name for name in data.columns if name in [*panel.columns, CONSTANT] and name not in keys]:
        raise RegressionError(f"The panel already has {', '.join(clashes)}. Rename or drop that in your data.")
    data = data.with_columns(_as_key(data[key], panel.schema[key]) for key in keys)
    if (repeated := data.select(keys).drop_nulls().filter(pl.struct(keys).is_duplicated())).height:
        example = ", ".join(map(str, repeated.row(0)))
        raise RegressionError(f"Your data have several rows for {example}. Keep one row per {' and '.join(keys)}.")
    if panel.join(data, on=keys, how="semi").is_empty():
        raise RegressionError(f"No row of your data matches the panel on {' and '.join(keys)}. Check those columns.")
    return panel.join(data, on=keys, how="left")


def _as_key(column: pl.Series, kind: pl.DataType) -> pl.Series:
    """Cast without losing anything: neither 20200331 is a date, nor 1.5 a day."""
    if kind == pl.Date and column.dtype == pl.String:
        key = column.str.to_date("%Y-%m-%d", strict=False)
    else:
        key = column.cast(kind, strict=False)
    is_bent = column.dtype.is_numeric() and not (kind.is_integer() and (key == column).all())
    if is_bent or key.null_count() > column.null_count():
        raise RegressionError(
            "In your data, iso3 must hold codes, date dates such as 2020-03-31, and day whole numbers."
        )
    return key


def _day_before(frame: pl.DataFrame, column: str, *keys: str) -> pl.DataFrame:
    return frame.select(*keys, "iso3", pl.col("date").dt.offset_by("1d"), pl.col(column).name.suffix("_day_before"))


def _until_last_date(value: pl.Expr, days_back: int = 0) -> pl.Expr:
    is_later = (pl.col("date") - pl.col("last_date")).dt.total_days() > days_back
    return pl.when(~is_later.fill_null(False)).then(value)
