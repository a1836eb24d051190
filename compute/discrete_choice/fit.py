"""Fit equations 1 and 2 to a first wave, as the paper does for China in its Figure 1.

Nobody distances before the day of the measures, and a constant share does from then on. Only the product of that share
and its impact, βs, can be told from cases: it is the ``damping``, the share by which growth falls each day.
"""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.optimize import least_squares

from compute.discrete_choice.model import ChoiceError

THRESHOLD = 100
WINDOW_DAYS = 60
FORECAST_DAYS = 30
MIN_DAYS = 10
EARLIEST_DAY = 3
"""Growth is first seen on day 2. Damping from then or before gives the same cases as lower growth damped from day 3."""
MAX_GROWTH, MAX_DAMPING = 3.0, 0.9
BOUND_MARGIN = 1e-4


@dataclass(frozen=True)
class Curve:
    initial_cases: float
    free_growth: float
    damping: float
    intervention_day: int
    """The first day whose growth is damped."""

    def cases(self, days: int) -> np.ndarray:
        """Cumulative cases on days 1 to ``days``."""
        return self.initial_cases * np.exp(_log_growth(days, self.free_growth, self.damping, self.intervention_day))

    @property
    def is_on_bound(self) -> bool:
        gaps = (self.free_growth, MAX_GROWTH - self.free_growth, self.damping, MAX_DAMPING - self.damping)
        return min(gaps) < BOUND_MARGIN


@dataclass(frozen=True)
class WaveFit:
    summary: pl.DataFrame
    """One row: the parameters and the errors."""
    daily: pl.DataFrame
    """The window and the ``FORECAST_DAYS`` after it: model_day, date, confirmed, fitted, is_forecast."""


def fit_curve(confirmed: np.ndarray, intervention_day: int | None = None) -> Curve:
    """Least squares on the logarithm of cumulative cases, given on consecutive days with NaN for a gap.

    Without ``intervention_day`` the day is estimated too.
    """
    days = len(confirmed)
    is_known = np.isfinite(confirmed) & (confirmed > 0)
    if is_known.sum() < MIN_DAYS:
        raise ChoiceError(f"Only {is_known.sum()} days have cases, and the fit needs {MIN_DAYS}.")
    if intervention_day is not None and not EARLIEST_DAY <= intervention_day < days:
        raise ChoiceError(f"The measures must begin on a day from {EARLIEST_DAY} to {days - 1}.")
    observed = np.log(confirmed[is_known])

    def gaps(growth: float, damping: float, day: float) -> np.ndarray:
        return observed - _log_growth(days, growth, damping, day)[is_known]

    def residuals(parameters: np.ndarray, *fixed_day: int) -> np.ndarray:
        # The best initial level is the mean gap, so it need not be searched for.
        gap = gaps(*parameters, *fixed_day)
        return gap - gap.mean()

    def fit_on(day: int, guess: np.ndarray) -> tuple[float, Curve]:
        result = least_squares(residuals, guess, bounds=(0, (MAX_GROWTH, MAX_DAMPING)), args=(day,), gtol=1e-12)
        growth, damping = map(float, result.x)
        return result.cost, Curve(math.exp(gaps(growth, damping, day).mean()), growth, damping, day)

    guess = np.array([0.2, 0.05])
    if intervention_day is not None:
        return fit_on(intervention_day, guess)[1]
    # Searching over fractions of a day from three starts is far quicker than a fit for every day.
    bounds = ((0, 0, EARLIEST_DAY), (MAX_GROWTH, MAX_DAMPING, days - 1))
    starts = np.linspace(EARLIEST_DAY, days - 1, 7)[1::2]
    searches = [least_squares(residuals, (*guess, day), bounds=bounds, x_scale=(0.1, 0.1, 10)) for day in starts]
    best = min(searches, key=lambda search: search.cost).x
    whole_days = sorted({math.floor(best[2]), math.ceil(best[2])})
    return min((fit_on(day, best[:2]) for day in whole_days), key=lambda fit: fit[0])[1]


def _log_growth(days: int, free_growth: float, damping: float, intervention_day: float) -> np.ndarray:
    """Equation 2 in closed form, summed as in equation 1."""
    damped_days = np.maximum(0, np.arange(2, days + 1) - intervention_day + 1)
    return np.concatenate([[0], np.log1p(free_growth * (1 - damping) ** damped_days).cumsum()])


def fit_wave(cases: pl.DataFrame, days: int = WINDOW_DAYS, intervention_day: int | None = None) -> WaveFit:
    """Fit one place's date and confirmed over ``days`` from its ``THRESHOLD``-th case, and forecast from there."""
    start = cases.select(pl.col("date").filter(pl.col("confirmed") >= THRESHOLD).min()).item()
    if start is None:
        raise ChoiceError(f"Confirmed cases never reach {THRESHOLD}.")
    series = (
        cases.filter(pl.col("date") >= start)
        .select("date", "confirmed")
        .sort("date")
        .upsample("date", every="1d")
        .head(days + FORECAST_DAYS)
    )
    confirmed = series["confirmed"].cast(pl.Float64).to_numpy()[:days]
    if np.nanmax(confirmed) == confirmed[0]:
        raise ChoiceError(f"Confirmed cases do not grow in the {days} days from {start}, so there is nothing to fit.")
    curve = fit_curve(confirmed, intervention_day)
    daily = series.select(
        pl.int_range(1, pl.len() + 1).alias("model_day"), "date", "confirmed", fitted=curve.cases(series.height)
    ).with_columns(is_forecast=pl.col("model_day") > days)
    actual, fitted = pl.col("confirmed"), pl.col("fitted")
    ratio = pl.when(actual > 0).then(fitted / actual)
    last_ratio = daily.select(ratio.filter(pl.col("model_day") == days + FORECAST_DAYS).first()).to_series()
    # Without damping every day of the measures fits alike.
    is_damped = pl.lit(curve.damping >= BOUND_MARGIN)
    summary = daily.filter(~pl.col("is_forecast"), actual > 0).select(
        start_date=pl.lit(start),
        n_days=pl.len(),
        initial_cases=curve.initial_cases,
        free_growth=curve.free_growth,
        damping=curve.damping,
        intervention_day=pl.when(is_damped).then(curve.intervention_day),
        intervention_date=pl.when(is_damped).then(daily["date"][curve.intervention_day - 1]),
        log_rmse=ratio.log().pow(2).mean().sqrt(),
        r_squared=1 - (actual - fitted).pow(2).mean() / actual.var(ddof=0),
        forecast_ratio=last_ratio,
        is_slowing_from_start=is_damped & (curve.intervention_day == EARLIEST_DAY),
        is_on_bound=curve.is_on_bound,
    )
    return WaveFit(summary, daily)


def try_fit_wave(cases: pl.DataFrame) -> WaveFit | str:
    """The fit, or the reason why there is none."""
    try:
        return fit_wave(cases)
    except ChoiceError as error:
        return str(error)
