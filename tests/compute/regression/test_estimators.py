"""The estimators against linearmodels, against OLS with dummies in statsmodels, and against a known truth."""

import numpy as np
import polars as pl
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from linearmodels.panel import PanelOLS, RandomEffects
from scipy.stats import norm

from compute.regression.fit import fit
from compute.regression.specification import Specification

LINEARMODELS_ERRORS = {
    "clustered": {"cov_type": "clustered", "cluster_entity": True, "group_debias": True},
    "driscoll_kraay": {"cov_type": "kernel"},
    "robust": {"cov_type": "robust"},
    "classical": {"cov_type": "unadjusted"},
}
DESIGNS = [
    ("ols", None, ""),
    ("ols", "date", " + C(date)"),
    ("fixed_effects", None, " + C(iso3)"),
    ("fixed_effects", "day", " + C(iso3) + C(day)"),
    ("fixed_effects", "date", " + C(iso3) + C(date)"),
]


def indexed(panel):
    return panel.drop_nulls().with_columns(constant=1.0).to_pandas().set_index(["iso3", "date"])


def assert_same(ours, estimates, errors):
    names = ours.terms["term"].to_list()
    np.testing.assert_allclose(ours.terms["estimate"], estimates[names], rtol=1e-8)
    np.testing.assert_allclose(ours.terms["std_error"], errors[names], rtol=1e-8)


@pytest.mark.parametrize("errors", LINEARMODELS_ERRORS)
def test_random_effects_agree_with_linearmodels(panel, errors):
    data = indexed(panel)
    theirs = RandomEffects(data.y, data[["policy", "fear", "wealth", "constant"]]).fit(**LINEARMODELS_ERRORS[errors])
    ours = fit(panel, Specification("y", ("policy", "fear", "wealth"), errors=errors))
    assert_same(ours, theirs.params, theirs.std_errors)
    assert ours.r_squared == pytest.approx(np.corrcoef(theirs.fitted_values.squeeze(), data.y)[0, 1] ** 2)
    np.testing.assert_allclose(ours.terms["p_value"], 2 * norm.sf(abs(theirs.tstats)), rtol=1e-5)
    np.testing.assert_allclose(ours.terms["ci_high"], theirs.params + norm.ppf(0.975) * theirs.std_errors)


@pytest.mark.parametrize(("errors", "kind"), [("robust", "HC1"), ("classical", "nonrobust")])
@pytest.mark.parametrize(("estimator", "time_effects", "dummies"), DESIGNS)
def test_effects_agree_with_dummy_variable_ols(panel, estimator, time_effects, dummies, errors, kind):
    theirs = smf.ols(f"y ~ policy + fear{dummies}", panel.to_pandas()).fit(cov_type=kind, use_t=True)
    ours = fit(panel, Specification("y", ("policy", "fear"), estimator, errors, time_effects))
    rename = {"Intercept": "constant"}
    assert_same(ours, theirs.params.rename(rename), theirs.bse.rename(rename))
    assert ours.n_obs == theirs.nobs
    assert (ours.r_squared, ours.adjusted_r_squared) == pytest.approx((theirs.rsquared, theirs.rsquared_adj))
    assert ours.terms["p_value"][0] == pytest.approx(theirs.pvalues["policy"], rel=1e-5, abs=0)
    assert ours.terms.select("ci_low", "ci_high").row(0) == pytest.approx(tuple(theirs.conf_int().loc["policy"]))


def test_clustered_ols_agrees_with_statsmodels(panel):
    data = panel.drop_nulls().to_pandas()
    groups = {"groups": data.iso3.factorize()[0]}
    theirs = smf.ols("y ~ policy + fear", data).fit(cov_type="cluster", cov_kwds=groups, use_t=True)
    ours = fit(panel, Specification("y", ("policy", "fear"), "ols"))
    assert ours.terms["std_error"][0] == pytest.approx(theirs.bse["policy"])
    assert ours.terms["p_value"][0] == pytest.approx(theirs.pvalues["policy"])


