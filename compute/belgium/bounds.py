"""Appendix A.6: what the VAR says under any prior over rotations (Giacomini & Kitagawa 2018)."""

from itertools import combinations

import numpy as np
from scipy import linalg

from compute.belgium import svar
from compute.belgium.parameters import Array


def draw_reduced_forms(
    form: svar.ReducedForm, draws: int, horizon: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Covariances, and the responses to each of their columns (draws by horizons by variables by columns).

    A policy column ``a`` of A0 moves the variables on impact by the covariance times ``a``.
    """
    factors = np.linalg.cholesky(svar.wishart(form.degrees, form.size, draws, rng))
    roots = linalg.cholesky(form.squares, lower=True) @ np.linalg.inv(factors).mT
    covariances = roots @ roots.mT
    return covariances, svar.propagate(form.draw_lags(roots, rng), covariances, horizon)


def identified_bounds(covariances: Array, loadings: Array, signs: Array) -> tuple[Array, Array]:
    """The least and greatest ``loadings @ a`` over columns ``a`` with these signs and ``a' covariance a = 1``.

    ``loadings`` is draws by responses by columns. The paper searches 100,000 rotations for each draw. The extremes are
    exact here: each lies on an edge of the cone of signs, or is the projection of a loading onto one of its faces.
    """
    metric, gains = covariances * np.outer(signs, signs), np.ascontiguousarray((loadings * signs).mT)
    edges = gains / np.sqrt(metric.diagonal(axis1=1, axis2=2))[..., None]
    low, high = edges.min(axis=1), edges.max(axis=1)
    for count in range(2, signs.size + 1):
        for face in map(list, combinations(range(signs.size), count)):
            on_face = gains[:, face]
            weights = np.linalg.inv(metric[:, face][:, :, face]) @ on_face
            length = np.sqrt(np.abs(np.einsum("dfr,dfr->dr", weights, on_face)))
            np.maximum(high, length, out=high, where=weights.min(axis=1) >= 0)
            np.minimum(low, -length, out=low, where=weights.max(axis=1) <= 0)
    return low, high


def robust_region(low: Array, high: Array, probability: float) -> tuple[Array, Array]:
    """For each column, the shortest interval that holds the whole identified set in this share of the draws."""
    needed = int(np.ceil(probability * len(low)))
    order = np.argsort(low, axis=0)
    low, high = np.take_along_axis(low, order, axis=0), np.take_along_axis(high, order, axis=0)
    # Leaving out the draws with the lowest ends fixes the lower limit; the upper is then an order statistic.
    uppers = np.empty((len(low) - needed + 1, low.shape[1]))
    for skip in range(len(uppers)):
        uppers[skip] = np.partition(high[skip:], needed - 1, axis=0)[needed - 1]
    best = np.argmin(uppers - low[: len(uppers)], axis=0)
    columns = np.arange(low.shape[1])
    return low[best, columns], uppers[best, columns]
