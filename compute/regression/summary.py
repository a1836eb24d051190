"""Table B3: summary statistics of the regressions' variables."""

import polars as pl

from compute.regression.exhibits import REGION_DUMMIES
from compute.regression.variables import GOOGLE_PLACES, POLICIES, label_of

STATISTICS = {"n_obs": "observations", "mean": "mean", "std_dev": "std. dev.", "minimum": "min.", "maximum": "max."}
_TRAITS = ("calendar_days", "human_capital", "social_progress", "gdp_per_capita", "fractionalization_pct")
_MOBILITY = tuple(f"{name}_index" for name in ("driving", "walking", *GOOGLE_PLACES))
ROWS = {
    **{column: pl.col(column) for column in ("midis", *POLICIES)},
    "deaths": (pl.col("deaths_thousands") * 1000).round(),
    **{column: pl.col(column) for column in (*_TRAITS, *REGION_DUMMIES, *_MOBILITY)},
    "relative_output_pct": pl.col("relative_output_pct").filter("in_electricity_sample", "is_weekday"),
}


def summarise(panel: pl.DataFrame) -> pl.DataFrame:
    """One row per variable, over the country-days of one variant. Relative output is over Table 5's weekdays."""
    ordered, rows = panel.sort("iso3", "day"), []
    for name, expression in ROWS.items():
        values = ordered.select(expression.cast(pl.Float64)).to_series().drop_nulls()
        rows.append((name, label_of(name), len(values), values.mean(), values.std(), values.min(), values.max()))
    schema = {"variable": pl.String, "label": pl.String} | dict.fromkeys(STATISTICS, pl.Float64) | {"n_obs": pl.Int32}
    return pl.DataFrame(rows, schema, orient="row")
