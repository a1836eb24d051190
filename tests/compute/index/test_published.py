"""The published method against simulations with a known truth, a plain implementation, and its own edge cases."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from compute.index.run import compute_index
from compute.index.settings import IndexSettings, SettingsError
from compute.index.simulation import report, simulate
from tests.compute.index import plain_recipe

FIRST = date(2020, 3, 1)
POPULATION = 1e7
DEFAULT = IndexSettings()


def panel_of(place, confirmed, removed, residential_pct=20.0):
    confirmed, removed = np.asarray(confirmed, float), np.asarray(removed, float)
    dates = [FIRST + timedelta(day) for day in range(len(confirmed))]
    return pl.DataFrame(
        {"date": dates, "confirmed": confirmed, "recovered": 0.9 * removed, "deaths": 0.1 * removed}
    ).with_columns(place=pl.lit(place), population=POPULATION, residential_pct=pl.lit(residential_pct, pl.Float64))


def outbreak(place="A", n_days=70, seed=0, **options):
    """A noisy epidemic that passes 500 cases within its first two weeks."""
    rng = np.random.default_rng(seed)
    world = simulate(np.linspace(0.1, rng.uniform(0.3, 0.7), n_days), rng.uniform(0.3, 0.5), 0.05, 200 / POPULATION)
    counts = (report(state * POPULATION, rng) for state in (world.confirmed, world.removed))
    return panel_of(place, *counts, **options)


def until_day(panel, last_day):
    return panel.filter(pl.col("date") <= panel.filter(pl.col("confirmed") >= 500)["date"][0] + timedelta(last_day))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    path=st.lists(st.floats(-0.3, 0.95), min_size=32, max_size=32),
    removal_rates=st.lists(st.floats(0, 0.3), min_size=32, max_size=32),
    zeta=st.floats(0.05, 0.6),
    incubation=st.floats(2, 14),
    initial=st.floats(1e-6, 1e-3),
)
def test_without_smoothing_identification_inverts_the_model(path, removal_rates, zeta, incubation, initial):
    world = simulate(np.array(path), zeta, np.array(removal_rates), initial, incubation)
    panel = panel_of("A", world.confirmed * POPULATION, world.removed * POPULATION)
    result = compute_index(panel, IndexSettings(threshold=1, window=1, incubation=incubation, anchor=path[0]))
    np.testing.assert_allclose(result.daily["distancing"], path[:30], rtol=0, atol=1e-9)
    np.testing.assert_allclose(result.daily["removal_rate"], removal_rates[:30], rtol=0, atol=1e-9)
    for state in ("susceptible", "exposed", "infectious", "removed"):
        np.testing.assert_allclose(result.daily[state], getattr(world, state)[:30], rtol=1e-9, atol=1e-18)
    assert result.places["zeta"][0] == pytest.approx(zeta, rel=1e-9)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    seed=st.integers(0, 10_000),
    lengths=st.lists(st.integers(30, 80), min_size=2, max_size=4),
    window=st.sampled_from([7, 15, 25, 35]),
    incubation=st.floats(3, 12),
    days=st.integers(5, 60),
    factors=st.tuples(st.floats(3, 7), st.floats(1, 3), st.floats(1, 3)),
    decay=st.tuples(st.floats(0.99, 1), st.floats(0.9, 0.99), st.floats(0.9, 0.99)),
)
def test_all_places_at_once_equal_one_at_a_time(seed, lengths, window, incubation, days, factors, decay):
    panels = [outbreak(f"P{k}", n, seed + k, residential_pct=10.0 * k - 5) for k, n in enumerate(lengths)]
    plain = {
        panel["place"][0]: (
            POPULATION,
            {row[0]: row[1:] for row in panel.select("date", "confirmed", "recovered", "deaths").rows()},
            dict(panel.select("date", pl.col("residential_pct") / 100).rows()),
        )
        for panel in panels
    }
    common = {"window": window, "incubation": incubation, "days": days, "factors": factors}
    daily = compute_index(pl.concat(panels), IndexSettings(factor_decay=decay, **common)).daily
    for place, (start, distancing, midis) in plain_recipe.run(plain, decay=decay, **common).items():
        ours = daily.filter(place=place)
        assert ours["date"][0] == start
        np.testing.assert_allclose(ours["distancing"], distancing, atol=1e-7)
        np.testing.assert_allclose(ours["midis"], midis, atol=1e-5)


def test_the_order_of_rows_does_not_matter():
    panel = pl.concat([outbreak("A"), outbreak("B", seed=1)])
    shuffled = panel.sample(fraction=1, shuffle=True, seed=1)
    assert_frame_equal(compute_index(shuffled, DEFAULT).daily, compute_index(panel, DEFAULT).daily)


def test_day_0_is_the_last_crossing_of_the_threshold():
    confirmed = [100, 510, 499, 500, *(500 * 1.1 ** np.arange(1, 50))]
    assert compute_index(panel_of("A", confirmed, np.zeros(53)), DEFAULT).daily["date"][0] == FIRST + timedelta(3)


def test_nothing_before_day_0_or_after_the_last_date_counts():
    panel, cut = outbreak(), replace(DEFAULT, last_date=FIRST + timedelta(40))
    is_outside = (pl.col("confirmed") < 500) | (pl.col("date") > cut.last_date)
    spoiled = panel.with_columns(
        pl.when(is_outside).then(7.0).otherwise(name).alias(name)
        for name in ("confirmed", "recovered", "deaths", "residential_pct")
    )
    assert_frame_equal(compute_index(spoiled, cut).daily, compute_index(panel, cut).daily)


@pytest.mark.parametrize(("residential_pct", "start", "is_floored"), [(23.0, 0.23, False), (-4.0, 0, True)])
def test_day_0_is_residential_mobility_floored_at_zero(residential_pct, start, is_floored):
    first = compute_index(outbreak(residential_pct=residential_pct), DEFAULT).daily.row(0, named=True)
    assert (first["distancing"], first["is_anchor_floored"]) == (pytest.approx(start, abs=1e-12), is_floored)


def test_the_smoother_fills_a_short_series_and_says_so():
    result = compute_index(until_day(outbreak(), 23), DEFAULT)
    assert result.daily["distancing"].count() == 30
    assert result.daily.filter("is_filled")["day"].to_list() == list(range(22, 30))
    assert result.daily["is_edge"].all()
    assert "day 23" in result.places["note"][0]


def test_a_run_that_the_smoother_cannot_fill_ends_with_the_data():
    result = compute_index(until_day(outbreak(), 23), replace(DEFAULT, days=60))
    assert result.daily["day"].to_list() == list(range(24))
    assert "24 of 60 days" in result.places["note"][0]


def test_only_days_with_a_one_sided_kernel_are_edges():
    daily = compute_index(until_day(outbreak(), 40), DEFAULT).daily
    assert daily.filter(~pl.col("is_edge"))["day"].to_list() == list(range(12, 27))


def test_floors_are_flagged_on_their_own_days():
    confirmed, removed = 1000 + 100.0 * np.arange(40), 10.0 * np.arange(40)
    confirmed[12:] -= 50
    removed[21:] -= 15
    daily = compute_index(panel_of("A", confirmed, removed), replace(DEFAULT, window=1)).daily
    assert daily.filter("is_contact_floored").select("day", "distancing").rows() == [(10, 1)]
    assert daily.filter("is_removal_floored").select("day", "removal_rate").rows() == [(20, 0)]


@pytest.mark.parametrize("level", [500, 777, 1234, 98_765])
def test_footnote_10_gives_a_place_without_new_cases_the_smallest_zeta(level):
    """Rounding in the smoother must not pass for contact: a ζ of 1e-16 would flatten everyone's index."""
    stalled = np.r_[np.full(20, level), level + 30 * np.arange(1, 31)]
    others = pl.concat([outbreak("A"), outbreak("B", seed=1)])
    result = compute_index(pl.concat([others, panel_of("C", stalled, np.full(50, 113))]), DEFAULT)
    assert result.places["is_zeta_replaced"].to_list() == [False, False, True]
    assert result.places["zeta"][2] == compute_index(others, DEFAULT).places["zeta"].min()
    assert not result.daily.filter(place="C")["is_removal_floored"].any()


