"""The paper's own sampler, particle Metropolis–Hastings. It is the check on ``sampler`` and the baseline for speed."""

from collections.abc import Callable

import numpy as np

from compute.belgium import particles
from compute.belgium.model import Epidemic, Observations
from compute.belgium.parameters import Array, from_free, log_prior, log_stretch, to_free

# The rate that the paper reports. A noisy likelihood leaves little room for more.
TARGET_ACCEPTANCE = 0.16


def log_posterior(parameters: Array, observations: Observations, count: int, rng: np.random.Generator) -> float:
    """Log prior plus the log of the filter's likelihood from ``count`` particles: the last row of Table 2."""
    prior = log_prior(parameters, observations.initial_patients)
    if not np.isfinite(prior):
        return -np.inf
    return prior + particles.log_likelihood(Epidemic(parameters, observations), count, rng)


def random_walk(
    log_target: Callable[[Array], float],
    start: Array,
    covariance: Array,
    draws: int,
    burn_in: int,
    rng: np.random.Generator,
) -> Array:
    """Draws after a burn-in that steers the step toward the target acceptance (Roberts & Rosenthal 2001).

    The target may be noisy: the current point keeps the estimate with which it was accepted.
    """
    root, scale = np.linalg.cholesky(covariance), 2.38 / np.sqrt(start.size)
    point, density = start, log_target(start)
    chain = np.empty((burn_in + draws, start.size))
    for draw in range(burn_in + draws):
        proposal = point + scale * root @ rng.standard_normal(start.size)
        proposed = log_target(proposal)
        is_accepted = proposed > -np.inf and np.log(rng.random()) < proposed - density
        if is_accepted:
            point, density = proposal, proposed
        if draw < burn_in:
            scale *= np.exp((is_accepted - TARGET_ACCEPTANCE) / (draw + 10) ** 0.7)
        chain[draw] = point
    return chain[burn_in:]


def particle_metropolis(
    observations: Observations,
    start: Array,
    covariance: Array,
    rng: np.random.Generator,
    count: int = 50_000,
    draws: int = 90_000,
    burn_in: int = 10_000,
) -> Array:
    """Draws by parameters. ``covariance`` shapes proposals of the free parameters; the defaults are the paper's."""

    def log_target(free: Array) -> float:
        parameters = from_free(free)
        return log_posterior(parameters, observations, count, rng) + log_stretch(parameters)

    return from_free(random_walk(log_target, to_free(start), covariance, draws, burn_in, rng))
