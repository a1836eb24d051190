from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares

from compute.discrete_choice.fit import fit_curve, fit_wave
from compute.discrete_choice.model import ChoiceError
from compute.discrete_choice.study import fit_countries

START = date(2020, 3, 1)


def wave(initial, growth, damping, intervention_day, days):
    """Equations 1 and 2 by recursion."""
    cases, slowdown = [initial], 0
    for day in range(2, days + 1):
        slowdown += damping * (day >= intervention_day) * (growth - slowdown)
        cases.append(cases[-1] * (1 + growth - slowdown))
    return np.array(cases, dtype=float)


def dated(confirmed):
    return pl.DataFrame({"date": [START + timedelta(n) for n in range(len(confirmed))], "confirmed": confirmed})


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(0.05, 0.8), st.floats(0.02, 0.3), st.integers(3, 45))
def test_the_fit_recovers_a_known_wave(growth, damping, day):
    curve = fit_curve(wave(120, growth, damping, day, 60))
    assert curve.intervention_day == day
    assert (curve.initial_cases, curve.free_growth, curve.damping) == pytest.approx((120, growth, damping), rel=1e-4)


@pytest.mark.parametrize("second_wave", [0, 0.2])
def test_the_search_is_as_good_as_scipy_on_every_day(second_wave):
    rng = np.random.default_rng(1)
    new = np.diff(wave(100, 0.3, 0.25, 5, 30), prepend=0) + second_wave * np.diff(wave(10, 0.4, 0.3, 20, 30), prepend=0)
    confirmed = rng.poisson(new * rng.gamma(10, 0.1, 30)).cumsum().astype(float)

    def error_on(day):
        bounds = ((1, 0, 0), (1e4, 3, 0.9))
        return 2 * least_squares(lambda x: np.log(wave(*x, day, 30) / confirmed), (100, 0.2, 0.1), bounds=bounds).cost

    error = np.square(np.log(fit_curve(confirmed).cases(30) / confirmed)).sum()
    assert error == pytest.approx(min(map(error_on, range(3, 30))), rel=1e-5)


def test_missing_days_keep_their_place_in_the_calendar():
    cases = dated(np.r_[3, 40, wave(110, 0.404, 0.095, 14, 100)])
    fit = fit_wave(cases.filter(pl.col("date").dt.weekday() != 7).reverse())
    summary = fit.summary.row(0, named=True)
    assert (summary["start_date"], summary["intervention_date"]) == (date(2020, 3, 3), date(2020, 3, 16))
    assert (summary["free_growth"], summary["damping"]) == pytest.approx((0.404, 0.095), rel=1e-4)
    assert summary["n_days"] == 52
    assert fit.daily["confirmed"].null_count() == 13


def test_the_forecast_days_do_not_enter_the_fit():
    confirmed = wave(110, 0.3, 0.1, 10, 90)
    confirmed[60:] *= 4
    summary = fit_wave(dated(confirmed)).summary.row(0, named=True)
    assert (summary["r_squared"], summary["forecast_ratio"]) == pytest.approx((1, 0.25), rel=1e-4)


def test_short_data_give_no_forecast_ratio():
    assert fit_wave(dated(wave(110, 0.3, 0.1, 10, 70))).summary["forecast_ratio"].item() is None


def test_a_wave_that_speeds_up_is_flagged():
    summary = fit_wave(dated(100 * np.exp(0.002 * np.arange(60) ** 2))).summary
    assert summary.select("is_on_bound", "is_slowing_from_start", "intervention_date").row(0) == (True, False, None)
    assert not fit_curve(wave(110, 0.3, 0.1, 10, 60)).is_on_bound


def test_growth_that_slows_from_the_start_is_flagged_and_is_the_first_one_seen():
    summary = fit_wave(dated(wave(110, 0.5, 0.25, 2, 60))).summary.row(0, named=True)
    assert summary["is_slowing_from_start"]
    assert summary["free_growth"] == pytest.approx(0.5 * 0.75)


def test_a_day_outside_the_window_is_refused():
    with pytest.raises(ChoiceError, match="from 3 to 59"):
        fit_curve(wave(110, 0.3, 0.1, 10, 60), 60)


def test_a_country_without_a_fit_says_why():
    series = {"XAA": [5.0] * 90, "XAB": [200.0] * 90, "XAC": [100.0, 150, 200], "XAD": wave(110, 0.3, 0.1, 10, 90)}
    fits = fit_countries(pl.concat(dated(cases).with_columns(iso3=pl.lit(iso3)) for iso3, cases in series.items()))
    never, flat, short, fitted = fits.summary["note"]
    assert ("never reach 100" in never, "do not grow" in flat, "Only 3 days" in short) == (True, True, True)
    assert fitted is None
    assert fits.summary["damping"].is_null().to_list() == [True, True, True, False]
    assert set(fits.daily["iso3"]) == {"XAD"}
