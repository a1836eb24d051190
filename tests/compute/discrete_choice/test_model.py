import math
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from compute.discrete_choice.model import Calibration, ChoiceError, choice_probability
from compute.discrete_choice.policies import FIGURE_POLICIES, READINGS, outcomes, paths

calibrations = st.builds(
    Calibration,
    signal=st.sampled_from(["new_cases", "level", "growth_rate"]),
    waits_for_policy=st.booleans(),
    free_growth=st.floats(0.05, 1),
    impact=st.floats(0.02, 0.9),
    signal_weight=st.floats(0, 20),
    cost_weight=st.floats(0, 6),
    learning_rate=st.floats(0.05, 1),
    initial_share=st.floats(1e-8, 0.1),
)
quick = settings(max_examples=40, derandomize=True, deadline=None)


def policy(day, cost):
    return pl.DataFrame({"intervention_day": [day], "cost": [cost]})


def as_printed(model, intervention_day, cost, days):
    """The equations one by one, in the paper's symbols and with its subscripts."""
    alpha, beta, delta = model.free_growth, model.impact, model.learning_rate
    h, d, d_tilde, s = {1: model.initial_share}, {1: 0}, {1: 0}, {1: 0}
    for t in range(1, days):
        watched = {"new_cases": h[t] * (alpha - d_tilde[t]), "level": h[t], "growth_rate": alpha - d_tilde[t]}
        c = cost if t >= intervention_day else model.initial_cost
        p = 1 / (1 + math.exp(-(model.signal_weight * watched[model.signal] - model.cost_weight * c)))
        s[t + 1] = 0 if model.waits_for_policy and t < intervention_day else h[t] + (1 - h[t]) * p
        d[t + 1] = d[t] + beta * s[t] * (alpha - d[t])
        h[t + 1] = min(1, h[t] * (1 + alpha - d[t + 1]))
        d_tilde[t + 1] = delta * d[t] + (1 - delta) * d_tilde[t]
    return list(h.values()), list(s.values())


@quick
@given(calibrations, st.lists(st.tuples(st.integers(1, 40), st.floats(0, 0.5)), min_size=1, max_size=3))
def test_policies_run_together_follow_the_printed_equations(model, policies):
    run = paths(model, pl.DataFrame(policies, schema=["intervention_day", "cost"], orient="row"), 80)
    infected, distancing = zip(*(as_printed(model, day, cost, 80) for day, cost in policies), strict=True)
    np.testing.assert_allclose(run["infected_share"], np.ravel(infected), rtol=1e-9)
    np.testing.assert_allclose(run["distancing_share"], np.ravel(distancing), rtol=1e-9)


@quick
@given(calibrations, st.integers(1, 40), st.floats(-1, 1))
def test_shares_stay_shares_and_growth_only_falls(model, day, cost):
    run = paths(model, policy(day, cost), 120)
    assert run["infected_share"].is_between(0, 1).all()
    assert run["distancing_share"].is_between(0, 1).all()
    assert run["new_case_share"].min() >= 0
    assert run["growth_rate"].min() >= 0
    assert run["growth_rate"].diff().max() <= 0


@pytest.mark.parametrize("reading", READINGS)
def test_outcomes_describe_a_long_path(reading):
    for outcome in outcomes(reading, FIGURE_POLICIES).iter_rows(named=True):
        infected = np.array(as_printed(reading, outcome["intervention_day"], outcome["cost"], 3000)[0])
        assert outcome["final_share"] == pytest.approx(infected[-1], rel=1e-7)
        assert outcome["peak_new_case_share"] == pytest.approx(np.diff(infected).max())
        assert outcome["peak_day"] == np.diff(infected).argmax() + 2
        assert outcome["end_day"] == np.argmax(infected >= 0.99 * infected[-1]) + 1
        assert outcome["is_saturated"] == (infected[-1] == 1)


def test_a_cost_moves_distancing_a_day_later_and_cases_two_days_later():
    none, strong = (paths(Calibration(), policy(7, cost), 12) for cost in (0.5, 0))
    assert none.filter(none["distancing_share"] != strong["distancing_share"])["model_day"].min() == 8
    assert none.filter(none["infected_share"] != strong["infected_share"])["model_day"].min() == 9


def test_footnote_4_needs_people_to_watch_the_level():
    assert choice_probability(Calibration("level"), [0, 0.5], 0.35, 0.5) == pytest.approx([0.12, 0.5], abs=0.001)
    assert choice_probability(Calibration(), 0.5, 0.35, 0.5) == pytest.approx(1 / (1 + math.exp(1.3)))


@pytest.mark.parametrize(
    "setting",
    [{"signal": "deaths"}, {"impact": 1}, {"free_growth": math.nan}, {"learning_rate": 0}, {"initial_share": 40}],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ChoiceError, match=next(iter(setting))):
        replace(Calibration(), **setting)


@pytest.mark.parametrize(("day", "cost"), [(0, 0.2), (7.5, 0.2), (7, math.nan), (None, 0.2)])
def test_a_bad_policy_is_refused(day, cost):
    with pytest.raises(ChoiceError, match="must be"):
        outcomes(Calibration(), policy(day, cost))


def test_an_epidemic_that_does_not_settle_has_no_final_share(monkeypatch):
    monkeypatch.setattr("compute.discrete_choice.policies.MAX_DAYS", 100)
    with pytest.raises(ChoiceError, match="still grow"):
        outcomes(Calibration(), policy(5, 0.25))
