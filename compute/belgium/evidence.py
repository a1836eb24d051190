"""The log likelihood of the data, averaged over the prior, in two independent ways: the sampler's and the filter's.

The two share no line of the model. If they agree, the sampler's density is the one that the paper's filter estimates.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.special import logsumexp

from compute.belgium import kernels, whitening
from compute.belgium.kernels import LOG_ROOT_TWO_PI
from compute.belgium.metropolis import log_posterior
from compute.belgium.model import Observations
from compute.belgium.parameters import Array, from_free, log_stretch, to_free
from compute.belgium.sampler import Walker

ANNEALING_STEPS = 5


@dataclass(frozen=True)
class Estimate:
    value: float
    std_error: float

    @classmethod
    def from_log_weights(cls, log_weights: Array) -> "Estimate":
        """The log of the mean weight."""
        value = float(logsumexp(log_weights) - np.log(log_weights.size))
        return cls(value, float(np.exp(log_weights - value).std(ddof=1) / np.sqrt(log_weights.size)))


def annealed_log_weight(walker: Walker, step_size: float, temperatures: int, rng: np.random.Generator) -> float:
    """One run of annealed importance sampling (Neal 2001), from a standard normal position to the posterior."""
    fitted, problem = walker.fitted, walker.problem
    position = rng.standard_normal(walker.position.size)
    slope, point = np.empty((2, position.size))
    log_weight = whitening.log_volume(fitted) + position.size * LOG_ROOT_TWO_PI
    # Densities change fastest near both ends.
    heats = (1 - np.cos(np.linspace(0, np.pi, temperatures + 1))) / 2
    for heat, rise in zip(heats[1:], np.diff(heats), strict=True):
        density = kernels.whitened_density(position, fitted, problem, slope, point)
        if density == -np.inf:
            return -np.inf
        log_weight += rise * (density + position @ position / 2)
        momentum, step = rng.standard_normal(position.size), step_size * rng.uniform(0.5, 1.3)
        proposal, _, _, log_ratio = kernels.leapfrog(position, momentum, step, ANNEALING_STEPS, heat, fitted, problem)
        if np.log(rng.random()) < log_ratio:
            position = proposal
    return float(log_weight)


def filter_log_weights(
    draws: Array, observations: Observations, count: int, particles: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Importance sampling with the plain filter: ``count`` parameter values and their log weights.

    ``draws`` only shape the proposal, a t distribution, so the weights correct any error in them.
    """
    free = to_free(draws)
    proposal = stats.multivariate_t(free.mean(axis=0), np.cov(free.T), df=30)
    proposed = proposal.rvs(count, random_state=rng)
    values = from_free(proposed)
    targets = [log_posterior(value, observations, particles, rng) + log_stretch(value) for value in values]
    return values, targets - proposal.logpdf(proposed)
