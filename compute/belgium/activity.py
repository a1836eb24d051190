"""A daily measure of economic activity from electricity load, in place of the paper's news sentiment."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
import polars as pl
from scipy import stats

from compute.belgium.model import StudyError

PANDEMIC_YEAR = 2020
# 52 weeks, so that weekdays match.
YEAR = 364
# The paper averages its sentiment index over this many days.
WINDOW = 14
HEATING_BELOW_C, COOLING_ABOVE_C = 15.0, 18.0
# Belgium's GDP per head in 2019 at current prices, rounded. No source file gives it in euros.
GDP_PER_HEAD_EUR = 41_500


@dataclass(frozen=True)
class OutputScale:
    """Four-quarter GDP growth, in percent, regressed on the quarter's mean activity."""

    sample: str
    slope: float
    std_error: float
    intercept: float
    r_squared: float
    n_obs: int

    @property
    def daily_cost_eur(self) -> float:
        """Output lost per head on a day when activity is one point lower."""
        return self.slope / 100 * GDP_PER_HEAD_EUR / 365


def holidays(year: int) -> list[date]:
    """Belgium's public holidays, and the Friday after Ascension, which most people take off."""
    easter = (pd.Timestamp(year, 1, 1) + pd.offsets.Easter()).date()
    fixed = [date(year, *day) for day in ((1, 1), (5, 1), (7, 21), (8, 15), (11, 1), (11, 11), (12, 25))]
    return sorted({*fixed, *(easter + timedelta(days) for days in (1, 39, 40, 50))})


def activity(load_days: pl.DataFrame) -> pl.DataFrame:
    """``activity_pct`` by date: load against 52 weeks before, net of weather and holidays, over the last 14 days.

    ``load_days`` has date, load_mw and temperature_c. Their effects are estimated on the years before the pandemic.
    """
    days = load_days.sort("date").upsample("date", every="1d")
    days_off = [day for year in days["date"].dt.year().unique() for day in holidays(year)]
    temperature = pl.col("temperature_c")
    levels = days.select(
        log_load=100 * pl.col("load_mw").log(),
        heating=(HEATING_BELOW_C - temperature).clip(lower_bound=0),
        cooling=(temperature - COOLING_ABOVE_C).clip(lower_bound=0),
        holiday=pl.col("date").is_in(days_off) & (pl.col("date").dt.weekday() <= 5),
    )
    changes = levels.cast(pl.Float64).select(pl.all().diff(YEAR)).to_numpy()
    is_normal = (days["date"].dt.year() < PANDEMIC_YEAR).to_numpy() & np.isfinite(changes).all(axis=1)
    if is_normal.sum() < YEAR // 2:
        raise StudyError(f"Activity needs load and temperature for a year and a half before {PANDEMIC_YEAR}.")
    regressors = np.c_[changes[:, 1:], np.ones(len(days))]
    effects = np.linalg.lstsq(regressors[is_normal], changes[is_normal, 0])[0][:-1]
    adjusted = pl.Series(changes[:, 0] - changes[:, 1:] @ effects, nan_to_null=True)
    return days.select("date", activity_pct=adjusted.rolling_mean(WINDOW)).drop_nulls()


def output_scales(activity_days: pl.DataFrame, growth: pl.DataFrame) -> tuple[OutputScale, OutputScale]:
    """The scale that is used, and the paper's own regression (Table A.1) on our measure.

    Load moves with output and does not lead it, and before the pandemic output barely moved. So the scale in use takes
    the same quarter's growth and includes 2020, where the paper takes the next quarter's and stops in 2019.
    """
    quarters = activity_days.group_by(quarter_start=pl.col("date").dt.truncate("1q"), maintain_order=True).mean()
    ahead = growth.filter(pl.col("quarter_start").dt.year() < PANDEMIC_YEAR).with_columns(
        pl.col("quarter_start").dt.offset_by("-1q")
    )

    def regress(sample: str, outcome: pl.DataFrame) -> OutputScale:
        pairs = quarters.join(outcome, on="quarter_start").sort("quarter_start")
        line = stats.linregress(pairs["activity_pct"], pairs["growth_pct"])
        return OutputScale(sample, line.slope, line.stderr, line.intercept, line.rvalue**2, len(pairs))

    return regress("same quarter, with 2020", growth), regress("next quarter, before 2020", ahead)
