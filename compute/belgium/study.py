"""The whole study, from the daily data to its tables."""

from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from compute.belgium import activity, causal, epidemic
from compute.belgium.causal import VarTask
from compute.belgium.epidemic import QUANTILES, FilterTask
from compute.belgium.labels import STATES, SUBSTITUTES, VARIABLES
from compute.belgium.model import Epidemic
from compute.belgium.parameters import Array, log_prior
from compute.belgium.sampler import ChainTask, run_chain
from compute.tasks import TaskRunner, run_serially

# Split R-hat needs a few draws in each half of a chain.
FEWEST_DRAWS = 20
VERSIONS_PER_TASK = 10


@dataclass(frozen=True)
class Effort:
    """How much is drawn. The particles in a filter and the three sizes of the VAR are the paper's."""

    chains: int = 4
    draws: int = 2_000
    filters: int = 16
    particles: int = 50_000
    var_draws: int = 10_000
    state_versions: int = 100
    robust_draws: int = 1_000
    seed: int = 2020

    def lengthened(self, times: float) -> "Effort":
        return replace(self, draws=max(FEWEST_DRAWS, round(self.draws * times)))


FULL = Effort()
LIGHT = Effort(chains=2, draws=400, filters=2, particles=3_000, var_draws=1_000, state_versions=10, robust_draws=100)


def run_study(
    days: pl.DataFrame,
    load_days: pl.DataFrame,
    growth: pl.DataFrame,
    effort: Effort = FULL,
    run_tasks: TaskRunner = run_serially,
) -> dict[str, pl.DataFrame]:
    """``days`` is ``belgium_day``; the other two are as ``activity`` takes them."""
    activity_days = activity.activity(load_days)
    scales = activity.output_scales(activity_days, growth)
    tables, filtered, paths = estimate_epidemic(days, effort, run_tasks)
    outside = days.slice(1).join(activity_days, on="date", how="left", maintain_order="left")
    tables |= estimate_effects(outside, filtered, paths, scales[0].daily_cost_eur, effort, run_tasks)
    tables["belgium_output_scale"] = pl.DataFrame(
        [asdict(scale) | {"daily_cost_eur": scale.daily_cost_eur, "is_used": scale is scales[0]} for scale in scales]
    )
    is_converged = tables["belgium_posterior"]["is_converged"].all()
    for name in ("belgium_states", "belgium_effects"):
        tables[name] = tables[name].with_columns(is_converged=is_converged)
    tables["belgium_effects"] = tables["belgium_effects"].with_columns(note=pl.lit(SUBSTITUTES))
    return tables


def estimate_epidemic(
    days: pl.DataFrame, effort: Effort, run_tasks: TaskRunner
) -> tuple[dict[str, pl.DataFrame], Array, Array]:
    """The model's tables, its median filtered states, and its smoothed paths."""
    observations, dates = epidemic.observe(days), days["date"][1:]
    tasks = [ChainTask(observations, effort.draws, (effort.seed, 0, chain)) for chain in range(effort.chains)]
    chains = run_tasks(run_chain, tasks, "Belgium: Markov chains")
    posterior = epidemic.posterior_table(chains)

    model = Epidemic(posterior["mean"].to_numpy().copy(), observations)
    filters = [FilterTask(model, effort.particles, (effort.seed, 1, run)) for run in range(effort.filters)]
    runs = run_tasks(epidemic.filter_states, filters, "Belgium: particle filters")
    filtered = np.mean([run.states for run in runs], axis=0)
    paths = epidemic.smoothed_paths(chains, observations.population)
    prior = log_prior(model.parameters, observations.initial_patients)
    tables = {
        "belgium_posterior": posterior,
        "belgium_draws": epidemic.draws_table(chains),
        "belgium_states": epidemic.states_table(dates, filtered, paths),
        "belgium_fit": epidemic.fit_table(dates, observations, np.mean([run.forecasts for run in runs], axis=0)),
        "belgium_filter_runs": pl.DataFrame({"log_likelihood": [run.log_likelihood for run in runs]}).select(
            run=pl.int_range(1, pl.len() + 1),
            particles=effort.particles,
            log_likelihood="log_likelihood",
            log_posterior=pl.col("log_likelihood") + prior,
        ),
    }
    return tables, filtered[list(QUANTILES).index("median")], paths


def estimate_effects(
    outside: pl.DataFrame, filtered: Array, paths: Array, daily_cost_eur: float, effort: Effort, run_tasks: TaskRunner
) -> dict[str, pl.DataFrame]:
    series, temperature = causal.assemble(filtered, outside), outside["temperature_c"].to_numpy().copy()
    task = VarTask(series[None], temperature, daily_cost_eur, effort.var_draws, (effort.seed, 2))
    daily_series = causal.assemble(filtered, outside, mobility_days=1)
    (posterior, rule, shock_size), (daily, _, _) = run_tasks(
        causal.posterior_responses, [task, replace(task, series=daily_series[None])], "Belgium: structural VAR"
    )

    chosen = paths[np.linspace(0, len(paths) - 1, effort.state_versions).astype(int)]
    versions = np.array([causal.assemble(path, outside) for path in chosen])
    tasks = [
        replace(task, series=versions[at : at + VERSIONS_PER_TASK], draws=task.draws // 10, seed=(effort.seed, 3, at))
        for at in range(0, len(versions), VERSIONS_PER_TASK)
    ]
    medians = np.concatenate(run_tasks(causal.median_responses, tasks, "Belgium: state uncertainty"))
    uncertain = causal.response_table("state_uncertainty", *np.quantile(medians, causal.BAND, axis=0))

    robust_task = replace(task, draws=effort.robust_draws, seed=(effort.seed, 4))
    [robust] = run_tasks(
        partial(causal.robust_responses, shock_size=shock_size), [robust_task], "Belgium: robust bounds"
    )
    responses = pl.concat([posterior, uncertain, robust, daily.with_columns(method=pl.lit(causal.DAILY_MOBILITY))])

    death_chances = {
        name: np.median(paths[:, list(STATES).index(name)], axis=0) for name in ("hospital_death_pct", "home_death_pct")
    }
    exogenous = np.column_stack([temperature, *death_chances.values()])
    sets = causal.projection_table(series, daily_series, exogenous, outside["stringency"].to_numpy(), daily_cost_eur)
    inputs = dict(zip(VARIABLES, series.T, strict=True)) | {"temperature_c": temperature} | death_chances
    return {
        "belgium_series": pl.DataFrame({"date": outside["date"], **inputs}),
        "belgium_svar_responses": responses,
        "belgium_policy_rule": rule,
        "belgium_lp_responses": sets,
        "belgium_effects": causal.effects_table(responses, sets),
    }
