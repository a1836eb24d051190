"""Patterns, Table 1's statistics, and the comparison of runs."""

import numpy as np
import polars as pl
import pytest
from scipy.stats import pearsonr, spearmanr
from statsmodels.tsa.stattools import acf

from compute.index.comparison import compare, compare_countries
from compute.index.patterns import classify
from compute.index.summary import statistics


def path(*corners):
    """Thirty days through evenly spaced corners."""
    values = np.interp(np.linspace(0, 1, 30), np.linspace(0, 1, len(corners)), corners)
    return pl.DataFrame({"place": "A", "day": range(30), "distancing": values})


@pytest.mark.parametrize(
    ("corners", "group"),
    [
        ((0.2, 0.8, 0.8), 1),
        ((0.2, 0.5, 0.8), 2),
        ((0.2, -0.2, 0.3, 0.9), 2),
        ((0.2, 0.2), 3),
        ((0.2, 0.29), 3),
        ((0.2, -0.6), 3),
        ((0.2, 0.7, 0.2), 3),
        ((0.2, 0.0, 0.2), 3),
        ((0.2, -0.3, 0.35), 4),
        ((0.2, -0.8, -0.5), 4),
    ],
)
@pytest.mark.parametrize("level", [0, -0.5])
def test_a_shape_has_its_group_at_any_level(corners, group, level):
    assert classify(path(*np.add(corners, level)).reverse())["pattern_group"].to_list() == [group]


def test_statistics_agree_with_numpy_and_statsmodels():
    values = np.random.default_rng(1).normal(size=(2, 30)).cumsum(axis=1)
    daily = pl.DataFrame({"place": np.repeat(["A", "B"], 30), "day": [*range(30)] * 2, "midis": values.ravel()})
    for row, own in zip(statistics(daily.reverse(), "midis").rows(), values, strict=True):
        assert row[1:] == pytest.approx((own[0], own.mean(), own.min(), own.max(), own.std(ddof=1), acf(own)[1]))


def test_a_constant_path_has_no_autocorrelation():
    assert statistics(path(0.1, 0.1), "distancing")["autocorrelation"][0] is None


def days_of(values, variant):
    iso3, day = (grid.ravel() for grid in np.indices(values.shape))
    frame = pl.DataFrame({"variant": variant, "iso3": iso3, "day": day, "midis_benchmark_scale": values.ravel()})
    return frame.with_columns(midis=pl.col("midis_benchmark_scale") + (variant != "benchmark") * 10)


def test_the_comparison_agrees_with_scipy_on_the_days_that_both_runs_have():
    rng = np.random.default_rng(2)
    benchmark = rng.normal(60, 10, (8, 30))
    other = np.c_[benchmark + rng.normal(2, 5, (8, 30)), np.zeros((8, 5))][:7]
    places = pl.DataFrame(
        {"variant": ["other"] * 8 + ["empty"], "is_computed": [True] * 7 + [False] * 2, "is_zeta_replaced": False}
    )
    table = compare(
        ["other", "empty"], compare_countries(days_of(other, "other"), days_of(benchmark, "benchmark")), places
    )
    ours, theirs = other[:, :30], benchmark[:7]
    within = pearsonr(ours, theirs, axis=1).statistic
    assert table.drop("variant").row(0, named=True) == pytest.approx(
        {
            "n_countries": 7,
            "n_not_computed": 1,
            "n_zeta_replaced": 0,
            "n_pairs": 210,
            "level_shift": (ours - theirs).mean(),
            "mean_abs_difference": abs(ours - theirs).mean(),
            "own_scale_shift": (ours - theirs).mean() + 10,
            "median_correlation": np.median(within),
            "min_correlation": within.min(),
            "share_correlated": (within >= 0.9).mean(),
            "rank_correlation": spearmanr(ours.mean(axis=1), theirs.mean(axis=1)).statistic,
        }
    )
    assert table.select("variant", "n_not_computed", "level_shift").row(1) == ("empty", 1, None)
