from datetime import date

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats
from statsmodels.tsa.api import VAR

from compute.belgium import activity, bounds, causal, projections, svar
from compute.belgium.model import StudyError

# Columns are equations. The first is a policy rule that meets Restriction 1.
STRUCTURE = np.array([[1.0, 0.6, 0.3], [-0.5, 1.0, 0.2], [-0.8, -0.3, 1.0]])
LAGS = np.array([[[0.5, 0.1, 0.0], [-0.2, 0.4, 0.1], [0.1, 0.0, 0.6]], 0.15 * np.eye(3)])
SIGNS = svar.rule_signs(3, 0)


def simulate_var(days):
    rng = np.random.default_rng(0)
    weather, series = rng.standard_normal((days, 1)), rng.standard_normal((days, 3)) @ np.linalg.inv(STRUCTURE)
    for day in range(2, days):
        series[day] += LAGS[0] @ series[day - 1] + LAGS[1] @ series[day - 2] + 0.5 * weather[day] + 1
    return series, weather


def true_responses(impact, horizon):
    companion = np.block([[*LAGS], [np.eye(3), np.zeros((3, 3))]])
    return np.array([np.linalg.matrix_power(companion, day)[:3, :3] @ impact for day in range(horizon + 1)])


def test_the_reduced_form_and_its_responses_are_those_of_statsmodels():
    series, weather = simulate_var(200)
    form, theirs = svar.estimate(series, weather, 2), VAR(series, exog=weather).fit(2)
    assert form.coefficients[:6] == pytest.approx(theirs.params[2:])
    assert form.squares == pytest.approx(theirs.resid.T @ theirs.resid)
    assert svar.propagate(form.coefficients[:6].T[None], np.eye(3)[None], 8)[0] == pytest.approx(theirs.ma_rep(8))


def test_known_responses_are_recovered():
    form, rng = svar.estimate(*simulate_var(20_000), 2), np.random.default_rng(0)
    truth = true_responses(np.linalg.inv(STRUCTURE)[0], 8)
    draws = svar.draw_policy(form, 0, 20_000, 8, rng)
    # Signs identify a set of rules. The draws near the true rule must give the true responses.
    is_near = np.abs(draws.rules - [-1, 0.5, 0.8]).max(axis=1) < 0.1
    assert np.median(draws.responses[is_near], axis=0) == pytest.approx(truth, abs=0.04)
    covariances, loadings = bounds.draw_reduced_forms(form, 50, 8, rng)
    estimated = np.mean(bounds.identified_bounds(covariances, loadings.reshape(50, -1, 3), SIGNS), axis=1)
    covariance = np.linalg.inv(STRUCTURE @ STRUCTURE.T)
    low, high = bounds.identified_bounds(covariance[None], true_responses(covariance, 8).reshape(1, -1, 3), SIGNS)
    assert estimated == pytest.approx(np.r_[low, high], abs=0.04)
    assert ((low < truth.ravel()) & (truth.ravel() < high)).all()


def test_the_draws_are_those_of_discarding_wrong_signs():
    # So few days that the covariance is uncertain, and the signs are informative about it.
    series, weather = simulate_var(14)
    form, rng, count = svar.estimate(series, weather, 2), np.random.default_rng(0), 40_000
    roots = np.linalg.cholesky(stats.invwishart(12 + 3, form.squares).rvs(count, random_state=rng))
    rotations = rng.standard_normal((count, 3, 1))
    rotations /= np.linalg.norm(rotations, axis=1, keepdims=True)
    columns = np.linalg.solve(roots.mT, rotations)[..., 0]
    kept = (columns * SIGNS > 0).all(axis=1)
    regressors = np.c_[series[1:-1], series[:-2], weather[2:], np.ones(12)]
    spread = np.linalg.cholesky(np.linalg.inv(regressors.T @ regressors))
    coefficients = form.coefficients + spread @ rng.standard_normal((kept.sum(), 8, 3)) @ roots[kept].mT
    impacts = (roots @ rotations)[kept]
    plain = np.c_[-columns[kept, 1:] / columns[kept, :1], impacts[..., 0], (coefficients[:, :3].mT @ impacts)[..., 0]]

    draws = svar.draw_policy(form, 0, 10_000, 1, rng)
    ours = np.c_[draws.rules[:, 1:], draws.responses.reshape(-1, 6)]
    assert kept.sum() > 2_000
    assert stats.ks_2samp(plain, ours).pvalue.min() > 0.001


