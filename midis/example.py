"""A small simulated outbreak in the layout that ``midis index`` reads."""

from datetime import date

import numpy as np
import polars as pl

from compute.index.simulation import report, simulate

N_DAYS = 100
START = date(2020, 3, 1)
_DAY = np.arange(N_DAYS)
TRUTH = {
    "Lockdown Bay": 0.1 + 0.45 / (1 + np.exp((36 - _DAY) / 3)),
    "Slow River": 0.1 + 0.4 * ((_DAY - 20) / 60).clip(0, 1),
    "Relapse Hill": 0.1 + 0.4 * np.exp(-(((_DAY - 40) / 9) ** 2)),
}
"""The true distancing of each made-up place on each day from ``START``."""
POPULATION = 5_000_000


def example() -> pl.DataFrame:
    """place, date, confirmed, deaths, recovered, population and residential, with reporting noise."""
    rng = np.random.default_rng(2020)
    frames = []
    for place, distancing in TRUTH.items():
        epidemic = simulate(distancing, zeta=0.4, removal_rate=0.07, initial_infectious=30 / POPULATION)
        removed = epidemic.removed * POPULATION
        columns = {
            "place": place,
            "date": np.datetime64(START) + _DAY,
            "confirmed": report(epidemic.confirmed * POPULATION, rng),
            "deaths": report(0.02 * removed, rng),
            "recovered": report(0.98 * removed, rng),
            "population": POPULATION,
            "residential": np.rint(100 * distancing + rng.normal(0, 1, N_DAYS)).astype(int),
        }
        frames.append(pl.DataFrame(columns))
    return pl.concat(frames)
