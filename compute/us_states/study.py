"""Estimate each state as one task, and gather the results into tables."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import polars as pl

from compute.tasks import TaskRunner, run_serially
from compute.us_states import counterfactuals, ensemble, identification
from compute.us_states.counterfactuals import Ensemble
from compute.us_states.estimate import Fit, Options, Sample, Search, fit_samples
from compute.us_states.kernels import Array
from compute.us_states.model import run_fits
from compute.us_states.parameters import NAMES, PARAMETERS
from compute.us_states.response import Response
from compute.us_states.state import MATCHED, WEEK, State

PERIODS = ("training", "weights", "test", "projection")
PAPER_DONORS = ("WV", "MA")


@dataclass(frozen=True)
class Task:
    state: State
    options: Options
    donors: Mapping[str, Response]


def choose_donors(states: Sequence[State]) -> dict[str, Response]:
    """West Virginia and Massachusetts; failing them, the least and the most responsive state."""
    responses = {state.code: state.outbreak.response for state in states}
    ranked = sorted(responses, key=lambda code: abs(responses[code].case_response))
    codes = PAPER_DONORS if set(PAPER_DONORS) <= set(responses) else (ranked[0], ranked[-1])
    return {code: responses[code] for code in codes}


def run_study(
    states: Sequence[State], options: Options | None = None, run_tasks: TaskRunner = run_serially
) -> dict[str, pl.DataFrame]:
    donors = choose_donors(states)
    results = run_tasks(study_state, [Task(state, options or Options(), donors) for state in states], "State fits")
    return {name: pl.concat([tables[name] for tables in results]) for name in results[0]}


def study_state(task: Task) -> dict[str, pl.DataFrame]:
    state, own = task.state, task.state.outbreak.response
    samples = fit_samples(state, task.options)
    rivals = _rival_table(identification.settle(Search(state, task.options), samples))
    paths = run_fits(state.outbreak, np.array([sample.best.values for sample in samples]))
    weights = ensemble.weigh(state, paths)
    fits = _fit_table(state, samples, weights)
    model = Ensemble.of(state.outbreak, fits, rivals)
    swaps = [
        {"baseline_from": first, "response_from": second}
        | counterfactuals.swap_effect(model, counterfactuals.swapped(own, task.donors[first], task.donors[second]))
        for first, second in itertools.product(task.donors, repeat=2)
    ]
    effects = counterfactuals.effects(model) | _fit_quality(state, np.tensordot(weights, paths, 1)) | asdict(own)
    is_saturated = pl.col("infected_pct") > counterfactuals.SATURATED_PCT
    tables = {
        "us_state_fits": fits,
        "us_state_rival_fits": rivals,
        "us_state_parameters": _parameter_table(samples[0].best, model),
        "us_state_paths": _path_table(state, model),
        "us_state_forecasts": ensemble.forecast_errors(state, paths, weights),
        "us_state_effects": pl.DataFrame([effects]).cast(pl.Float64).with_columns(is_saturated=is_saturated),
        "us_state_swaps": pl.DataFrame(swaps),
    }
    return {name: table.select(pl.lit(state.code).alias("state"), pl.all()) for name, table in tables.items()}


def _fit_table(state: State, samples: list[Sample], weights: Array) -> pl.DataFrame:
    dates = state.outbreak.dates
    rows = []
    for days_dropped, (sample, weight) in enumerate(zip(samples, weights, strict=True)):
        best = sample.best
        on_bound = list(itertools.compress(NAMES, identification.is_on_bound(best.point)))
        rows.append(
            {
                "days_dropped": days_dropped,
                "last_date": dates[sample.n_days - 1],
                "weight": weight,
                "loss": best.loss,
                "is_converged": best.is_converged,
                "n_starts": len(sample.ends),
                "n_starts_agreeing": sample.n_agreeing,
                "n_on_bound": len(on_bound),
                "on_bound": ", ".join(on_bound) or None,
            }
            | dict(zip(NAMES, best.values, strict=True))
        )
    return pl.DataFrame(rows, schema_overrides={"on_bound": pl.String})


def _rival_table(rivals: list[Fit]) -> pl.DataFrame:
    return pl.DataFrame(
        {"rival": number, "loss_ratio": fit.loss / rivals[0].loss} | dict(zip(NAMES, fit.values, strict=True))
        for number, fit in enumerate(rivals)
    )


def _parameter_table(longest: Fit, model: Ensemble) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "parameter": NAMES,
            "label": [parameter.label for parameter in PARAMETERS],
            **model.with_range("estimate", model.fits),
            "full_sample": longest.values,
            "is_pinned_down": identification.is_pinned_down(longest.values, model.fits),
            "is_on_bound": identification.is_on_bound(longest.point),
        }
    )


def _path_table(state: State, model: Ensemble) -> pl.DataFrame:
    dates = state.outbreak.dates
    period = np.repeat(PERIODS, [state.n_training_days, WEEK, WEEK, len(dates) - len(state.observed)])
    calendar = pl.DataFrame({"date": dates, "period": period})
    observed = pl.DataFrame(state.observed, schema=list(MATCHED), orient="row").fill_nan(None)
    tables = {
        name: counterfactuals.path_table(model, response)
        for name, response in counterfactuals.scenarios(state.outbreak.response).items()
    } | {"observed": observed.with_columns(date=dates[: len(observed)])}
    stacked = pl.concat([table.with_columns(scenario=pl.lit(name)) for name, table in tables.items()], how="diagonal")
    first = ("scenario", "date", "period")
    return stacked.join(calendar, on="date", maintain_order="left").select(*first, pl.exclude(first))


def _fit_quality(state: State, fitted: Array) -> dict[str, float]:
    observed = state.observed[: state.n_training_days]
    unexplained = np.nanmean((fitted[: len(observed), : len(MATCHED)] - observed) ** 2, axis=0) / np.nanvar(
        observed, axis=0
    )
    return {f"{series}_r_squared": 1 - share for series, share in zip(MATCHED, unexplained, strict=True)}
