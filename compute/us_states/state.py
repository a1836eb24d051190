"""One state's data, split into the days that train, that weigh and that test."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import polars as pl

from compute.us_states.kernels import Array
from compute.us_states.model import Outbreak
from compute.us_states.parameters import ModelError
from compute.us_states.response import Response, regress

WEEK = 7
HORIZON = dt.date(2020, 6, 30)
"""The paper counts lives and mobility to the end of June."""
MATCHED = ("confirmed", "deaths", "mobility")


@dataclass(frozen=True)
class State:
    code: str
    outbreak: Outbreak
    observed: Array
    """Days by ``MATCHED``, NaN where missing. The last week tests; the week before it sets the ensemble's weights."""
    mobility_noise: float
    """The residual standard deviation of equation 28."""

    @property
    def n_training_days(self) -> int:
        return len(self.observed) - 2 * WEEK


def prepare_state(code: str, population: float, days: pl.DataFrame, horizon: dt.date = HORIZON) -> State:
    """``days`` has date, confirmed, deaths, mobility and is_lockdown. No lockdown is assumed after its last day."""
    days = days.sort("date")
    if len(days) <= 2 * WEEK or (days["date"].diff().drop_nulls() != dt.timedelta(1)).any():
        raise ModelError(f"{code} needs more than {2 * WEEK} days, with one row for each date.")
    observed = days.select(MATCHED).cast(pl.Float64).to_numpy()
    if not (np.isfinite(observed[:, :2]) & (observed[:, :2] >= 0)).all() or days["is_lockdown"].has_nulls():
        raise ModelError(f"{code} needs cases and deaths of 0 or more, and is_lockdown, on every day.")
    if horizon < days["date"][-1]:
        raise ModelError(f"{code} has data after {horizon}; give a later horizon.")
    # The simulator applies the lockdown gradually, so the dummy of equation 1 would understate its full effect.
    fit = regress(days.head(-2 * WEEK), "gradual")
    is_lockdown = (*days["is_lockdown"], *[False] * (horizon - days["date"][-1]).days)
    outbreak = Outbreak(population, days["date"][0], is_lockdown, Response(*fit.params), *observed[0, :2])
    return State(code, outbreak, observed, float(np.sqrt(fit.scale)))


def prepare_states(states: pl.DataFrame, samples: pl.DataFrame) -> list[State]:
    """Each state of ``us_states``, from the authors' sample and the week after it in ``us_state_samples``."""
    days = samples.filter(pl.col("sample") != "extended")
    return [
        prepare_state(code, population, days.filter(state=code))
        for code, population in states.sort("state").select("state", "population").iter_rows()
    ]