def test_days_without_active_cases_are_null_and_noted():
    confirmed = 1000 + 100.0 * np.arange(40)
    removed = np.where(np.arange(40) < 20, 100, confirmed + 1)
    result = compute_index(panel_of("A", confirmed, removed), replace(DEFAULT, window=1))
    assert result.daily.filter(pl.col("distancing").is_null())["day"].to_list() == list(range(19, 30))
    assert "11 days are null" in result.places["note"][0]


def test_unreported_recoveries_are_flagged():
    panel = pl.concat([outbreak("A"), outbreak("B").with_columns(recovered=0.0)])
    daily = compute_index(panel, DEFAULT).daily
    assert daily.filter("is_recovery_unreported")["place"].to_list() == ["B"] * 30


def test_places_that_cannot_be_computed_are_listed_with_the_reason():
    panel = pl.concat([outbreak("A"), panel_of("B", range(60), np.zeros(60)), until_day(outbreak("C"), 1)])
    result = compute_index(panel, DEFAULT)
    assert result.daily["place"].unique().to_list() == ["A"]
    assert result.places["is_computed"].to_list() == [True, False, False]
    assert "never reach" in result.places["note"][1]
    assert "three days" in result.places["note"][2]


@pytest.mark.parametrize("n_rows", [0, 2])
def test_a_run_with_nothing_to_compute_is_empty(n_rows):
    assert compute_index(outbreak().head(n_rows), DEFAULT).daily.is_empty()


@pytest.mark.parametrize(
    "bad", [{"window": 24}, {"incubation": 0}, {"threshold": float("nan")}, {"days": 0}, {"factors": (1, 0, 1)}]
)
def test_a_setting_out_of_range_is_named(bad):
    with pytest.raises(SettingsError, match=next(iter(bad))):
        IndexSettings(**bad)


def test_the_recipe_keeps_its_published_bias_on_day_0():
    """Constant distancing comes back as a fall, as docs/method.md warns."""
    world = simulate(np.full(120, 0.2), 0.4, 0.06, 5 / POPULATION)
    daily = compute_index(panel_of("A", world.confirmed * POPULATION, world.removed * POPULATION), DEFAULT).daily
    assert daily["distancing"][0] == pytest.approx(0.2)
    assert daily["distancing"][5:].max() < 0.1
