"""Turn a contact rate into distancing (equations 14 and 15) and distancing into the index (equation 16)."""

import polars as pl

from compute.index.grid import Grid
from compute.index.settings import IndexSettings
from compute.index.smoothing import smooth


def anchor(grid: Grid, contact: pl.DataFrame, settings: IndexSettings) -> pl.DataFrame:
    """``grid.places`` with each one's anchor (distancing on day 0), where that came from, and ζ."""
    first_day = contact.filter(pl.col("day") == 0).select("place_id", "contact_rate")
    places = grid.places.join(first_day, on="place_id", how="left", maintain_order="left").join(
        _residential_on_day_0(grid, settings), on="place_id", how="left", maintain_order="left"
    )
    mobility = pl.col("residential_pct") / 100
    is_replaced = pl.lit(False)
    if settings.zeta is not None:
        source, zeta = pl.lit("zeta"), pl.lit(settings.zeta, pl.Float64)
    else:
        if settings.anchor is not None:
            source, level = pl.lit("given"), pl.lit(settings.anchor, pl.Float64)
        else:
            source = pl.when(mobility.is_null()).then(pl.lit("none")).otherwise(pl.lit("mobility"))
            level = mobility.clip(lower_bound=0).fill_null(0)
        fitted = pl.when(level < 1).then(pl.col("contact_rate") / (1 - level) ** 2)
        # Footnote 10: no contact on day 0 leaves ζ unidentified, so the run's smallest stands in.
        is_replaced = (fitted == 0).fill_null(False)
        zeta = pl.when(is_replaced).then(fitted.filter(fitted > 0).min()).otherwise(fitted)
    return places.with_columns(
        zeta=zeta,
        anchor_source=source,
        is_anchor_floored=((source == "mobility") & (mobility < 0)).fill_null(False),
        is_zeta_replaced=is_replaced,
    ).drop("contact_rate", "residential_pct")


def distancing(contact_rate: pl.Expr, zeta: pl.Expr) -> pl.Expr:
    """Equation 14, whose bracket is the contact rate over ζ."""
    return 1 - (contact_rate / zeta).sqrt()


def on_scale(values: pl.Expr, reference: pl.Series) -> pl.Expr:
    """Equation 16: 0 at the least distancing in ``reference`` and 100 at the most; null if it does not vary."""
    low, high = reference.min(), reference.max()
    if not (isinstance(low, float) and isinstance(high, float) and high - low > 1e-9):
        return pl.lit(None, pl.Float64)
    return (values - low) / (high - low) * 100


def _residential_on_day_0(grid: Grid, settings: IndexSettings) -> pl.DataFrame:
    """Smoothed like the counts: cut at day 0 first in the published method, and on both sides in the corrected one."""
    first = 0 if settings.method == "published" else -settings.reach
    near = grid.days.filter(pl.col("day").is_between(first, settings.reach)).select(
        "place_id", "day", "residential_pct"
    )
    return smooth(near, ["residential_pct"], settings.window).filter(pl.col("day") == 0).drop("day")