@given(st.integers(0, 10_000))
def test_the_exact_bounds_are_the_limit_of_a_search_over_rotations(seed):
    rng = np.random.default_rng(seed)
    covariance, loadings = stats.wishart(8, np.eye(3)).rvs(random_state=rng), rng.standard_normal((4, 3))
    columns = rng.random((10_000, 3)) ** 5 * SIGNS
    searched = columns @ loadings.T / np.sqrt(((columns @ covariance) * columns).sum(axis=1, keepdims=True))
    low, high = (end[0] for end in bounds.identified_bounds(covariance[None], loadings[None], SIGNS))
    shortfall = np.r_[searched.min(axis=0) - low, high - searched.max(axis=0)]
    assert -1e-9 < shortfall.min() <= shortfall.max() < 0.01


def test_the_robust_region_is_the_shortest_that_holds_enough_whole_sets():
    low, high = np.array([[-9.0, 0, 1, 2, 3]]).T, np.array([[1.0, 20, 4, 5, 3.5]]).T
    assert np.ravel(bounds.robust_region(low, high, 0.6)).tolist() == [1, 5]
    assert np.ravel(bounds.robust_region(low, high, 0.8)).tolist() == [-9, 5]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda series: series[:10], "needs 14 days"),
        (lambda series: series * [1, 0, 1], "constant"),
        (lambda series: np.where(series > 3, np.nan, series), "gap"),
    ],
)
def test_a_var_that_cannot_be_estimated_is_refused(spoil, message):
    series, weather = simulate_var(100)
    with pytest.raises(StudyError, match=message):
        svar.estimate(spoil(series), weather[: len(spoil(series))], 2)


def test_projections_recover_each_regimes_known_responses():
    rng, days = np.random.default_rng(0), 40_000
    rules = {True: LAGS[0], False: np.array([[0.8, 0.0, 0.0], [0.1, 0.6, 0.0], [0.3, 0.1, 0.2]])}
    # Long spells, so that nearly every projection stays within its regime.
    is_high = np.arange(days) // 2_000 % 2 == 0
    weather, series = rng.standard_normal((days, 1)), rng.standard_normal((days, 3)) @ STRUCTURE
    for day in range(1, days):
        series[day] += rules[is_high[day - 1]] @ series[day - 1] + weather[day - 1]
    for regime, rule in rules.items():
        truth = np.array([np.linalg.matrix_power(rule, day) for day in range(5)])
        assert projections.project(series, weather, is_high == regime, 3, 4) == pytest.approx(truth, abs=0.05)


def test_the_regime_is_that_of_the_day_before():
    rng = np.random.default_rng(0)
    is_high, series = rng.random(3_000) < 0.5, rng.standard_normal((3_000, 1))
    for day in range(2, 3_000):
        series[day] += 0.8 * is_high[day - 2] * series[day - 1]
    assert projections.project(series, np.empty((3_000, 0)), is_high, 1, 1)[1].item() == pytest.approx(0.8, abs=0.06)


@given(st.integers(0, 10_000), st.sampled_from([0, 3, 7]))
def test_the_identified_set_is_that_of_the_papers_search_over_rotations(seed, delay):
    rng = np.random.default_rng(seed)
    coefficients = np.r_[np.eye(6)[None], 0.5 * np.eye(6) + 0.3 * rng.standard_normal((9, 6, 6))]
    root = np.linalg.cholesky(stats.wishart(20, np.eye(6)).rvs(random_state=rng))
    angles = np.linspace(0, 2 * np.pi, 8_000)
    responses = coefficients @ root @ linalg.null_space(root[2:]) @ np.array([np.cos(angles), np.sin(angles)])
    is_met = (responses[:3, 0] >= 0).all(axis=0) & (responses[delay : delay + 3, 1] <= 0).all(axis=0)
    is_met &= np.abs(responses[0, 1]) <= responses[0, 0]
    ends = projections.extreme_responses(coefficients, delay)
    if is_met.any():
        searched = 10 * responses[..., is_met] / responses[0, 0, is_met]
        assert ends.min(axis=0) == pytest.approx(searched.min(axis=2), abs=0.05)
        assert ends.max(axis=0) == pytest.approx(searched.max(axis=2), abs=0.05)
    else:
        assert ends is None or np.ptp(ends[:, 0, 1]) < 0.05


