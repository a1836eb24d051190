from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from compute.belgium import particles

TRANSITION = np.array([[0.9, 0.3], [0.0, 0.7]])
STEP, ERROR = np.array([0.3, 0.5]), 0.6


@dataclass
class Linear:
    """Two states, of which the first is measured on some days."""

    data: np.ndarray

    @property
    def days(self):
        return self.data.size

    def start(self, count, rng):
        return np.zeros((2, count))

    def advance(self, states, day, rng):
        return TRANSITION @ states + STEP[:, None] * rng.standard_normal(states.shape)

    def log_weight(self, states, day):
        if np.isnan(self.data[day]):
            return np.zeros(states.shape[1])
        return stats.norm.logpdf(self.data[day], states[0], ERROR)


@pytest.fixture(scope="module")
def linear():
    rng, model = np.random.default_rng(0), Linear(np.empty(20))
    state = model.start(1, rng)
    for day in range(model.days):
        state = model.advance(state, day, rng)
        model.data[day] = state[0, 0] + ERROR * rng.standard_normal()
    model.data[[3, 4, 11]] = np.nan
    kalman = KalmanSmoother(1, 2, design=[[1, 0]], obs_cov=[[ERROR**2]], transition=TRANSITION, selection=np.eye(2))
    kalman["state_cov"] = np.diag(STEP**2)
    kalman.bind(model.data.copy())
    kalman.initialize_known(np.zeros(2), np.diag(STEP**2))
    return model, kalman.smooth()


def test_the_filter_agrees_with_the_exact_kalman_filter(linear):
    model, exact = linear
    days = list(particles.run_filter(model, 40_000, np.random.default_rng(1)))
    assert [day.log_likelihood for day in days] == pytest.approx(exact.llf_obs, abs=0.04)
    assert np.array([day.filtered.mean(axis=1) for day in days]) == pytest.approx(exact.filtered_state.T, abs=0.04)
    assert np.array([np.cov(day.filtered) for day in days]) == pytest.approx(exact.filtered_state_cov.T, abs=0.04)
    predicted = np.array([day.predicted.mean(axis=1) for day in days])
    assert predicted == pytest.approx(exact.predicted_state.T[:-1], abs=0.04)


def test_the_likelihood_is_unbiased_even_with_few_particles(linear):
    model, exact = linear
    rng, short = np.random.default_rng(2), Linear(model.data[:6])
    ratios = np.exp([particles.log_likelihood(short, 10, rng) - exact.llf_obs[:6].sum() for _ in range(600)])
    assert abs(ratios.mean() - 1) < 3 * stats.sem(ratios) < 0.15


def test_the_smoother_agrees_with_the_exact_kalman_smoother(linear):
    model, exact = linear
    paths = particles.smooth(model, 60_000, np.random.default_rng(3))
    assert paths.mean(axis=2) == pytest.approx(exact.smoothed_state.T, abs=0.05)
    assert paths.var(axis=2) == pytest.approx(np.diagonal(exact.smoothed_state_cov), abs=0.04)


def test_impossible_data_have_likelihood_zero():
    assert particles.log_likelihood(Linear(np.array([0, np.inf, 0])), 50, np.random.default_rng(0)) == -np.inf


@given(st.lists(st.floats(0, 1e6), min_size=1, max_size=50).filter(lambda weights: sum(weights) > 1e-6), st.integers(0))
def test_resampling_copies_each_particle_its_expected_number_of_times(weights, seed):
    weights = np.array(weights)
    copies = np.bincount(particles.resample(weights, np.random.default_rng(seed)), minlength=weights.size)
    assert copies.sum() == weights.size
    assert (np.abs(copies - weights / weights.sum() * weights.size) < 1 + 1e-9).all()
    assert not copies[weights == 0].any()
