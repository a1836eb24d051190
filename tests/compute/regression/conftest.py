from datetime import date

import numpy as np
import polars as pl
import pytest


def simulate_panel(seed=0, n_countries=25, n_days=20, missing=0.1, serial=0.0):
    """y = 3 + 0.5 policy − 2 fear + 1.5 wealth + a country effect + noise, with staggered starts and holes in fear."""
    random = np.random.default_rng(seed)
    country, day = np.divmod(np.arange(n_countries * n_days), n_days)
    start, wealth, effect = random.integers(0, 6, n_countries), *random.normal(size=(2, n_countries))
    shocks = random.normal(size=(3, n_countries, n_days))
    for step in range(1, n_days):
        shocks[:, :, step] += serial * shocks[:, :, step - 1]
    policy, fear, noise = shocks.reshape(3, -1)
    policy = policy + random.normal(size=n_countries)[country]
    return pl.DataFrame(
        {
            "variant": "benchmark",
            "iso3": [f"C{number:03}" for number in country],
            "country": [f"Country {number}" for number in country],
            "day": day,
            "date": np.datetime64(date(2020, 3, 1)) + start[country] + day,
            "y": 3 + 0.5 * policy - 2 * fear + (1.5 * wealth + 2 * effect)[country] + noise * (1 + (policy > 0)),
            "policy": policy,
            "fear": pl.Series(np.where(random.random(len(day)) < missing, np.nan, fear), nan_to_null=True),
            "wealth": wealth[country],
            "effect": effect[country],
        }
    )


@pytest.fixture(scope="session")
def simulate():
    return simulate_panel


@pytest.fixture(scope="session")
def panel():
    return simulate_panel()