@pytest.mark.parametrize("errors", ["clustered", "driscoll_kraay"])
def test_fixed_effects_errors_agree_with_linearmodels(panel, errors):
    data = indexed(panel)
    model = PanelOLS(data.y, data[["policy", "fear", "constant"]], entity_effects=True)
    theirs = model.fit(**LINEARMODELS_ERRORS[errors])
    ours = fit(panel, Specification("y", ("policy", "fear"), "fixed_effects", errors))
    assert_same(ours, theirs.params, theirs.std_errors)


def test_effects_of_countries_that_share_no_date(panel):
    """Two blocks in time make one more dummy redundant, and it must not cost a degree of freedom."""
    apart = panel.with_columns(pl.col("date") + pl.duration(days=100 * (pl.col("wealth") > 0)))
    data = apart.drop_nulls()
    design = data.select("policy", "fear", "iso3", "date").to_dummies(["iso3", "date"]).to_numpy()
    residuals = data["y"].to_numpy() - design @ np.linalg.lstsq(design, data["y"].to_numpy())[0]
    variance = residuals @ residuals / (data.height - np.linalg.matrix_rank(design))
    ours = fit(apart, Specification("y", ("policy", "fear"), "fixed_effects", "classical", "date"))
    np.testing.assert_allclose(ours.covariance, variance * np.linalg.pinv(design.T @ design, 1e-10)[:2, :2])


def test_driscoll_kraay_counts_calendar_days_across_gaps(panel):
    """Dates three days apart are uncorrelated under a bandwidth of two, though they are neighbours in the sample."""
    sparse = panel.filter(pl.col("date").cast(pl.Int32) % 3 == 0)
    none, two, three = (
        fit(sparse, Specification("y", ("policy",), "ols", "driscoll_kraay", bandwidth=days)).covariance
        for days in (0, 2, 3)
    )
    np.testing.assert_allclose(two, none)
    assert not np.allclose(three, none)


@pytest.mark.parametrize("estimator", ["random_effects", "fixed_effects", "ols"])
def test_known_coefficients_are_recovered_and_intervals_cover_them(simulate, estimator):
    truth = np.array([0.5, -2])
    specification = Specification("y", ("policy", "fear"), estimator)
    fits = [fit(simulate(seed, 50, 10, serial=0.7), specification).terms[:2] for seed in range(150)]
    estimates, low, high = (np.array([terms[name] for terms in fits]) for name in ("estimate", "ci_low", "ci_high"))
    assert (abs(estimates.mean(axis=0) - truth) < 3 * estimates.std(axis=0) / len(fits) ** 0.5).all()
    assert 0.91 <= np.mean((low < truth) & (truth < high)) <= 0.99


def test_only_fixed_effects_survive_a_policy_that_follows_the_country_effect(simulate):
    data = simulate(1, 200, 10).with_columns(pl.col("policy") + 2 * pl.col("effect"), pl.col("y") + pl.col("effect"))
    fixed, pooled = (
        fit(data, Specification("y", ("policy", "fear"), estimator)).terms.row(0, named=True)
        for estimator in ("fixed_effects", "ols")
    )
    assert fixed["ci_low"] < 0.5 < fixed["ci_high"] < pooled["ci_low"]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    estimator=st.sampled_from(["random_effects", "fixed_effects", "ols"]),
    errors=st.sampled_from(list(LINEARMODELS_ERRORS)),
    power=st.integers(-9, 9),
    shift=st.floats(-1000, 1000),
    order=st.integers(0, 1000),
)
def test_units_and_row_order_do_not_matter(panel, estimator, errors, power, shift, order):
    specification = Specification("y", ("L.policy", "fear"), estimator, errors)
    changed = panel.with_columns((pl.col("policy") + shift) * 10.0**power).sample(fraction=1, shuffle=True, seed=order)
    before, after = (fit(data, specification).terms.select("estimate", "std_error")[:2] for data in (panel, changed))
    np.testing.assert_allclose(after.to_numpy() * [[10.0**power], [1]], before.to_numpy(), rtol=1e-6)
