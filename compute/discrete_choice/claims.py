"""The paper's claims about its simulations, each put to the test under one reading of the model."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from compute.discrete_choice.policies import FIGURE_POLICIES

FIGURE_3_COSTS = (0.45, 0.35, 0.25)
FIGURE_4_DAYS = (7, 14, 21)
FIGURE_4_MAX_COST = 0.45
PATH_MEASURES = {
    "final_share": ("final share", ".3g"),
    "peak_new_case_share": ("peak of daily cases", ".3g"),
    "peak_day": ("day of the peak", "d"),
    "end_day": ("day on which 99 % of cases are reached", "d"),
}


class Claim(NamedTuple):
    exhibit: str
    claim: str
    is_upheld: bool
    evidence: str


def judge(grid: pl.DataFrame) -> pl.DataFrame:
    """One row per claim, from the outcomes of ``POLICY_GRID``."""
    return pl.DataFrame(list(_claims(grid)), schema=Claim._fields, orient="row")


def _claims(grid: pl.DataFrame) -> Iterator[Claim]:
    outcome = {(row["intervention_day"], row["cost"]): row for row in grid.iter_rows(named=True)}
    none, mild, strict, late = (outcome[day, cost] for _, day, cost in FIGURE_POLICIES.iter_rows())

    def finals(days: Any, costs: Any) -> np.ndarray:
        return np.array([[outcome[day, cost]["final_share"] for cost in costs] for day in days])

    def falls(measure: str, **runs: dict[str, Any]) -> tuple[bool, str]:
        values, (label, style) = [run[measure] for run in runs.values()], PATH_MEASURES[measure]
        listed = ", ".join(f"{value:{style}} ({name})" for name, value in zip(runs, values, strict=True))
        return bool((np.diff(values) < 0).all()), f"{label.capitalize()}: {listed}."

    figure_2 = {"none": none, "mild": mild, "strict": strict}
    yield Claim("Figure 2", "Stricter measures flatten the curve", *falls("peak_new_case_share", **figure_2))
    yield Claim("Figure 2", "Stricter measures lower the total", *falls("final_share", **figure_2))
    yield Claim("Figure 2", "Stricter measures end the epidemic sooner", *falls("end_day", **figure_2))

    by_day = finals(sorted(set(grid["intervention_day"])), FIGURE_3_COSTS)
    yield Claim("Figure 3", "The total rises with the delay", *_rises(by_day))
    yield Claim("Figure 3", "The total falls with the strength", *_rises(by_day.T[::-1]))
    day_5, day_10 = finals((5, 10), FIGURE_3_COSTS)
    ratios = ", ".join(
        f"{ratio:.2f} at cost {cost}" for ratio, cost in zip(day_10 / day_5, FIGURE_3_COSTS, strict=True)
    )
    # The paper names no cost, so one of the figure's three is enough.
    is_doubled = bool((day_10 > 2 * day_5).any())
    yield Claim("Figure 3", "Day 10 more than doubles the total of day 5", is_doubled, f"Ratio: {ratios}.")

    costs = sorted(cost for cost in set(grid["cost"]) if cost <= FIGURE_4_MAX_COST)
    by_cost = finals(FIGURE_4_DAYS, costs)
    yield Claim("Figure 4", "At equal cost, earlier is better", *_rises(by_cost))
    worst_early, best_late = by_cost[0].max(), by_cost[-1].min()
    evidence = f"Final share: {worst_early:.3g} at worst on day 7, {best_late:.3g} at best on day 21."
    yield Claim("Abstract", "Stronger measures cannot make up for a delay", bool(worst_early < best_late), evidence)

    figure_5 = {"late": late, "early": mild}
    yield Claim(
        "Figure 5", "Early and mild gives a lower total than late and strong", *falls("final_share", **figure_5)
    )
    yield Claim("Figure 5", "Early and mild gives a lower peak", *falls("peak_new_case_share", **figure_5))
    yield Claim("Figure 5", "Early and mild gives an earlier peak", *falls("peak_day", **figure_5))


def _rises(finals: np.ndarray) -> tuple[bool, str]:
    """Whether the final share rises down each column. Two runs that both infect everyone cannot be ranked."""
    is_tied = (finals[:-1] == 1) & (finals[1:] == 1)
    is_rising = np.diff(finals, axis=0)[~is_tied] > 0
    evidence = f"True of {is_rising.sum()} of {is_rising.size} pairs of neighbouring policies"
    ties = f"; in {is_tied.sum()} more, both infect everyone" if is_tied.any() else ""
    return bool(is_rising.size and is_rising.all()), f"{evidence}{ties}."
