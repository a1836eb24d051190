"""The smoother against the same Gaussian model solved with dense matrices."""

import numpy as np
import pytest

from compute.index.corrected.kalman import TREND_KEPT, smooth_states

LOADINGS = np.array([[1.0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]).T


def dense(start, shares, gaps, residual, precision, shocks):
    """Posterior means and covariances of all states, and of the shocks, which are the unknowns with the first state."""
    n = residual.size
    prior = np.diag(np.r_[start[4:], shocks.T.ravel()])
    means, loadings = [start[:4]], [np.eye(4, len(prior))]
    for t, (a, b) in enumerate(shares.T[:-1]):
        step = np.array([[1 - a, a, a, 0], [b, 1 - b, 0, 0], [0, 0, 1, 1], [0, 0, 0, TREND_KEPT]])
        means.append(step @ means[-1] + gaps[:, t])
        loadings.append(step @ loadings[-1] + LOADINGS @ np.eye(3, len(prior), 4 + 3 * t))
    means, loadings = np.array(means), np.array(loadings)
    seen = loadings[:, 0]
    covariance = np.linalg.inv(np.linalg.inv(prior) + seen.T * precision @ seen)
    unknowns = covariance @ (seen.T * precision) @ (residual - means[:, 0])
    return means + loadings @ unknowns, loadings, covariance, unknowns[4:].reshape(n, 3).T


@pytest.mark.parametrize("anchor", [-1, 0, 7])
def test_means_variances_and_evidence_equal_the_dense_solution(anchor):
    rng, n, before = np.random.default_rng(1), 20, 5
    size = before + n
    start = np.c_[rng.normal(size=(2, 4)), rng.uniform(0.01, 1, (2, 4))]
    shares, gaps = rng.uniform(0.05, 0.5, (2, size)), rng.normal(0, 0.1, (4, size))
    residual, precision = rng.normal(size=size), rng.uniform(5, 50, size) * (rng.random(size) < 0.7)
    shocks = rng.uniform(1e-4, 1e-2, (3, size))
    out = np.empty((4, size)), np.empty((8, size)), np.empty((2, size))
    anchors = np.array([0, before + anchor if anchor >= 0 else -1])
    smooth_states(np.array([0, before, size]), start, shares, gaps, residual, precision, anchors, shocks, *out)
    correction, evidence, variances = (values[:, before:] for values in out)

    inputs = [values[..., before:] for values in (shares, gaps, residual, precision, shocks)]
    residual, precision, shocks = inputs[2:]
    means, loadings, covariance, found = dense(start[1], *inputs)

    def variance(rows):
        return np.einsum("ti,ij,tj->t", rows, covariance, rows)

    np.testing.assert_allclose(correction.T, means, atol=1e-9)
    against = np.outer((np.arange(n) >= anchor) & (anchor >= 0), loadings[anchor, 2])
    np.testing.assert_allclose(variances[0], variance(loadings[:, 2] - against), atol=1e-9)
    np.testing.assert_allclose(variances[1], variance(loadings[:, 1] + loadings[:, 2] - loadings[:, 0]), atol=1e-9)
    np.testing.assert_allclose(evidence[0], precision * (residual - means[:, 0]), atol=1e-7)
    np.testing.assert_allclose(evidence[1], precision - precision**2 * variance(loadings[:, 0]), atol=1e-7)
    np.testing.assert_allclose(evidence[2::2] * shocks, found, atol=1e-9)
    np.testing.assert_allclose(shocks - shocks**2 * evidence[3::2], np.diag(covariance)[4:].reshape(n, 3).T, atol=1e-9)
