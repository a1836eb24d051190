"""The 50-state model: the time of all fits and counterfactuals, the gain on plain Python, and the test week."""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np
import polars as pl
from scipy.optimize import least_squares

import midis
from benchmarks.harness import Measurement, seconds
from benchmarks.plain_states import plain_paths
from compute.us_states.estimate import Options, Search, random_starts, target_of
from compute.us_states.kernels import Array, Target
from compute.us_states.parameters import values_at
from compute.us_states.state import State, prepare_states
from compute.us_states.study import run_study
from midis.pipeline.runners import on_local_cores

N_COMPARED_STATES, N_COMPARED_STARTS = 10, 2
SLOW_REMOVAL = 0.15
"""The 75th percentile of the paper's removal rates."""


def load_states() -> list[State]:
    with midis.connect() as connection:
        return prepare_states(connection.sql("from us_states").pl(), connection.sql("from us_state_samples").pl())


def study(options: Options | None = None) -> dict[str, pl.DataFrame]:
    return run_study(
        load_states(),
        options,
        lambda function, items, label: [
            result for _, result in sorted(on_local_cores(function, dict(enumerate(items))), key=lambda pair: pair[0])
        ],
    )


def cold_seconds() -> float:
    """A new process with an empty cache, so that imports and compilation count."""
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-c", f"from {__name__} import study; study()"]
        return seconds(lambda: subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True))


def plain_loss(search: Search, start: Array, target: Target) -> float:
    """The same problem from the same start, by SciPy's bounded least squares on the plain simulator."""

    def residuals(point: Array) -> Array:
        paths = plain_paths(values_at(point, search.box).tolist(), search.setting, len(target.observed) // 3)
        return target.weight * (np.array([row[:3] for row in paths]).ravel() - target.observed)

    # A looser stop than SciPy's default, to match the compiled search's 1e-4 over eight steps.
    return 2 * least_squares(residuals, start, bounds=(0, 1), ftol=1e-5, max_nfev=search.max_steps).cost


def against_plain_python(states: list[State]) -> list[Measurement]:
    problems = [
        (Search(state, Options()), start, target_of(state, state.n_training_days, "scaled"))
        for state in states[:: max(len(states) // N_COMPARED_STATES, 1)]
        for start in random_starts(state, state.n_training_days, N_COMPARED_STARTS)
    ]
    search, start, target = problems[0]
    search(start, target)
    began = time.process_time()
    compiled = np.array([search(start, target).loss for search, start, target in problems])
    between = time.process_time()
    plain = np.array([plain_loss(*problem) for problem in problems])
    ours, theirs = (between - began) / len(problems), (time.process_time() - between) / len(problems)
    return [
        Measurement("one search, compiled", 1000 * ours, "ms of CPU"),
        Measurement("one search, plain Python under SciPy", 1000 * theirs, "ms of CPU"),
        Measurement("gain on one core", theirs / ours, "times", at_least=100),
        Measurement(
            "median loss reached, compiled over SciPy", float(np.median(compiled / plain)), "times", at_most=1.01
        ),
    ]


def forecast_wins(forecasts: pl.DataFrame) -> list[Measurement]:
    results = []
    for (series,), states in forecasts.group_by("series", maintain_order=True):
        for rival in ("equal_weights", "straight_line"):
            wins = (states["ensemble_error"] < states[f"{rival}_error"]).sum()
            name = f"test week, {series}: ensemble beats {rival.replace('_', ' ')} in"
            results.append(Measurement(name, int(wins), f"of {len(states)} states", len(states) // 2 + 1, is_aim=True))
    return results


def sensitivity(fits: pl.DataFrame) -> list[Measurement]:
    slow = study(Options(max_removal_rate=SLOW_REMOVAL))
    rise = 100 * (np.median(slow["us_state_fits"]["loss"] / fits["loss"]) - 1)
    saved = np.median(slow["us_state_effects"]["voluntary_lives_saved_per_100k"])
    return [
        Measurement(f"removal rate at most {SLOW_REMOVAL}: median rise in the loss", float(rise), "%"),
        Measurement("  and median lives saved by voluntary distancing", float(saved), "per 100,000"),
    ]


def measure() -> list[Measurement]:
    with midis.connect() as connection:
        fits = connection.sql("from us_state_fits order by state, days_dropped").pl()
        forecasts = connection.sql("from us_state_forecasts order by series, state").pl()
    return [
        Measurement(f"{len(fits):,} fits and the counterfactuals, with compilation", cold_seconds(), "s", at_most=120),
        *against_plain_python(load_states()),
        *forecast_wins(forecasts),
        *sensitivity(fits),
    ]
