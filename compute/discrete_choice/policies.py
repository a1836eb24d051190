"""The course and the long-run outcome of interventions: the paper's Figures 2 to 5."""

from itertools import islice, product
from typing import get_args

import numpy as np
import polars as pl

from compute.discrete_choice.model import Calibration, ChoiceError, Signal, evolve

READINGS = tuple(Calibration(signal, waits) for waits, signal in product((False, True), get_args(Signal)))
"""The ways to read the paper, each with its calibration. The printed model comes first."""
FIGURE_POLICIES = pl.DataFrame(
    [("None", 7, 0.5), ("Early and mild", 7, 0.45), ("Early and strict", 7, 0.35), ("Late and strong", 21, 0.25)],
    schema=["policy", "intervention_day", "cost"],
    orient="row",
)
"""Figure 2 shows the first three, and Figure 5 the second and the last."""
POLICY_GRID = pl.DataFrame({"intervention_day": range(1, 31)}).join(
    pl.DataFrame({"cost": np.arange(21) / 40}), how="cross", maintain_order="left_right"
)
"""Figures 3 and 4 are slices of this."""
SETTLED_GROWTH = 1e-10
MAX_DAYS = 20_000
END_SHARE = 0.99
"""New cases never reach 0, so an epidemic counts as over at this share of its final size."""


def paths(calibration: Calibration, policies: pl.DataFrame, days: int) -> pl.DataFrame:
    """Each row of ``policies``, which has intervention_day and cost, on model days 1 to ``days``."""
    states = islice(evolve(calibration, policies["intervention_day"], policies["cost"]), days)
    infected, distancing, growth = np.array(list(states)).transpose(1, 2, 0)
    calendar = pl.DataFrame({"model_day": range(1, days + 1)})
    return policies.join(calendar, how="cross", maintain_order="left_right").with_columns(
        infected_share=infected.ravel(),
        new_case_share=pl.Series(np.diff(infected, prepend=np.nan).ravel(), nan_to_null=True),
        distancing_share=distancing.ravel(),
        growth_rate=growth.ravel(),
        is_saturated=infected.ravel() == 1,
    )


def outcomes(calibration: Calibration, policies: pl.DataFrame) -> pl.DataFrame:
    """``policies`` with the steady state of each, its peak of new cases, and the day on which it is over."""
    day_and_cost = policies["intervention_day"], policies["cost"]
    final = np.full(policies.height, calibration.initial_share)
    peak, peak_day = np.zeros(policies.height), np.ones(policies.height, dtype=int)
    for day, state in enumerate(evolve(calibration, *day_and_cost), start=1):
        new_cases, final = state.infected_share - final, state.infected_share
        peak_day[new_cases > peak] = day
        peak = np.maximum(peak, new_cases)
        if ((state.growth_rate < SETTLED_GROWTH) | (final == 1)).all():
            break
        if day == MAX_DAYS:
            raise ChoiceError(f"Cases still grow after {MAX_DAYS:,} days. Raise the impact or lower the cost.")
    end_day = np.ones(policies.height, dtype=int)
    for state in evolve(calibration, *day_and_cost):
        if not (is_running := state.infected_share < END_SHARE * final).any():
            break
        end_day += is_running
    return policies.with_columns(
        final_share=final, peak_new_case_share=peak, peak_day=peak_day, end_day=end_day, is_saturated=final == 1
    )
