"""A state as the structural model sees it, and the model's paths for a set of parameters."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass

import numpy as np
import polars as pl

from compute.us_states import kernels
from compute.us_states.kernels import Array, Setting
from compute.us_states.parameters import SEEDS, ModelError, as_vector
from compute.us_states.response import Response, lockdown_force


@dataclass(frozen=True)
class Outbreak:
    """What is given about a state from its first day to the last day simulated."""

    population: float
    first_date: dt.date
    is_lockdown: tuple[bool, ...]
    """One entry for each day to simulate."""
    response: Response
    first_confirmed: float = 1
    first_deaths: float = 0

    def __post_init__(self) -> None:
        if not (0 <= self.first_deaths <= self.first_confirmed < self.population < math.inf):
            raise ModelError("The first day's deaths, its cases and the population must be numbers in rising order.")
        if not self.is_lockdown or not all(map(math.isfinite, astuple(self.response))):
            raise ModelError("Give at least one day in is_lockdown, and a number for each part of the response.")

    @property
    def dates(self) -> pl.Series:
        return pl.date_range(self.first_date, self.first_date + dt.timedelta(len(self.is_lockdown) - 1), eager=True)

    def setting(self) -> Setting:
        given = (self.population, self.first_confirmed, self.first_deaths, *astuple(self.response)[:3])
        return Setting._make([*map(float, given), self.response.lockdown_effect * lockdown_force(self.is_lockdown)])


def run_fits(outbreak: Outbreak, fits: Array) -> Array:
    """The paths of each row of ``fits``: fits by days by ``kernels.COLUMNS``."""
    setting = outbreak.setting()
    paths = np.empty((len(fits), len(outbreak.is_lockdown), kernels.N_COLUMNS))
    for values, path in zip(np.array(fits, order="C"), paths, strict=True):
        kernels.simulate(values, setting, path)
    return paths


def simulate(outbreak: Outbreak, parameters: Mapping[str, float]) -> pl.DataFrame:
    """Every series and compartment, one row a day."""
    values = as_vector(parameters)
    if values[SEEDS].sum() + outbreak.first_confirmed > outbreak.population:
        raise ModelError("More people start infected than live in the state; lower the initial_* parameters.")
    paths = pl.DataFrame(run_fits(outbreak, values[None])[0], schema=list(kernels.COLUMNS), orient="row")
    return paths.insert_column(0, outbreak.dates.alias("date"))
