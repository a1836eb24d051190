"""The index for all US counties' worth of places: against a pandas loop, against a copy, and at ten times the size."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta

import numpy as np
import pandas as pd
import polars as pl

from benchmarks.harness import Measurement, seconds
from compute.index.run import compute_index
from compute.index.settings import IndexSettings, Method
from compute.index.simulation import report, simulate

PLACES, DAYS = 3_300, 1_143
FIRST_DATE = date(2020, 1, 22)


def counties(n_places: int, seed: int = 0) -> pl.DataFrame:
    """Outbreaks that come in waves, with noisy reports and mobility."""
    rng = np.random.default_rng(seed)
    day, removal_rate, zeta = np.arange(DAYS), 0.07, 0.3
    waves = np.sin(2 * np.pi * day / rng.uniform(90, 200, (n_places, 1)))
    distancing = 1 - np.sqrt(removal_rate / zeta * (1 + 0.6 * waves))
    population = 10 ** rng.uniform(5.5, 7, n_places)
    epidemic = simulate(distancing, zeta, removal_rate, np.full(n_places, 2e-4))
    confirmed, removed = (share * population[:, None] for share in (epidemic.confirmed, epidemic.removed))
    names = pl.Series([f"county {seed}-{place:04}" for place in range(n_places)])
    return pl.DataFrame(
        {
            "place": names.gather(np.repeat(np.arange(n_places), DAYS)),
            "date": pl.date_range(FIRST_DATE, FIRST_DATE + timedelta(DAYS - 1), eager=True).gather(np.tile(day, n_places)),
            "confirmed": report(confirmed, rng).ravel().astype(float),
            "recovered": np.round(0.98 * removed).ravel(),
            "deaths": np.round(0.02 * removed).ravel(),
            "population": np.repeat(population.round(), DAYS),
            "residential_pct": (40 * distancing).round().ravel(),
        }
    )
