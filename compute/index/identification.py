"""Invert the SEIX model (equations 6 and 11 to 14) for its unobserved states."""

import numpy as np

from compute.index.layout import tomorrow

ROUNDING = 1e-12
"""Where counts stand still, flows under this share of them are the smoother's rounding."""


def identify(
    infectious: np.ndarray, removed: np.ndarray, population: np.ndarray, incubation: float
) -> dict[str, np.ndarray]:
    """The four states, removal_rate, exposed_ratio and contact_rate, which is ζ(1 − d)², and where a floor binds.

    The arguments are in persons, on consecutive days; a day's result rests on the next two. The states come back as
    shares of the population. Without one they are NaN, and everyone counts as susceptible.
    """
    onset_rate = 1 / incubation
    per_active = 1 / np.where(infectious > 0, infectious, np.nan)
    rounding = (removed * per_active + 1) * ROUNDING
    removal_rate, is_removal_floored = _floored((tomorrow(removed) - removed) * per_active, rounding)
    growth = tomorrow(infectious) * per_active
    ratio = (growth - 1 + removal_rate) * incubation
    exposures, is_contact_floored = _floored(tomorrow(ratio) * growth - (1 - onset_rate) * ratio, rounding)
    infectious, removed = infectious / population, removed / population
    exposed = ratio * infectious
    susceptible = 1 - exposed - infectious - removed
    is_exhausted = susceptible <= 0
    contact_rate = np.divide(exposures, susceptible, out=exposures, where=susceptible > 0)
    contact_rate[is_exhausted] = np.nan
    return {
        "infectious": infectious,
        "removed": removed,
        "removal_rate": removal_rate,
        "exposed_ratio": ratio,
        "exposed": exposed,
        "susceptible": susceptible,
        "contact_rate": contact_rate,
        "is_removal_floored": is_removal_floored,
        "is_contact_floored": is_contact_floored & ~is_exhausted,
    }


def _floored(rate: np.ndarray, rounding: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    is_floored = rate < -rounding
    rate[rate < rounding] = 0
    return rate, is_floored
