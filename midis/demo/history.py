"""What truly happened in each fictional country: its distancing, and the epidemic that follows from it."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from compute.index.simulation import simulate
from midis.demo.countries import COUNTRIES, Country, Pattern

DATES = pl.date_range(date(2020, 1, 1), date(2023, 3, 9), eager=True).alias("date")
START_CASES = 500
LEAD_IN = 35
"""Days from a country's first case to its start."""
CLOCK = np.arange(-LEAD_IN, len(DATES))
"""Days since a country's own start."""
FIRST_MONTH = {
    # The range of ζ, and the share of the way from initial distancing to the lockdown's on days 0, 5, … 30.
    Pattern.FAST_RISE: ((0.45, 0.65), [0, 0.4, 0.8, 1, 1, 1, 1]),
    Pattern.STEADY_RISE: ((0.6, 0.8), [0, 0.08, 0.22, 0.42, 0.62, 0.8, 0.92]),
    Pattern.TRENDLESS: ((0.17, 0.24), [0, 0.06, -0.03, -0.06, 0.04, 0.05, 0]),
    Pattern.INVERTED_U: ((0.28, 0.38), [0, 0.25, 0.55, 0.68, 0.55, 0.3, 0.1]),
}
LOCKDOWN_DAY = 60
WAVES_DAY = 110


@dataclass(frozen=True)
class History:
    """Series over ``DATES``."""

    country: Country
    distancing: np.ndarray
    confirmed: np.ndarray
    """Cumulative cases in persons, before any error of reporting."""
    removal_rate: float

    @property
    def day(self) -> np.ndarray:
        """Days since the country's start."""
        return np.arange(len(DATES)) - position(self.country.start)


def position(day: date) -> int:
    return (day - DATES[0]).days


def span(first: date, last: date) -> slice:
    """The part of a series from one date to another, both included."""
    return slice(position(first), position(last) + 1)


def histories() -> list[History]:
    """Equations 9 to 12 for all countries, each on its own clock, then moved to the calendar."""
    distancing, zeta, removal_rate = map(np.array, zip(*map(_behaviour, COUNTRIES), strict=True))
    population = np.array([country.population for country in COUNTRIES])
    # Early on cases are proportional to the seed, so one trial finds the seed that gives 500 at the start.
    trial = simulate(distancing[:, : LEAD_IN + 1], zeta, removal_rate[:, None], 1 / population)
    seed = START_CASES / (trial.confirmed[:, -1] * population)
    confirmed = simulate(distancing, zeta, removal_rate[:, None], seed / population).confirmed * population[:, None]
    return [
        History(country, _on_calendar(distancing[n], country), _on_calendar(confirmed[n], country), removal_rate[n])
        for n, country in enumerate(COUNTRIES)
    ]


def _behaviour(country: Country) -> tuple[np.ndarray, float, float]:
    """Distancing over ``CLOCK``, ζ and the removal rate: a first month in the country's pattern, a lockdown, waves."""
    rng = country.rng("behaviour")
    zeta_range, progress = FIRST_MONTH[country.pattern]
    zeta, removal_rate, initial = rng.uniform(*zeta_range), rng.uniform(0.055, 0.085), rng.uniform(0.08, 0.22)

    def distancing_for(reproduction_number: np.ndarray | float) -> np.ndarray:
        return 1 - np.sqrt(reproduction_number * removal_rate / zeta)

    lockdown = distancing_for(
        rng.uniform(0.35, 0.55) if country.pattern is Pattern.FAST_RISE else rng.uniform(0.6, 0.8)
    )
    first_wave = np.interp(
        CLOCK,
        [-LEAD_IN + 10, *range(0, 31, 5), LOCKDOWN_DAY],
        [0, *(initial + (lockdown - initial) * np.array(progress)), lockdown],
    )
    cycle = np.sin(2 * np.pi * (CLOCK - WAVES_DAY) / rng.uniform(170, 290))
    # People tire of distancing, which keeps the waves coming as the susceptible grow fewer.
    fatigue = rng.uniform(1.03, 1.12) + rng.uniform(0.02, 0.08) * CLOCK / 365
    waves = distancing_for(fatigue * np.exp(rng.uniform(0.45, 0.65) * cycle))
    weight = np.interp(CLOCK, [WAVES_DAY - 30, WAVES_DAY], [0, 1])
    return ((1 - weight) * first_wave + weight * waves).clip(min=0), zeta, removal_rate


def _on_calendar(series: np.ndarray, country: Country) -> np.ndarray:
    return np.pad(series, (position(country.start) - LEAD_IN, 0))[: len(DATES)]
