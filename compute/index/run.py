"""The one function behind the benchmark, every variant, the app's sliders and a user's own file."""

from dataclasses import dataclass

import polars as pl

from compute.index import published
from compute.index.anchoring import anchor, distancing, on_scale
from compute.index.grid import of_place, to_grid
from compute.index.settings import IndexSettings
from compute.tasks import TaskRunner, run_serially

LEVELS = {"distancing": "contact_rate", "distancing_low": "contact_rate_high", "distancing_high": "contact_rate_low"}
PLACE_FLAGS = ("is_anchor_floored", "is_zeta_replaced")


@dataclass(frozen=True)
class IndexResult:
    daily: pl.DataFrame
    """One row per place and day: place, day, date, distancing, midis, the states and the flags."""
    places: pl.DataFrame
    """One row per place of the input: start_date, n_days, zeta, anchor_source, is_computed, and a ``note`` that says
    why the place, or a part of it, could not be computed."""


def compute_index(panel: pl.DataFrame, settings: IndexSettings, run_tasks: TaskRunner = run_serially) -> IndexResult:
    """Compute distancing and MIDIS for every place in ``panel``.

    ``panel`` has place, date and cumulative confirmed; recovered, deaths, population and residential_pct are optional.
    """
    grid = to_grid(panel, settings)
    if settings.method == "published":
        contact = published.estimate(grid, settings)
    else:
        # Imported here because numba is slow to load, and the published method does without it.
        from compute.index.corrected.estimate import estimate

        contact = estimate(grid, settings, run_tasks)
    places = anchor(grid, contact, settings)
    daily = contact.with_columns(
        distancing(pl.col(rate), of_place(places, "zeta")).alias(name)
        for name, rate in LEVELS.items()
        if rate in contact
    ).drop("contact_rate_low", "contact_rate_high", strict=False)
    places = _with_notes(places, daily, settings)
    daily = daily.filter(of_place(places, "is_computed"))
    level = pl.col("distancing")
    daily = daily.select(
        of_place(places, "place"),
        "day",
        (of_place(places, "start_date").cast(pl.Int32) + pl.col("day")).cast(pl.Date).alias("date"),
        level,
        (level * 100 if settings.scale == "percent" else on_scale(level, daily["distancing"])).alias("midis"),
        pl.col("^distancing_.*$"),
        pl.exclude("place_id", "day", "^distancing.*$", "^is_.*$"),
        pl.col("^is_.*$"),
        *(of_place(places, flag) for flag in PLACE_FLAGS),
    )
    return IndexResult(daily, places.drop("place_id", "last_day"))


def _with_notes(places: pl.DataFrame, daily: pl.DataFrame, settings: IndexSettings) -> pl.DataFrame:
    counts = daily.group_by("place_id").agg(n_rows=pl.len(), n_days=pl.col("distancing").count())
    n_rows, n_days = pl.col("n_rows"), pl.col("n_days").fill_null(0)
    too_short = "its data end on day {}, and the model needs at least three days from day 0"
    no_start = "the contact rate on day 0 is zero or undefined, so nothing fixes its scale: check the counts, the "
    undefined = "{} days are null: no data within the window, no active cases, or more cases than people"
    reason = (
        pl.when(pl.col("start_date").is_null())
        .then(pl.lit(f"confirmed cases never reach and stay at the threshold of {settings.threshold:g}"))
        .when(pl.col("last_day") < published.LOOK_AHEAD)
        .then(pl.format(too_short, "last_day"))
        .when(n_days == 0)
        .then(pl.lit(no_start + "population and the mobility there, or move the threshold"))
    )
    shortfall = pl.concat_str(
        pl.when(n_rows > pl.col("last_day") + 1)
        .then(pl.format("its data end on day {}, and the smoother filled in the rest", "last_day"))
        .when(n_rows < (settings.days or 0))
        .then(pl.format(f"its data end on day {{}}, so it has {{}} of {settings.days} days", "last_day", n_rows)),
        pl.when(n_days < n_rows).then(pl.format(undefined, n_rows - n_days)),
        separator="; ",
        ignore_nulls=True,
    )
    return (
        places.join(counts, on="place_id", how="left", maintain_order="left")
        .with_columns(
            is_computed=reason.is_null(),
            note=pl.coalesce(reason, shortfall.replace("", None)),
            n_days=pl.when(reason.is_null()).then(n_days).otherwise(0).cast(pl.Int32),
        )
        .drop("n_rows")
    )
