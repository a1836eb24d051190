"""Estimate the 17 parameters on a state's shortened samples (equations 31–34)."""

import zlib
from dataclasses import dataclass
from typing import Literal

import numpy as np

from compute.us_states import kernels
from compute.us_states.kernels import Array, Box, Target
from compute.us_states.parameters import NAMES, PARAMETERS, ModelError, search_box, values_at
from compute.us_states.state import State

MIN_DAYS = 21
COUNT_PRECISION = 0.01
MOBILITY_PRECISION = 0.0025
"""One step in the mean of four whole percentages: no fit of equation 28 makes mobility more exact than this."""
LEVEL_WEIGHTS = np.sqrt([1.0, 1000.0, 1000.0])
AGREEMENT = 1.01
"""Starts agree when their losses are within this factor of the best."""
START_RANGE = (0.1, 0.8)


@dataclass(frozen=True)
class Options:
    n_samples: int = 28
    n_first_starts: int = 16
    """Random starts on the longest sample."""
    n_starts: int = 2
    """Random starts on each other sample, which also starts from the fits of both its neighbours."""
    max_steps: int = 600
    loss: Literal["scaled", "levels"] = "scaled"
    max_removal_rate: float = PARAMETERS[kernels.REMOVAL_RATE].high

    def __post_init__(self) -> None:
        if min(self.n_samples, self.n_first_starts, self.max_steps) < 1 or self.n_starts < 0:
            raise ModelError("n_samples, n_first_starts and max_steps must be at least 1, and n_starts at least 0.")
        if self.loss not in ("scaled", "levels"):
            raise ModelError(f"The loss is 'scaled' or 'levels', not {self.loss!r}.")
        removal = PARAMETERS[kernels.REMOVAL_RATE]
        if not removal.low < self.max_removal_rate <= removal.high:
            raise ModelError(f"Keep max_removal_rate above {removal.low} and at most {removal.high}.")


@dataclass(frozen=True)
class Fit:
    point: Array
    """Where the search ended, in the unit cube."""
    values: Array
    loss: float
    is_converged: bool


@dataclass(frozen=True)
class Sample:
    """One training sample and where each of its starts ended."""

    n_days: int
    target: Target
    ends: list[Fit]

    @property
    def best(self) -> Fit:
        return min(self.ends, key=lambda fit: np.nan_to_num(fit.loss, nan=np.inf))

    @property
    def n_agreeing(self) -> int:
        limit = AGREEMENT * self.best.loss
        return sum(fit.loss <= limit for fit in self.ends)


def target_of(state: State, n_days: int, loss: str) -> Target:
    """Equation 31 adds people to shares, so that cases swamp mobility; ``scaled`` divides each series by its noise.

    The noise of a count is 1 % of its last value, plus counting error.
    """
    observed = state.observed[:n_days]
    last = observed[-1, :2]
    noise = np.append(np.sqrt((COUNT_PRECISION * last) ** 2 + last + 1), max(state.mobility_noise, MOBILITY_PRECISION))
    weight = np.isfinite(observed) * (1 / noise if loss == "scaled" else LEVEL_WEIGHTS)
    return Target(np.nan_to_num(observed).flatten(), weight.flatten(), np.zeros(len(NAMES)), np.zeros(len(NAMES)))


class Search:
    """Local searches for one state."""

    def __init__(self, state: State, options: Options) -> None:
        self.box: Box = search_box(state.outbreak.population, options.max_removal_rate)
        self.setting = state.outbreak.setting()
        self.max_steps = options.max_steps

    def __call__(self, start: Array, target: Target) -> Fit:
        point = start.copy()
        loss, _, is_converged = kernels.descend(point, self.box, self.setting, target, self.max_steps)
        return Fit(point, values_at(point, self.box), loss, is_converged)


def random_starts(state: State, n_days: int, count: int) -> Array:
    generator = np.random.default_rng([zlib.crc32(state.code.encode()), n_days])
    return generator.uniform(*START_RANGE, (count, len(NAMES)))


def fit_samples(state: State, options: Options) -> list[Sample]:
    """The longest sample first, then each one a day shorter."""
    if state.n_training_days - options.n_samples + 1 < MIN_DAYS:
        raise ModelError(
            f"{state.code} has {state.n_training_days} training days, and {options.n_samples} samples need "
            f"{MIN_DAYS + options.n_samples - 1}; lower n_samples."
        )
    search = Search(state, options)
    samples: list[Sample] = []
    for n_days in range(state.n_training_days, state.n_training_days - options.n_samples, -1):
        target = target_of(state, n_days, options.loss)
        starts = [*random_starts(state, n_days, options.n_starts if samples else options.n_first_starts)]
        starts += [longer.best.point for longer in samples[-1:]]
        samples.append(Sample(n_days, target, [search(start, target) for start in starts]))
    # A better basin found on a short sample is carried back to the longer ones.
    for index in reversed(range(len(samples) - 1)):
        samples[index].ends.append(search(samples[index + 1].best.point, samples[index].target))
    return samples
