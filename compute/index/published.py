"""The published estimator of the contact rate: cut at day 0, smooth, identify."""

import polars as pl

from compute.index.grid import Grid, of_place
from compute.index.identification import identify
from compute.index.settings import IndexSettings
from compute.index.smoothing import smooth

LOOK_AHEAD = 2
"""Equation 14 needs the states of the next two days."""
RECOVERY_LAG = 21
RECOVERY_SHARE = 0.1
"""Recoveries count as unreported while under this share of the cases confirmed ``RECOVERY_LAG`` days before."""


def estimate(grid: Grid, settings: IndexSettings) -> pl.DataFrame:
    """One row per place_id and day of the run, with the states, contact_rate and flags."""
    places = grid.places.with_columns(final_day=_final_day(settings))
    final_day, last_day = of_place(places, "final_day"), of_place(places, "last_day")
    counts = (
        _complete_counts(grid.days)
        .filter(pl.col("day").is_between(0, final_day + LOOK_AHEAD + settings.reach))
        .pipe(_flag_recoveries, places)
        .pipe(_extend, places)
    )
    confirmed, recovered, deaths = (
        pl.col(name) * factor * (1 if decay == 1 else pl.lit(decay).pow(pl.col("day")))
        for name, factor, decay in zip(
            ("confirmed", "recovered", "deaths"), settings.factors, settings.factor_decay, strict=True
        )
    )
    infectious = confirmed - recovered - deaths
    is_missing = infectious.is_null()
    states = counts.select(
        "place_id",
        "day",
        of_place(places, "population"),
        infectious=infectious,
        removed=pl.when(~is_missing).then(recovered + deaths),
        is_filled=pl.any_horizontal(is_missing.shift(-ahead, fill_value=True) for ahead in range(LOOK_AHEAD + 1)),
        is_edge=(pl.col("day") < settings.reach) | (pl.col("day") + LOOK_AHEAD + settings.reach > last_day),
        is_recovery_unreported="is_recovery_unreported",
        is_deaths_unreported="is_deaths_unreported",
    )
    smoothed = smooth(states, ["infectious", "removed"], settings.window)
    return identify(smoothed, settings.incubation).filter(pl.col("day") <= final_day).drop("population")


def _final_day(settings: IndexSettings) -> pl.Expr:
    """The horizon if the smoother can reach it from the data, as it does for Fiji; else the data's last day."""
    if settings.days is None:
        return pl.col("last_day")
    is_in_reach = pl.col("last_day") + settings.reach >= settings.days - 1 + LOOK_AHEAD
    return pl.when(is_in_reach).then(pl.lit(settings.days - 1, pl.Int32)).otherwise("last_day")


def _complete_counts(days: pl.DataFrame) -> pl.DataFrame:
    """Count no removals before their first report and no new ones after their last. Gaps between reports stay."""
    for name, flag in (("recovered", "is_recovery_unreported"), ("deaths", "is_deaths_unreported")):
        count = pl.col(name)
        if days[name].null_count() in (0, days.height):
            days = days.with_columns(count.fill_null(0), count.is_null().alias(flag))
            continue
        before, after = count.forward_fill().over("place_id"), count.backward_fill().over("place_id")
        is_outside = before.is_null() | after.is_null()
        days = days.with_columns(
            pl.when(is_outside).then(before.fill_null(0)).otherwise(count).alias(name), is_outside.alias(flag)
        )
    return days


def _flag_recoveries(counts: pl.DataFrame, places: pl.DataFrame) -> pl.DataFrame:
    """Flag all days of a place whose recoveries are implausibly few at the end of the run."""
    end = pl.min_horizontal(of_place(places, "final_day"), of_place(places, "last_day"))
    ends = (
        counts.filter((pl.col("day") == end) | (pl.col("day") == (end - RECOVERY_LAG).clip(lower_bound=0)))
        .group_by("place_id")
        .agg(is_few=pl.col("recovered").last() < RECOVERY_SHARE * pl.col("confirmed").first())
    )
    is_few = of_place(places.join(ends, on="place_id", how="left", maintain_order="left"), "is_few")
    return counts.with_columns(pl.col("is_recovery_unreported") | is_few.fill_null(False))


def _extend(counts: pl.DataFrame, places: pl.DataFrame) -> pl.DataFrame:
    """Add empty days where the run looks past the end of the data, for the smoother to fill."""
    last_rows = counts.filter(pl.col("day") == of_place(places, "last_day"))
    beyond = (
        last_rows.select(
            "place_id",
            "is_recovery_unreported",
            "is_deaths_unreported",
            day=pl.int_ranges(pl.col("day") + 1, of_place(places, "final_day") + LOOK_AHEAD + 1, dtype=pl.Int32),
        )
        .explode("day")
        .drop_nulls("day")
    )
    counts = counts.drop("date", "residential_pct")
    return counts.merge_sorted(pl.concat([counts.clear(), beyond], how="diagonal"), "place_id", maintain_order=True)
