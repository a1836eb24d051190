"""Equations 1 to 7, for any number of policies at once. Days count from 1, as in the paper."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

Signal = Literal["new_cases", "level", "growth_rate"]


class ChoiceError(ValueError):
    """A setting, a policy or a series of cases that the model cannot take."""


@dataclass(frozen=True)
class Calibration:
    """The defaults are the model and the values that the paper prints."""

    signal: Signal = "new_cases"
    """What people watch: expected new cases (equation 4), the infected share (footnote 4), or expected growth."""
    waits_for_policy: bool = False
    """Nobody distances before the intervention, as in the paper's fit to China. Equation 3 has no such rule."""
    free_growth: float = 0.35
    """Daily growth of cases without distancing, α."""
    impact: float = 0.10
    """The share of the remaining growth that a day of distancing by everybody removes, β."""
    signal_weight: float = 4
    cost_weight: float = 4
    learning_rate: float = 0.5
    """Weight of yesterday's true slowdown in the perceived one, δ."""
    initial_share: float = 4e-6
    initial_cost: float = 0.5
    """The cost of distancing before the intervention."""

    def __post_init__(self) -> None:
        rules = {
            "signal": (self.signal in get_args(Signal), f"one of {', '.join(get_args(Signal))}"),
            "free_growth": (0 < self.free_growth < math.inf, "positive, such as 0.35 for 35 % a day"),
            "impact": (0 < self.impact < 1, "between 0 and 1"),
            "signal_weight": (0 <= self.signal_weight < math.inf, "0 or more"),
            "cost_weight": (0 <= self.cost_weight < math.inf, "0 or more"),
            "learning_rate": (0 < self.learning_rate <= 1, "above 0 and up to 1"),
            "initial_share": (0 < self.initial_share < 1, "a share of the population between 0 and 1"),
            "initial_cost": (math.isfinite(self.initial_cost), "a number"),
        }
        for name, (is_valid, cure) in rules.items():
            if not is_valid:
                raise ChoiceError(f"{name} is {getattr(self, name)!r}, but it must be {cure}.")


class State(NamedTuple):
    """One day, with one value per policy."""

    infected_share: np.ndarray
    """Cumulative confirmed cases over population, h."""
    distancing_share: np.ndarray
    """s."""
    growth_rate: np.ndarray
    """α − d. Kept in place of d, because the difference would lose its digits as it nears 0."""


def choice_probability(calibration: Calibration, infected: ArrayLike, growth: ArrayLike, cost: ArrayLike) -> np.ndarray:
    """Equations 4 to 6: the chance that someone not infected distances, given the growth that people perceive."""
    signal = {"new_cases": np.multiply(infected, growth), "level": infected, "growth_rate": growth}[calibration.signal]
    return expit(calibration.signal_weight * np.asarray(signal) - calibration.cost_weight * np.asarray(cost))


def evolve(calibration: Calibration, intervention_day: ArrayLike, cost: ArrayLike) -> Iterator[State]:
    """Days 1, 2, … without end. ``cost`` applies from ``intervention_day`` on; the two broadcast against each other.

    The cost on day t moves the share distancing on t + 1 and cases on t + 2. The infected share is held within 1,
    which the printed equations do not do.
    """
    intervention_day, cost = _checked_policies(intervention_day, cost)
    infected, distancing = np.full(cost.shape, calibration.initial_share), np.zeros(cost.shape)
    growth = perceived = np.full(cost.shape, calibration.free_growth, dtype=float)
    for day in count(1):
        yield State(infected, distancing, growth)
        is_in_force = day >= intervention_day
        todays_cost = np.where(is_in_force, cost, calibration.initial_cost)
        probability = choice_probability(calibration, infected, perceived, todays_cost)
        perceived = calibration.learning_rate * growth + (1 - calibration.learning_rate) * perceived  # Equation 7
        growth = growth * (1 - calibration.impact * distancing)  # Equation 2
        distancing = infected + (1 - infected) * probability  # Equation 3
        if calibration.waits_for_policy:
            distancing = distancing * is_in_force
        infected = np.minimum(1, infected * (1 + growth))  # Equation 1


def _checked_policies(intervention_day: ArrayLike, cost: ArrayLike) -> tuple[np.ndarray, ...]:
    days, costs = np.asarray(intervention_day, dtype=float), np.asarray(cost, dtype=float)
    if not (np.isfinite(days) & (days >= 1) & (days == days.round())).all():
        raise ChoiceError("The day of an intervention must be a whole number from 1.")
    if not np.isfinite(costs).all():
        raise ChoiceError("The cost of distancing must be a number, such as 0.25.")
    return np.broadcast_arrays(days, costs)
