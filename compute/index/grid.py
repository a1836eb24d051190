"""Lay a panel out as one unbroken run of days per place, and find each place's day 0."""

from dataclasses import dataclass

import polars as pl

from compute.index.settings import IndexSettings

SERIES = ("confirmed", "recovered", "deaths", "residential_pct")


@dataclass(frozen=True)
class Grid:
    places: pl.DataFrame
    """One row per place: place_id, place, population, start_date (day 0; null if never reached) and last_day."""
    days: pl.DataFrame
    """For places with a day 0: place_id, date, day (negative before day 0) and ``SERIES``, sorted, no date missing."""


def to_grid(panel: pl.DataFrame, settings: IndexSettings) -> Grid:
    """``panel`` has place, date and confirmed, and may have population and the rest of ``SERIES``."""
    numbers = [
        pl.col(name).cast(pl.Float64).fill_nan(None) if name in panel else pl.lit(None, pl.Float64).alias(name)
        for name in (*SERIES, "population")
    ]
    rows = _in_order(panel.select("place", pl.col("date").cast(pl.Date), *numbers))
    is_in_time = pl.lit(True) if settings.last_date is None else pl.col("date") <= settings.last_date
    places = _describe(rows, is_in_time, settings.threshold)
    days = rows.filter(is_in_time).drop("place", "population")
    days = days.filter(pl.col("date") <= of_place(places, "last_date"), of_place(places, "start_date").is_not_null())
    day = (pl.col("date").cast(pl.Int32) - of_place(places, "start_date").cast(pl.Int32)).alias("day")
    return Grid(places.drop("last_date"), _without_gaps(days).with_columns(day))


def of_place(places: pl.DataFrame, name: str) -> pl.Expr:
    """Each row's value of a column of ``places``: a look-up by position, far cheaper than a join."""
    return pl.lit(places[name]).gather(pl.col("place_id")).alias(name)


def _in_order(rows: pl.DataFrame) -> pl.DataFrame:
    """Number the places, sorting only if their rows are not already together and in date order."""
    numbered = rows.with_columns(place_id=pl.col("place").rle_id())
    is_new_place = pl.col("place_id").diff().fill_null(1) > 0
    is_ordered = (is_new_place | (pl.col("date") > pl.col("date").shift())).all()
    if numbered.select(is_ordered & pl.col("place").filter(is_new_place).is_unique().all()).item():
        return numbered.set_sorted("place_id")
    numbered = rows.sort("place", "date").with_columns(place_id=pl.col("place").rle_id())
    repeats = numbered.filter(~is_new_place, pl.col("date") == pl.col("date").shift())
    if repeats.height:
        raise ValueError(f"{repeats['place'][0]} appears twice on {repeats['date'][0]}: keep one row a place and date.")
    return numbered.set_sorted("place_id")


def _describe(rows: pl.DataFrame, is_in_time: pl.Expr, threshold: float) -> pl.DataFrame:
    confirmed = pl.when(is_in_time).then(pl.col("confirmed"))
    marked = rows.with_columns(
        below=pl.when(confirmed < threshold).then("date"),
        counted=pl.when(confirmed.is_not_null()).then("date"),
    )
    places = marked.group_by("place_id", maintain_order=True).agg(
        pl.col("place").first(), pl.col("population").max(), pl.col("below").max(), last_date=pl.col("counted").max()
    )
    last_below = of_place(places, "below")
    starts = (
        marked.select("place_id", start=pl.when(last_below.is_null() | (pl.col("date") > last_below)).then("counted"))
        .group_by("place_id", maintain_order=True)
        .agg(pl.col("start").min())
    )
    return (
        places.drop("below")
        .with_columns(start_date=starts["start"])
        .with_columns(last_day=(pl.col("last_date") - pl.col("start_date")).dt.total_days().cast(pl.Int32))
    )


def _without_gaps(days: pl.DataFrame) -> pl.DataFrame:
    has_gap = (pl.col("place_id").diff() == 0) & (pl.col("date").cast(pl.Int32).diff() > 1)
    if not days.select(has_gap.any()).item():
        return days
    calendar = (
        days.group_by("place_id", maintain_order=True)
        .agg(first=pl.col("date").min(), last=pl.col("date").max())
        .select("place_id", date=pl.date_ranges("first", "last"))
        .explode("date")
    )
    return calendar.join(days, on=["place_id", "date"], how="left", maintain_order="left")
