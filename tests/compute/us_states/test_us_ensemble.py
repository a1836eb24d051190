import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from compute.us_states.counterfactuals import efficiency_ratio, swapped
from compute.us_states.ensemble import forecast_errors, optimal_weights
from compute.us_states.response import Response
from compute.us_states.state import State


@given(st.integers(0, 10_000), st.integers(1, 28), st.sampled_from([1e-3, 1, 1e6]))
def test_weights_are_the_minimum_that_a_general_solver_finds(seed, n_fits, unit):
    errors = np.random.default_rng(seed).normal(0.5, 1, (n_fits, 14))
    weights = optimal_weights(errors * unit)
    general = minimize(
        lambda trial: ((trial @ errors) ** 2).sum(),
        np.full(n_fits, 1 / n_fits),
        bounds=[(0, 1)] * n_fits,
        constraints={"type": "eq", "fun": lambda trial: trial.sum() - 1},
    )
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    assert ((weights @ errors) ** 2).sum() <= general.fun + 1e-5


def test_weights_cancel_opposite_errors_and_ignore_a_wild_fit():
    errors = np.array([[1.0, 2], [-3, -6], [1e9, 1e3]])
    np.testing.assert_allclose(optimal_weights(errors), [0.75, 0.25, 0], atol=1e-9)
    np.testing.assert_allclose(optimal_weights(np.array([[0.0, 0], [5, 1]])), [1, 0], atol=1e-9)


def test_forecast_errors_on_a_case_worked_by_hand():
    day = np.arange(30.0)
    # Cases rise by 10 a day, and by 12 in the test week; deaths by 1 throughout.
    observed = np.column_stack([10 * day + 2 * np.maximum(day - 22, 0), day, day])
    paths = np.array([observed + 3, observed - 7])
    errors = forecast_errors(State("XA", None, observed, 1), paths, np.array([1.0, 0]))
    assert errors.rows() == [("confirmed", 84, 3, 0, 2, pytest.approx(2 * 20**0.5)), ("deaths", 7, 3, 0, 2, 0)]


def test_equation_36_compares_mobility_lost_per_life():
    assert efficiency_ratio(lockdown_lives=100, lockdown_mobility=2, voluntary_lives=400, voluntary_mobility=16) == 0.5
    assert efficiency_ratio(0, 0, 400, 16) is None
    assert efficiency_ratio(100, -1, 400, 16) is None


def test_a_swap_keeps_the_states_own_lockdown():
    assert swapped(Response(1, 2, 3, 4), Response(5, 6, 7, 8), Response(9, 10, 11, 12)) == Response(5, 10, 11, 4)
