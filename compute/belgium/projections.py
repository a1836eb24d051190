"""The local projections of section 5.2. The first two variables are the reproduction number and mobility."""

import numpy as np
from numpy.typing import NDArray

from compute.belgium.model import StudyError
from compute.belgium.parameters import Array
from compute.belgium.svar import lagged

REPRODUCTION, MOBILITY = 0, 1
# The shock raises the reproduction number by 10 log points.
SHOCK = 10.0
RESTRICTED_DAYS = 3


def project(series: Array, exogenous: Array, in_regime: NDArray[np.bool_], lags: int, horizon: int) -> Array:
    """Equation 3's coefficients on today's values (horizons by outcomes by variables), for the days after a day in
    the regime. Every regressor is interacted with the regime, so each regime is a regression of its own.
    """
    size = series.shape[1]
    regressors = np.c_[series[lags:], lagged(series, lags), exogenous[lags:], np.ones(len(series) - lags)]
    coefficients = np.empty((horizon + 1, size, size))
    coefficients[0] = np.eye(size)
    for ahead in range(1, horizon + 1):
        rows = np.flatnonzero(in_regime[lags - 1 : -1 - ahead])
        if rows.size <= regressors.shape[1]:
            raise StudyError(f"The regime has {rows.size} usable days for {regressors.shape[1]} regressors.")
        estimates, _, rank, _ = np.linalg.lstsq(regressors[rows], series[lags + ahead + rows])
        if rank < regressors.shape[1]:
            raise StudyError("A regressor is constant within the regime, or follows exactly from the others.")
        coefficients[ahead] = estimates[:size].T
    return coefficients


def extreme_responses(coefficients: Array, mobility_delay: int = 0) -> Array | None:
    """The responses (2 by horizons by variables) at both ends of the identified set; None if it is empty.

    Restriction 2 lets only the reproduction number and mobility move on impact, and the first is normalised. That
    leaves one number, the impact on mobility, in which every response and every restriction is linear. So the set that
    the paper finds from a million rotations is an interval, and the residuals' covariance drops out.
    """
    base, per_mobility = SHOCK * coefficients[:, :, REPRODUCTION], coefficients[:, :, MOBILITY]
    rises, falls = slice(RESTRICTED_DAYS), slice(mobility_delay, mobility_delay + RESTRICTED_DAYS)
    # Each restriction reads: level + slope × impact ≥ 0.
    levels = np.r_[base[rises, REPRODUCTION], -base[falls, MOBILITY]]
    slopes = np.r_[per_mobility[rises, REPRODUCTION], -per_mobility[falls, MOBILITY]]
    lowest = max([-SHOCK, *(-levels[slopes > 0] / slopes[slopes > 0])])
    highest = min([SHOCK, *(-levels[slopes < 0] / slopes[slopes < 0])])
    if lowest > highest or (levels[slopes == 0] < 0).any():
        return None
    return np.array([base + lowest * per_mobility, base + highest * per_mobility])
