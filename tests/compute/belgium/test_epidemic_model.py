from datetime import date

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logit

from compute.belgium import model
from compute.belgium.densities import prior_and_posterior
from compute.belgium.epidemic import describe, observe
from compute.belgium.labels import STATES
from compute.belgium.model import Epidemic, Observations, StudyError
from compute.belgium.parameters import PRIOR_MEANS, PRIORS, from_free, log_prior, to_free

ROUND = np.array([0.1, 0.2, 0.25, 0.3, 1, 1, 1, 1, 0.9, 0.01, np.log(0.5), *logit([0.2, 0.1, 0.05, 0.5]), np.log(2)])


@pytest.mark.parametrize("prior", [prior for prior in PRIORS if prior.parameter != "n_0"], ids=lambda p: p.parameter)
def test_each_prior_has_the_moments_of_table_2(prior):
    assert (prior.distribution.mean(), prior.distribution.std()) == pytest.approx((prior.mean, prior.std))


@pytest.mark.parametrize(("position", "value"), [(14, 1.01), (8, 0.9995)])
def test_impossible_initial_states_have_no_prior_mass(position, value):
    assert np.isfinite(log_prior(PRIOR_MEANS, 2e-5))
    assert log_prior(np.where(np.arange(16) == position, value, PRIOR_MEANS), 2e-5) == -np.inf


@given(st.lists(st.floats(-8, 8), min_size=16, max_size=16))
def test_the_free_parameters_map_back(free):
    assert to_free(from_free(np.array(free))) == pytest.approx(free, abs=1e-9)


def test_a_prior_sample_has_the_prior_density():
    rows = prior_and_posterior("gamma", PRIORS[0].distribution.rvs(100_000, random_state=0))
    assert rows["posterior"].to_numpy() == pytest.approx(rows["prior"].to_numpy(), abs=0.5)


def test_two_days_of_equations_1_and_2_by_hand():
    epidemic = Epidemic(ROUND, Observations(np.zeros((5, 2)), 1e6, 0.001))
    start = epidemic.start(1)
    first = epidemic.follow(start, start[model.WALKS])
    assert first[:4, 0] == pytest.approx([0.8955, 0.0135, 0.001, 0.0008])
    expected = [np.exp(epidemic.expected_log(first, row))[0] for row in range(5)]
    assert expected == pytest.approx([21e-6, 1e-6, 0.001, 0.0045 / 4, 0.8955])
    second = dict(zip(STATES, describe(epidemic.follow(first, start[model.WALKS]), ROUND, 1e6)[:, 0], strict=True))
    assert second["home_deaths"] == pytest.approx(800 * 0.25 * 0.05)
    assert second["new_cases"] == pytest.approx(1e6 * 0.5 * 0.8955 * 0.0135)
    assert second["basic_reproduction_number"] == pytest.approx(5)
    assert second["reproduction_number"] == pytest.approx(5 * second["susceptible_pct"] / 100)
    assert (second["detected_pct"], second["hospital_death_pct"]) == pytest.approx((25, 2))


@pytest.mark.parametrize(("lowest", "highest"), [(-0.5, 20), (3, 20), (45, 60), (-np.inf, 0.5), (-12, -9)])
def test_the_contact_shock_is_a_truncated_normal(lowest, highest):
    parameters, logs = ROUND.copy(), np.full((5, 1), np.nan)
    parameters[10] = -np.log(0.01) - 0.3 * highest
    if np.isfinite(lowest):
        logs[model.CASES] = parameters[10] + 0.3 * lowest + np.log(0.9 * 0.01)
    epidemic = Epidemic(parameters, Observations(logs, 1e6, 0.001))
    states = epidemic.advance(epidemic.start(5_000), 0, np.random.default_rng(0))
    shocks = (states[model.LOG_CONTACT] - parameters[10]) / 0.3
    assert stats.kstest(shocks, stats.truncnorm(lowest, highest).cdf).pvalue > 0.001


@given(st.integers(0, 10_000))
def test_a_simulated_epidemic_keeps_its_people(epidemic, truth, seed):
    wild = np.where(np.arange(16) == 3, 1.5, truth)
    states, observations = epidemic(25, seed, wild)
    assert (states[:4] >= 0).all()
    left = truth[1] * (1e-4 + states[model.PATIENTS, :-1].sum()) + truth[2] * states[model.AT_HOME, :-1].sum()
    assert states[:4, -1].sum() + left == pytest.approx(truth[8] + truth[9] + 1e-4)
    assert np.flatnonzero(~np.isnan(observations.logs[model.CASES])).tolist() == [4, 11, 18]


DAYS = pl.DataFrame(
    {
        "date": [date(2020, 3, day) for day in (19, 20, 21)],
        "population": 1000,
        "hospital_deaths": [9, 0, 1],
        "home_deaths": [9, 3, 0],
        "patients": [10, 20, 30],
        "matched_cases": [None, 50, None],
        "seroprevalence_pct": [None, None, 4.0],
    }
)


def test_the_first_day_is_the_initial_state_and_gaps_stay_gaps():
    observations = observe(DAYS)
    assert observations.initial_patients == 0.01
    expected = [[1, 2], [4, 1], [20, 30], [50, np.nan], [np.nan, 960]]
    np.testing.assert_allclose(1000 * np.exp(observations.logs), expected)


@pytest.mark.parametrize(
    ("days", "message"),
    [
        (DAYS[[0, 2]], "consecutive"),
        (DAYS.with_columns(patients=pl.Series([10, 0, 30])), "no zero patients"),
        (DAYS.with_columns(patients=pl.Series([None, 20, 30])), "patients on day one"),
    ],
)
def test_unusable_days_are_refused(days, message):
    with pytest.raises(StudyError, match=message):
        observe(days)