def test_the_headlines_sum_the_right_days_with_the_right_signs():
    # Each day: two deaths fewer in hospital, one at home, and activity three points lower at 0.5 euros a point.
    daily = np.tile([0, 0, 0, 0, -2.0, -1, -3], (causal.VAR_HORIZON + 1, 1))
    median = causal.accumulate(daily, 0.5)
    responses = causal.response_table("posterior", median - 1, median, median + 2)
    sets = pl.concat(
        responses.select(
            "variable", "horizon", specification=pl.lit("baseline"), regime=pl.lit(name), low=low, high=high
        )
        for name, low, high in (("high", 1.0, 4.0), ("low", 10.0, 30.0))
    )
    effects = (
        causal.effects_table(responses, sets).select("shock", "measure", "horizon", "low", "median", "high").rows()
    )
    assert ("stringency", "deaths_averted", 60, 181, 183, 184) in effects
    assert ("stringency", "cost_eur", 90, 135.5, 136.5, 138.5) in effects
    assert ("reproduction", "deaths_averted", 14, 6, None, 29) in effects
    assert ("reproduction", "cost_eur", 7, -29, None, -6) in effects


def test_a_regime_with_too_few_days_gets_nulls_and_the_reason():
    series = np.random.default_rng(0).standard_normal((150, 7))
    sets = causal.projection_table(series, series, np.empty((150, 0)), 50.0 + (np.arange(150) < 12), 1.0)
    high = sets.filter(specification="baseline", regime="high")
    assert high["low"].null_count() == len(high) > 0
    assert "10 usable days for 25 regressors" in high["note"][0]


def test_activity_is_what_weather_and_holidays_leave():
    dates = pl.date_range(date(2017, 1, 1), date(2020, 12, 31), eager=True)
    temperature = np.random.default_rng(0).normal(12, 8, len(dates))
    days_off = dates.is_in([day for year in range(2017, 2021) for day in activity.holidays(year)])
    is_off, is_slump = (days_off | (dates.dt.weekday() > 5)).to_numpy(), (dates >= date(2020, 4, 1)).to_numpy()
    log_load = 0.01 * (15 - temperature).clip(0) + 0.005 * (temperature - 18).clip(0) - 0.2 * is_off - 0.07 * is_slump
    load_days = pl.DataFrame({"date": dates, "load_mw": 9_000 * np.exp(log_load), "temperature_c": temperature})
    result = dict(activity.activity(load_days).rows())
    assert [result[date(2020, *day)] for day in ((3, 31), (4, 7), (4, 14), (11, 12))] == pytest.approx(
        [0, -3.5, -7, -7], abs=1e-8
    )
    assert {date(2020, 4, 13), date(2020, 5, 21), date(2020, 6, 1)} < set(activity.holidays(2020))
    with pytest.raises(StudyError, match="before 2020"):
        activity.activity(load_days.tail(700))


def test_growth_is_matched_to_the_same_quarter_or_the_next():
    quarters = pl.date_range(date(2017, 1, 1), date(2020, 10, 1), "1q", eager=True)
    level = np.random.default_rng(0).standard_normal(16)
    days = pl.DataFrame({"date": quarters.dt.offset_by("40d"), "activity_pct": level})
    same, _ = activity.output_scales(days, pl.DataFrame({"quarter_start": quarters, "growth_pct": 1 + 2 * level}))
    _, ahead = activity.output_scales(days, pl.DataFrame({"quarter_start": quarters, "growth_pct": np.roll(level, 1)}))
    assert (same.slope, same.n_obs, ahead.slope, ahead.n_obs) == pytest.approx((2, 16, 1, 11))
    assert same.daily_cost_eur * 365 == pytest.approx(0.02 * activity.GDP_PER_HEAD_EUR)
