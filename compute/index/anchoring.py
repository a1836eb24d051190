"""Turn a contact rate into distancing (equations 14 and 15) and distancing into the index (equation 16)."""

import numpy as np
import polars as pl

from compute.index.grid import Grid
from compute.index.settings import IndexSettings
from compute.index.smoothing import gaussian_weights


def anchor(places: pl.DataFrame, settings: IndexSettings) -> pl.DataFrame:
    """Replace each place's contact_rate and residential_pct of day 0 by ζ, and say where its anchor came from."""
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


def distancing(contact_rate: np.ndarray, zeta: np.ndarray) -> np.ndarray:
    """Equation 14, whose bracket is the contact rate over ζ."""
    return 1 - np.sqrt(contact_rate / zeta)


def on_scale(values: pl.Expr, reference: pl.Series) -> pl.Expr:
    """Equation 16: 0 at the least distancing in ``reference`` and 100 at the most; null if it does not vary."""
    low, high = reference.min(), reference.max()
    if not (isinstance(low, float) and isinstance(high, float) and high - low > 1e-9):
        return pl.lit(None, pl.Float64)
    return (values - low) / (high - low) * 100


def residential_on_day_0(grid: Grid, settings: IndexSettings) -> np.ndarray:
    """Smoothed like the counts: cut at day 0 first in the published method, and on both sides in the corrected one."""
    days = np.arange(-settings.reach, settings.reach + 1)
    first_day = 0 if settings.method == "published" else grid.first_day[:, None]
    values = grid.series["residential_pct"].take(grid.origins[:, None] + days, mode="clip")
    is_known = ~np.isnan(values) & (days >= first_day) & (days <= grid.last_day[:, None])
    weights = gaussian_weights(settings.window) * is_known
    total_weight = np.where(is_known.any(axis=1), weights.sum(axis=1), np.nan)
    return (np.where(is_known, values, 0) * weights).sum(axis=1) / total_weight
