"""Lags, samples, what is left out, and what is refused."""

import polars as pl
import pytest

from compute.regression.batch import fit_all
from compute.regression.design import make_design
from compute.regression.fit import fit
from compute.regression.robustness import verdict
from compute.regression.specification import RegressionError, Specification, Term


def test_lags_stay_inside_a_country_and_do_not_jump_gaps(panel):
    data = panel.filter(pl.col("day") != 5).with_columns(position=pl.col("day"))
    design = make_design(data, Specification("day", ("L2.position",)))
    assert set(design.outcome) == set(range(2, 20)) - {5, 7}
    assert (design.regressors[:, 0] == design.outcome - 2).all()


def test_lags_are_taken_before_the_sample_is_chosen(panel):
    data = panel.with_columns(is_odd=pl.col("day") % 2 == 1)
    assert fit(data, Specification("y", ("L.policy",), sample=("is_odd",))).n_obs == 25 * 10


def test_dropped_rows_are_counted_and_lost_countries_named(simulate):
    is_lost = pl.col("iso3").is_in(["C003", "C011"])
    data = simulate(missing=0).with_columns(wealth=pl.when(~is_lost).then("wealth").otherwise(float("inf")))
    result = fit(data, Specification("y", ("L.policy", "wealth")))
    assert (result.n_obs, result.n_countries) == (23 * 19, 23)
    assert result.notes == [
        "policy, t−1 is missing, so 25 rows are dropped.",
        "wealth is missing, so 38 rows are dropped, among them all of Country 11, Country 3.",
    ]


def test_absorbed_and_collinear_terms_are_named_and_change_nothing(panel):
    data = panel.with_columns(twice=2 * pl.col("policy") + pl.col("wealth"), dollars=1e9 * pl.col("wealth"))
    terms = ("dollars", "policy", "twice", "day", "fear")
    full = fit(data, Specification("y", terms, "fixed_effects", time_effects="day"))
    lean = fit(data, Specification("y", ("policy", "fear"), "fixed_effects", time_effects="day"))
    assert (full.absorbed, full.collinear) == ((Term("dollars"), Term("day")), (Term("twice"),))
    assert full.covariance == pytest.approx(lean.covariance)
    assert "dollars is absorbed by the fixed effects and left out." in full.notes


def test_a_full_set_of_dummies_loses_its_last(panel):
    data = panel.with_columns(is_rich=pl.col("wealth") > 0, is_poor=pl.col("wealth") <= 0, is_never=False)
    result = fit(data, Specification("y", ("is_never", "is_rich", "is_poor", "policy")))
    assert result.terms["term"].to_list() == ["is_rich", "policy", "constant"]
    assert (result.absorbed, result.collinear) == ((Term("is_never"),), (Term("is_poor"),))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"terms": ("polcy",)}, "Did you mean 'policy'"),
        ({"terms": ("country",)}, "no variable 'country'"),
        ({"terms": ()}, "at least one"),
        ({"terms": ("y",)}, "named twice"),
        ({"terms": ("L.policy", "L1.policy")}, "named twice"),
        ({"terms": ("L99.policy",)}, "No row of the sample is left"),
        ({"terms": ("wealth",), "estimator": "fixed_effects"}, "absorb wealth"),
        ({"terms": ("copy",), "estimator": "ols"}, "exactly"),
        ({"outcome": "wealth"}, "varies within countries"),
        ({"estimator": "gmm"}, "random_effects, fixed_effects, ols"),
        ({"errors": "cluster"}, "Did you mean 'clustered'"),
        ({"time_effects": "day"}, "Time effects need"),
        ({"bandwidth": 3}, "only with"),
        ({"errors": "driscoll_kraay", "bandwidth": -1}, "whole days"),
        ({"errors": "driscoll_kraay", "bandwidth": 500}, "smaller bandwidth"),
        ({"sample": ("policy",)}, "no sample 'policy'"),
        ({"countries": ()}, "sample is empty"),
        ({"countries": ("C001", "BEL")}, "'BEL'"),
        ({"countries": ("C001", "C002")}, "more countries than coefficients"),
        ({"countries": ("C001", "C002"), "estimator": "ols", "terms": ("wealth",)}, "comes out as zero"),
        ({"countries": ("C001", "C002"), "estimator": "fixed_effects", "time_effects": "day"}, "comes out as zero"),
        ({"countries": ("C001",), "estimator": "ols"}, "at least two countries"),
        ({"countries": ("C001",), "estimator": "ols", "terms": ("L18.policy",)}, "too few"),
    ],
)
def test_what_has_no_meaning_is_refused(panel, settings, message):
    with pytest.raises(RegressionError, match=message):
        fit(panel.with_columns(copy="y"), Specification(**{"outcome": "y", "terms": ("policy",)} | settings))


def test_two_variants_at_once_are_refused(panel):
    with pytest.raises(RegressionError, match="one variant"):
        fit(pl.concat([panel, panel]), Specification("y", ("policy",)))


def test_a_model_that_fails_keeps_its_row_with_the_reason(panel):
    batch = fit_all(
        panel,
        {
            "good": Specification("y", ("policy",)),
            "absorbed": Specification("y", ("wealth",), "fixed_effects"),
            "no_rows": Specification("y", ("L.policy",), variant="other"),
        },
    )
    models = batch.models()
    assert models["n_obs"].to_list() == [500, None, None]
    assert "absorb wealth" in models["note"][1]
    assert "empty" in models["note"][2]
    assert set(batch.terms()["model"]) == {"good"}


@pytest.mark.parametrize(
    ("estimate", "p_value", "benchmark", "expected"),
    [
        (-1, 0.049, -2, "holds"),
        (1, 0.05, 2, "not significant"),
        (-1, 0.2, 2, "not significant"),
        (-1, 0.01, 2, "reverses"),
        (None, None, 2, "not estimable"),
    ],
)
def test_verdicts(estimate, p_value, benchmark, expected):
    assert verdict(estimate, p_value, benchmark) == expected
