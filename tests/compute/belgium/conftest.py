import numpy as np
import pytest
from scipy.special import logit

from compute.belgium.model import Observations, simulate

POPULATION = 11_500_000
TRUTH = np.array(
    [0.16, 0.12, 0.14, 0.1, 0.12, 0.1, 0.15, 0.2, 0.98, 0.002, np.log(0.25), *logit([0.04, 0.15, 0.03]), 0.3, 0.15]
)


@pytest.fixture(scope="session")
def truth():
    return TRUTH.copy()


@pytest.fixture(scope="session")
def epidemic():
    """``epidemic(days, seed)``: true states and observations, with weekly cases and a few days of serology."""

    def draw(days, seed, parameters=TRUTH):
        logs = np.zeros((5, days))
        logs[3, np.arange(days) % 7 != 4] = np.nan
        logs[4, np.arange(days) % 30 // 3 != 3] = np.nan
        return simulate(parameters, Observations(logs, POPULATION, 1e-4), np.random.default_rng(seed))

    return draw
