"""How mobility responds to reported cases, deaths and a lockdown: equations 1 and 22–29."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal

import numpy as np
import polars as pl
from statsmodels.regression.linear_model import OLS, RegressionResults

from compute.us_states.kernels import Array
from compute.us_states.parameters import ModelError

TERMS = ("mu0", "mu1", "mu2", "lockdown_effect")
NEWEY_WEST_DAYS = 7
LOCKDOWN_SPEED = 1 / 3


@dataclass(frozen=True)
class Response:
    """Equation 28's coefficients; mobility is 1 before the pandemic."""

    baseline_mobility: float
    case_response: float
    death_response: float
    lockdown_effect: float = 0


def lockdown_force(is_lockdown: Iterable[bool]) -> Array:
    """Equation 29, as a share of the full effect: an order takes hold gradually, and fades the same way."""
    step = -math.expm1(-LOCKDOWN_SPEED)
    return np.array([*accumulate(is_lockdown, lambda force, is_on: force + step * (is_on - force), initial=0.0)][1:])


def regress(days: pl.DataFrame, lockdown: Literal["dummy", "gradual", "none"] = "dummy") -> RegressionResults:
    """Equation 1 on one state's days, or equation 28 if ``gradual``. A state with no lockdown has no term for it."""
    order = lockdown_force(days["is_lockdown"]) if lockdown == "gradual" else days["is_lockdown"].to_numpy()
    days = days.with_columns(order=pl.Series(order, dtype=pl.Float64)).drop_nulls(["mobility", "confirmed", "deaths"])
    design = np.column_stack([np.ones(len(days)), np.log1p(days.select("confirmed", "deaths").to_numpy())])
    if lockdown != "none" and days["is_lockdown"].any():
        design = np.column_stack([design, -days["order"].to_numpy()])
    if len(days) <= design.shape[1] or not np.isfinite(design).all() or np.linalg.matrix_rank(design) < design.shape[1]:
        raise ModelError(
            "Equation 1 needs days with mobility on which cases, deaths and any lockdown each vary, and no negative "
            "counts; give a longer sample."
        )
    return OLS(days["mobility"].to_numpy(), design).fit(cov_type="HAC", cov_kwds={"maxlags": NEWEY_WEST_DAYS})


def response_table(samples: pl.DataFrame) -> pl.DataFrame:
    """Equation 1 for every sample and state."""
    rows = []
    for (sample, state), days in samples.sort("sample", "state", "date").group_by(
        "sample", "state", maintain_order=True
    ):
        fit = regress(days)
        rows.append(
            {"sample": sample, "state": state, "n_days": int(fit.nobs), "has_lockdown": len(fit.params) == len(TERMS)}
            | dict(zip(TERMS, [*fit.params, 0.0], strict=False))
            | {f"{term}_std_error": error for term, error in zip(TERMS, [*fit.bse, None], strict=False)}
            | {"r_squared": fit.rsquared, "r_squared_without_lockdown": regress(days, "none").rsquared}
        )
    return pl.DataFrame(rows, schema_overrides={"lockdown_effect_std_error": pl.Float64})


def compare_with_stored(response: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
    """Add the largest distance from a coefficient that the authors stored, on their own sample."""
    theirs = stored.select("state", "^stored_.*$", sample=pl.lit("authors")).unique()
    distance = pl.max_horizontal((pl.col(term) - pl.col(f"stored_{term}")).abs() for term in TERMS)
    joined = response.join(theirs, on=["sample", "state"], how="left", validate="1:1", maintain_order="left")
    return joined.select(*response.columns, distance_from_stored=distance)


def response_from_beliefs(
    *,
    noise_share: float,
    prior_risk: float,
    case_signal: float,
    death_signal: float,
    satiation: float,
    infection_cost: float,
) -> Response:
    """The response of someone who chooses mobility by equations 22–27.

    In the paper's letters the arguments are ρ, b₀, ν₁, ν₂, κ and φ[V(S) − V(E)].
    """
    if not (0 <= noise_share <= 1 and prior_risk > 0 and satiation > 0 and infection_cost > 0):
        raise ModelError("Keep noise_share from 0 to 1, and prior_risk, satiation and infection_cost above 0.")
    trust = (1 - noise_share) / satiation
    baseline = -(noise_share * math.log(prior_risk) + math.log(infection_cost / satiation)) / satiation
    return Response(baseline, -trust * case_signal, trust * death_signal)
