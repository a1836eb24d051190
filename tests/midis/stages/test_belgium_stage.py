from datetime import date

import numpy as np
import polars as pl
import pytest

from compute.belgium import model, study
from midis.demo import belgium as demo
from midis.demo.history import histories
from midis.stages import belgium
from midis.stages.context import Context


def test_the_real_series_are_the_papers(real):
    days = real.sql("from belgium_day order by date").pl()
    assert (days["date"][0], days["date"][-1], len(days)) == (date(2020, 3, 15), date(2020, 11, 30), 261)
    assert days["patients"][0] == 266
    assert days["new_deaths"].sum() == pytest.approx(16_840, abs=10)
    assert (days["hospital_deaths"] + days["home_deaths"]).sum() == days["new_deaths"].sum()
    assert days["stringency"].median() == 58.33
    assert days["seroprevalence_pct"].drop_nulls().n_unique() == 5
    reported, matched = (dict(days.select("date", name).rows()) for name in ("new_cases", "matched_cases"))
    assert matched[date(2020, 3, 20)] == reported[date(2020, 3, 25)]
    assert matched[date(2020, 11, 6)] == reported[date(2020, 11, 10)]


def test_the_real_chains_converge_to_the_papers_posterior(real):
    posterior = real.sql("from belgium_posterior").pl()
    assert len(posterior) == 16
    assert posterior["r_hat"].max() <= 1.05
    assert posterior["ess"].min() >= 100
    printed = dict(real.sql("select item, published from replication where paper like 'Arias%'").fetchall())
    inside = [
        printed[f"{name}: 5 %"] < mean < printed[f"{name}: 95 %"]
        for name, mean in posterior["parameter", "mean"].rows()
    ]
    assert sum(inside) >= 14
    [(infected,)] = real.sql(
        "select arg_max(median, date) from belgium_states where estimate = 'smoothed' and state = 'infected_pct'"
    ).fetchall()
    assert infected == pytest.approx(12, abs=1)


def test_every_printed_figure_is_computed_and_every_difference_has_a_note(real):
    rows = real.sql("from replication where paper like 'Arias%'").pl()
    assert len(rows) > 100
    assert rows["computed"].null_count() == 0
    assert "Unexplained." not in rows["note"]


def test_filter_and_sampler_agree_on_the_last_real_day(real):
    # On the last day both condition on all the data.
    rows = real.sql("from belgium_states where date = date '2020-11-30' order by state").pl()
    filtered, smoothed = (rows.filter(estimate=name) for name in ("filtered", "smoothed"))
    assert ((filtered["median"] - smoothed["median"]).abs() < 0.25 * (smoothed["q95"] - smoothed["q05"])).all()


def test_the_shock_has_the_papers_size_and_lies_within_the_robust_bounds(real):
    responses = real.sql("from belgium_svar_responses order by variable, horizon").pl()
    posterior, region = (responses.filter(method=name) for name in ("posterior", "robust_region"))
    assert posterior.filter(variable="stringency", horizon=0)["median"].item() == pytest.approx(7.4)
    assert posterior["median"].is_between(region["low"], region["high"]).all()


def test_the_simulated_worlds_truth_is_recovered(simulated):
    history = next(history for history in histories() if history.country.iso3 == "XBE")
    infections = demo.true_epidemic(history)[0][model.INFECTIONS] * history.country.population
    bands = simulated.sql("from belgium_states where estimate = 'smoothed' and state = 'new_cases' order by date").pl()
    assert pl.Series(infections).is_between(bands["q05"], bands["q95"]).mean() > 0.8
    assert np.corrcoef(np.log(infections), bands["median"].log())[0, 1] > 0.98
    assert simulated.sql("select bool_and(is_converged) from belgium_posterior").fetchall() == [(True,)]
    fit = simulated.sql("from belgium_fit where series like '%deaths'").pl()
    assert 0.8 < fit["observed"].is_between(fit["q05"], fit["q95"]).mean() < 0.97


def test_chains_cut_short_say_so(simulated, monkeypatch):
    monkeypatch.setattr(belgium, "LIGHT", study.Effort(1, 400, 1, 300, 100, 2, 5))
    said = []
    context = Context(
        lambda name: simulated.sql(f"from {name} order by all").pl(), study.run_serially, said.append, True, 0.05
    )
    tables = belgium.run(context)
    assert len(tables["belgium_draws"]) == 20
    assert "--chain-length" in said[0]
    assert not any(tables[f"belgium_{name}"]["is_converged"].any() for name in ("posterior", "states", "effects"))
    assert "audit.belgium" not in tables
