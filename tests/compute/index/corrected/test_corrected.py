"""The corrected method against outbreaks with a known truth, damaged reports, and input of any shape."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from scipy.stats import gamma

from compute.index import batches
from compute.index.flags import FLAGS
from compute.index.run import compute_index
from compute.index.settings import IndexSettings
from compute.index.simulation import report, simulate
from compute.tasks import run_serially

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FIRST, POPULATION, DAY = date(2020, 3, 1), 1e8, np.arange(100)
TRUTH = 0.1 + 0.4 / (1 + np.exp((45 - DAY) / 6))
CORRECTED = IndexSettings(method="corrected", days=None)


def panel_of(confirmed, recovered=None, place="A"):
    dates = pl.date_range(FIRST, FIRST + timedelta(len(confirmed) - 1), eager=True)
    counts = {"confirmed": confirmed} | ({} if recovered is None else {"recovered": recovered})
    return pl.DataFrame({"date": dates} | {name: np.array(values, float) for name, values in counts.items()}).select(
        pl.lit(place).alias("place"), pl.all(), population=POPULATION
    )


def outbreak(truth=TRUTH, zeta=0.4, removal_rate=0.08, incubation=7, seed=None):
    """Confirmed and removed; without noise unless there is a seed."""
    world = simulate(truth, zeta, removal_rate, 20 / POPULATION, incubation)
    counts = np.stack([world.confirmed, world.removed]) * POPULATION
    return counts if seed is None else report(counts, np.random.default_rng(seed)).astype(float)


def run(counts, truth=TRUTH, **changes):
    """The run's days by their row in ``counts``, anchored on the truth, with their error."""
    start = int(np.argmax(counts[0] >= changes.get("threshold", 500)))
    daily = compute_index(panel_of(*counts), replace(CORRECTED, anchor=truth[start], **changes)).daily
    rows = start + daily["day"]
    return daily.with_columns(row=rows, error=pl.col("distancing") - truth[rows])


def flagged(daily, flag):
    return daily.filter(flag)["row"].to_list()


def rmse(daily):
    return np.sqrt((daily["error"] ** 2).mean())


@given(
    level=st.floats(-0.2, 0.4), zeta=st.floats(0.4, 0.6), removal_rate=st.floats(0.03, 0.07), incubation=st.floats(2, 9)
)
def test_constant_distancing_comes_back_constant_at_both_ends(level, zeta, removal_rate, incubation):
    truth = np.full(100, level)
    counts = outbreak(truth, zeta, removal_rate, incubation)
    daily = run(counts[:, counts[0] < POPULATION / 3], truth, incubation=incubation)
    assert daily["error"].abs().max() < 0.01
    np.testing.assert_allclose(daily["removal_rate"], removal_rate, rtol=0.01)


def test_a_step_stays_a_step():
    truth = np.where(DAY < 50, 0.1, 0.6)
    assert run(outbreak(truth), truth).filter((pl.col("row") - 50).abs() > 3)["error"].abs().max() < 0.02


def test_bands_cover_a_truth_seen_through_noise():
    daily = pl.concat(run(outbreak(seed=seed))[1:] for seed in range(30))
    truth = daily["distancing"] - daily["error"]
    assert 0.8 < truth.is_between(daily["distancing_low"], daily["distancing_high"]).mean() < 0.97
    assert rmse(daily) < 0.05


def test_the_band_is_closed_on_the_anchor_unless_zeta_is_given():
    panel = panel_of(*outbreak(seed=0))
    anchored, given_zeta = (compute_index(panel, replace(CORRECTED, zeta=zeta)).daily for zeta in (None, 0.4))
    assert anchored["distancing_low"][0] == anchored["distancing_high"][0] == 0
    assert given_zeta["distancing_low"][0] < TRUTH[100 - given_zeta.height] < given_zeta["distancing_high"][0]


def test_clean_reports_raise_no_flag():
    daily = run(outbreak())
    assert flagged(daily, "is_extrapolated") == [98, 99]
    assert not daily[:-2].select(pl.any_horizontal("^is_.*$")).to_series().any()


