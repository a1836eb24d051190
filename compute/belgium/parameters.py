"""The 16 estimated parameters, their priors (Table 2) and their map to the real line."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from scipy.special import betaln, expit, gammaln, log_ndtr, logit

Array = NDArray[np.float64]

BETA, INVERSE_GAMMA, GAMMA, NORMAL = FAMILIES = ("beta", "inverse gamma", "gamma", "normal")
# Appendix A.2 cuts the prior of n_0 here.
HIGHEST_INITIAL_DETECTION = 1.0


@dataclass(frozen=True)
class Prior:
    parameter: str
    meaning: str
    family: str
    mean: float
    std: float

    @property
    def coefficients(self) -> tuple[float, float]:
        """Beta: both shapes. Inverse gamma: shape and scale. Gamma: shape and rate. Normal: mean and s.d."""
        ratio = (self.mean / self.std) ** 2
        if self.family == BETA:
            total = self.mean * (1 - self.mean) / self.std**2 - 1
            return self.mean * total, (1 - self.mean) * total
        if self.family == INVERSE_GAMMA:
            return ratio + 2, self.mean * (ratio + 1)
        if self.family == GAMMA:
            return ratio, ratio / self.mean
        return self.mean, self.std

    @property
    def log_constant(self) -> float:
        """The part of the log density that does not depend on the parameter."""
        first, second = self.coefficients
        if self.family == BETA:
            return -betaln(first, second)
        if self.family != NORMAL:
            return first * np.log(second) - gammaln(first)
        kept = log_ndtr((HIGHEST_INITIAL_DETECTION - first) / second) if self.parameter == "n_0" else 0
        return -np.log(second * np.sqrt(2 * np.pi)) - kept

    @cached_property
    def distribution(self) -> Any:
        first, second = self.coefficients
        if self.family == BETA:
            return stats.beta(first, second)
        if self.family == INVERSE_GAMMA:
            return stats.invgamma(first, scale=second)
        if self.family == GAMMA:
            return stats.gamma(first, scale=1 / second)
        if self.parameter == "n_0":
            return stats.truncnorm(-np.inf, (HIGHEST_INITIAL_DETECTION - first) / second, first, second)
        return stats.norm(first, second)


PRIORS = (
    Prior("gamma", "Daily rate of leaving the infectious state", BETA, 0.20, 0.05),
    Prior("theta_h", "Daily rate of leaving hospital", BETA, 0.10, 0.02),
    Prior("theta_p", "Daily rate of ending recovery at home", BETA, 0.15, 0.05),
    Prior("sigma_b", "Daily step of the log contact rate", INVERSE_GAMMA, 0.20, 0.20),
    Prior("sigma_g", "Daily step of the log odds of admission", INVERSE_GAMMA, 0.20, 0.20),
    Prior("sigma_h", "Daily step of the log odds of death in hospital", INVERSE_GAMMA, 0.20, 0.20),
    Prior("sigma_p", "Daily step of the log odds of death at home", INVERSE_GAMMA, 0.20, 0.20),
    Prior("sigma_n", "Daily step of the log odds of detection", INVERSE_GAMMA, 0.20, 0.20),
    Prior("s_0", "Initial susceptible share", BETA, 0.98, 0.01),
    Prior("i_0", "Initial infectious share", BETA, 0.001, 0.001),
    Prior("b_0", "Initial log contact rate", NORMAL, float(np.log(0.6)), 0.5),
    Prior("g_h0", "Initial log odds of admission", NORMAL, float(logit(0.01)), 2.0),
    Prior("d_h0", "Initial log odds of death in hospital", NORMAL, float(logit(0.15)), 2.0),
    Prior("d_p0", "Initial log odds of death at home", NORMAL, float(logit(0.15)), 2.0),
    Prior("n_0", "Initial log odds of detection", NORMAL, -1.0, 1.0),
    Prior("mu", "Minus the log of the highest share detected", GAMMA, 0.175, 0.05),
)
NAMES = tuple(prior.parameter for prior in PRIORS)
PRIOR_MEANS = np.array([prior.mean for prior in PRIORS])

_IS_SHARE = np.array([prior.family == BETA for prior in PRIORS])
_IS_POSITIVE = np.array([prior.family in (INVERSE_GAMMA, GAMMA) for prior in PRIORS])


def to_free(parameters: Array) -> Array:
    """Logits of shares and logs of positive parameters, along the last axis."""
    free = np.array(parameters, dtype=float)
    free[..., _IS_SHARE] = logit(free[..., _IS_SHARE])
    free[..., _IS_POSITIVE] = np.log(free[..., _IS_POSITIVE])
    return free


def from_free(free: Array) -> Array:
    parameters = np.array(free, dtype=float)
    parameters[..., _IS_SHARE] = expit(parameters[..., _IS_SHARE])
    parameters[..., _IS_POSITIVE] = np.exp(parameters[..., _IS_POSITIVE])
    return parameters


def log_stretch(parameters: Array) -> float:
    """Log Jacobian of ``from_free``: what a density of the parameters gains on the real line."""
    shares = parameters[_IS_SHARE]
    return float(np.log(shares * (1 - shares)).sum() + np.log(parameters[_IS_POSITIVE]).sum())


def log_prior(parameters: Array, initial_patients: float) -> float:
    """Table 2's log density; impossible where the initial compartments hold more than everyone."""
    if parameters[NAMES.index("s_0")] + parameters[NAMES.index("i_0")] + initial_patients > 1:
        return -np.inf
    return float(sum(prior.distribution.logpdf(value) for prior, value in zip(PRIORS, parameters, strict=True)))