@pytest.mark.parametrize("off_day_share", [0, 0.02])
def test_weekly_reports_are_spread_over_their_weeks(off_day_share):
    counts = outbreak()
    weekly = counts[:, DAY // 7 * 7]
    daily = run(weekly + off_day_share * (counts - weekly))
    assert rmse(daily) < 0.02
    assert daily[:-1]["is_spread"].all()


def test_missing_days_are_bridged_whether_null_or_absent():
    counts = outbreak()
    counts[:, 50:55] = np.nan
    daily = run(counts)
    assert rmse(daily) < 0.01
    assert flagged(daily, "is_filled") == [50, 51, 52, 53, 54]
    panel = panel_of(*counts)
    assert_frame_equal(compute_index(panel, CORRECTED).daily, compute_index(panel.drop_nans(), CORRECTED).daily)


@pytest.mark.parametrize(("days_of_cases", "flag"), [(10, "is_dump"), (-3, "is_revised")])
@pytest.mark.parametrize("row", [40, 70, 99])
def test_a_dump_or_a_revision_is_left_out(days_of_cases, flag, row):
    counts = outbreak()
    counts[0, row:] += days_of_cases * (counts[0, row] - counts[0, row - 1])
    daily = run(counts)
    assert rmse(daily) < 0.02
    assert flagged(daily, flag) == [row]


def test_a_backlog_goes_back_to_the_days_that_fell_short():
    counts = outbreak()
    counts[0, 60:67] -= 0.7 * (counts[0, 60:67] - counts[0, 59])
    daily = run(counts)
    assert rmse(daily) < 0.01
    assert flagged(daily, "is_dump") == [67]
    assert set(range(61, 68)) <= set(flagged(daily, "is_spread"))


def test_a_total_that_dips_for_a_day_changes_little():
    counts = outbreak()
    counts[0, 60] *= 0.5
    assert rmse(run(counts)) < 0.02


def test_a_sudden_rise_in_testing_is_not_read_as_contact():
    counts = outbreak()[:1]
    counts[0, 70:] += counts[0, 70:] - counts[0, 70]
    assert run(counts, removal_rate=0.08)["error"].abs().max() < 0.05


@pytest.mark.parametrize("recovered_share", [None, 0, 0.01])
def test_absent_or_implausible_recoveries_give_way_to_the_stated_rate(recovered_share):
    confirmed, removed = outbreak()
    counts = [confirmed] if recovered_share is None else [confirmed, recovered_share * removed]
    assert run(counts)["removal_rate"].unique().to_list() == [1 / 14]
    daily = run(counts, removal_rate=0.08)
    assert daily["is_removal_assumed"].all()
    assert rmse(daily) < 0.01


@pytest.mark.parametrize("after", [0, np.nan])
def test_when_recoveries_stop_the_places_own_rate_carries_on(after):
    counts = outbreak()
    counts[1, 60:] = after
    daily = run(counts)
    assert flagged(daily, "is_removal_assumed") == list(range(59, 100))
    assert rmse(daily) < 0.01
    assert run(counts, removal_rate=0.2)["removal_rate"][-1] == 0.2


def test_when_reporting_stops_so_does_the_estimate():
    daily = run(outbreak()[:, DAY.clip(max=70)])
    assert daily.filter(pl.col("distancing").is_null())["row"].to_list() == list(range(78, 100))
    assert flagged(daily, "is_extrapolated") == list(range(69, 100))
    assert rmse(daily) < 0.02


@pytest.mark.parametrize(("level", "generation_time"), [(0.3, 5), (0.55, 5), (0.75, 8)])
def test_the_reproduction_number_solves_the_renewal_equation(level, generation_time):
    truth = np.where(DAY < 40, 0.1, level)
    counts = outbreak(truth)
    growth = np.diff(np.log(np.diff(counts[0])))[85]
    expected = 1 / gamma(4, scale=generation_time / 4).expect(lambda days: np.exp(-growth * days), ub=200)
    daily = run(counts, truth, generation_time=generation_time)
    assert daily.filter(row=85)["reproduction_number"].item() == pytest.approx(expected, rel=0.01)


def test_a_report_after_months_of_silence_is_not_read_as_a_surge():
    daily = run(outbreak()[:, np.where((DAY > 50) & (DAY < 99), 50, DAY)])
    assert daily.filter(pl.col("distancing").is_null())["row"].to_list() == list(range(58, 100))
    assert flagged(daily, "is_dump") == [99]


def test_days_only_cut_and_the_threshold_only_moves_day_0():
    counts = outbreak(seed=1)
    whole = run(counts)
    assert_frame_equal(run(counts, days=20).drop("midis"), whole[:20].drop("midis"))
    later = run(counts, threshold=5000)
    np.testing.assert_allclose(later["contact_rate"], whole["contact_rate"].tail(later.height))


def test_a_wider_window_is_smoother():
    bends = [run(outbreak(seed=2), window=window)["distancing"].diff().diff().std() for window in (9, 25, 61)]
    assert bends[0] > bends[1] > bends[2]


def test_factors_undo_under_reporting():
    counts, start = outbreak(), int(np.argmax(outbreak()[0] >= 2000))
    factor = np.maximum(4 * 0.97 ** (DAY - start).clip(min=0), 1)
    reported = np.c_[counts[:, :1] / 4, np.diff(counts) / factor[:-1]].cumsum(axis=1)
    assert rmse(run(reported, factors=(4, 4, 4), factor_decay=(0.97,) * 3)) < 0.01 < rmse(run(reported))


def test_the_anchor_sees_mobility_on_both_sides_of_day_0():
    panel = panel_of(*outbreak()).with_columns(residential_pct=pl.Series(DAY / 2))
    daily = compute_index(panel, CORRECTED).daily
    assert daily["distancing"][0] == pytest.approx((100 - daily.height) / 200)


def test_a_place_with_too_few_reports_is_named():
    places = compute_index(panel_of([600] * 10 + [700] * 10), CORRECTED).places
    assert not places["is_computed"][0]
    assert "too few reports" in places["note"][0]


@pytest.mark.parametrize("method", ["published", "corrected"])
def test_batches_do_not_change_the_result_and_every_flag_is_explained(method, monkeypatch):
    panel = pl.concat(panel_of(*outbreak(seed=seed), place=f"P{seed}") for seed in range(5))
    together = compute_index(panel, IndexSettings(method))
    monkeypatch.setitem(batches.BATCH_ROWS, method, 150)
    assert_frame_equal(
        compute_index(panel, IndexSettings(method), run_serially).daily, together.daily, check_exact=True
    )
    assert set(together.daily.select("^is_.*$").columns) <= set(FLAGS)


@pytest.mark.parametrize("method", ["published", "corrected"])
def test_a_place_without_dates_is_listed_but_cases_without_a_date_are_refused(method):
    panel = pl.concat([panel_of(*outbreak()), pl.DataFrame({"place": ["A", "B", "B"]})], how="diagonal")
    assert compute_index(panel, IndexSettings(method)).places["is_computed"].to_list() == [True, False]
    with pytest.raises(ValueError, match="no date"):
        compute_index(panel.with_columns(pl.col("confirmed").fill_null(1)), IndexSettings(method))


STEP = st.one_of(st.sampled_from([0, 0, 1, np.nan]), st.integers(-50, 400), st.integers(-(10**4), 10**7))
SERIES = st.lists(st.tuples(STEP, STEP), min_size=1, max_size=70)


@settings(max_examples=150)
@given(st.lists(SERIES, min_size=1, max_size=3), st.sampled_from([1, 7, 30]), st.sampled_from([1, 25, 365]))
def test_any_counts_give_ordered_finite_numbers_that_no_other_place_affects(places, incubation, window):
    chosen = replace(CORRECTED, threshold=20, incubation=incubation, window=window)
    panels = [
        panel_of(*(np.nancumsum(steps, axis=0) + 0 * np.array(steps)).T, place=f"P{k}")
        for k, steps in enumerate(places)
    ]
    daily = compute_index(pl.concat(panels), chosen).daily.drop("midis")
    assert daily.select(pl.all_horizontal(pl.col(pl.Float64).is_finite().all())).item()
    for name in ("distancing", "reproduction_number"):
        assert daily.select(pl.col(name).is_between(f"{name}_low", f"{name}_high").all()).item()
    alone = pl.concat(compute_index(panel, chosen).daily.drop("midis") for panel in panels)
    assert_frame_equal(daily, alone, check_exact=True)
