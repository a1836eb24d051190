"""One Gauss-Newton step of the fit: a Kalman smoother on the linearised SEIX model (Durbin & Koopman 2012, ch. 4).

The state is the correction to four paths: log new cases, log infectious, log contact rate, and that one's trend.
Vectors and symmetric matrices are tuples, which the compiler keeps in registers.
"""

import numpy as np
from numba import njit

Vector = tuple[float, float, float, float]
Matrix = tuple[Vector, Vector, Vector, Vector]

TREND_KEPT = 0.95
"""Share of the contact rate's trend that lasts from one day to the next."""


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def smooth_states(
    bounds: np.ndarray,
    start: np.ndarray,
    shares: np.ndarray,
    gaps: np.ndarray,
    residual: np.ndarray,
    precision: np.ndarray,
    anchors: np.ndarray,
    shocks: np.ndarray,
    correction: np.ndarray,
    evidence: np.ndarray,
    variances: np.ndarray,
) -> None:
    """Fill ``correction``, ``evidence`` and, unless it has no columns, ``variances``. Arrays have a column per day.

    ``start``: per place, the four means and four variances of the first state.
    ``shares``: the part of tomorrow's new cases, and of tomorrow's infectious, that comes from today's inflow.
    ``gaps``: by how much the model's next day exceeds the paths'.
    ``shocks``: variances of the daily shocks to the first two paths together, to the third, and to the fourth.
    ``residual``, ``precision``: the observation of the first state; a precision of 0 where there is none.
    ``evidence``: score and information of the observation's error, and then of each shock.
    ``variances``: of the log contact rate less that on the place's row in ``anchors`` (-1 for none; earlier rows
    keep their own), and of log exposures per new case.
    """
    for place in range(bounds.size - 1):
        first, end, s = bounds[place], bounds[place + 1], start[place]
        # Per day: the predicted covariance's upper triangle, one over the innovation's variance, the predicted mean.
        kept = np.empty((end - first, 15))
        mean = (s[0], s[1], s[2], s[3])
        p = ((s[4], 0.0, 0.0, 0.0), (0.0, s[5], 0.0, 0.0), (0.0, 0.0, s[6], 0.0), (0.0, 0.0, 0.0, s[7]))
        for t in range(first, end):
            k, weight = kept[t - first], precision[t] / (1 + precision[t] * p[0][0])
            k[0], k[1], k[2], k[3] = p[0]
            k[4], k[5], k[6] = p[1][1], p[1][2], p[1][3]
            k[7], k[8], k[9], k[10] = p[2][2], p[2][3], p[3][3], weight
            k[11], k[12], k[13], k[14] = mean
            a, b, shift, v = shares[0, t], shares[1, t], shocks[0, t], p[0]
            mean = _forward(_plus(mean, v, weight * (residual[t] - mean[0])), a, b)
            mean = _plus(mean, (gaps[0, t], gaps[1, t], gaps[2, t], gaps[3, t]), 1.0)
            w = _forward(_plus(p[0], v, -weight * v[0]), a, b)
            x = _forward(_plus(p[1], v, -weight * v[1]), a, b)
            y = _forward(_plus(p[2], v, -weight * v[2]), a, b)
            z = _forward(_plus(p[3], v, -weight * v[3]), a, b)
            w, x, y, z = (
                _forward((w[0], x[0], y[0], z[0]), a, b),
                _forward((w[1], x[1], y[1], z[1]), a, b),
                _forward((w[2], x[2], y[2], z[2]), a, b),
                _forward((w[3], x[3], y[3], z[3]), a, b),
            )
            p = (
                (w[0] + shift, w[1] + shift, w[2], w[3]),
                (w[1] + shift, x[1] + shift, x[2], x[3]),
                (w[2], x[2], y[2] + shocks[1, t], y[3]),
                (w[3], x[3], y[3], z[3] + shocks[2, t]),
            )

        r = (0.0, 0.0, 0.0, 0.0)
        n = (r, r, r, r)
        for t in range(end - 1, first - 1, -1):
            evidence[2, t], evidence[3, t] = r[0] + r[1], n[0][0] + 2 * n[0][1] + n[1][1]
            evidence[4, t], evidence[5, t], evidence[6, t], evidence[7, t] = r[2], n[2][2], r[3], n[3][3]
            k = kept[t - first]
            a, b, weight = shares[0, t], shares[1, t], k[10]
            p = (
                (k[0], k[1], k[2], k[3]),
                (k[1], k[4], k[5], k[6]),
                (k[2], k[5], k[7], k[8]),
                (k[3], k[6], k[8], k[9]),
            )
            r = _backward(r, a, b)
            w, x, y, z = _backward(n[0], a, b), _backward(n[1], a, b), _backward(n[2], a, b), _backward(n[3], a, b)
            w, x, y, z = (
                _backward((w[0], x[0], y[0], z[0]), a, b),
                _backward((w[1], x[1], y[1], z[1]), a, b),
                _backward((w[2], x[2], y[2], z[2]), a, b),
                _backward((w[3], x[3], y[3], z[3]), a, b),
            )
            v = _times((w, x, y, z), p[0])
            score = weight * (residual[t] - k[11] - _dot(p[0], r))
            information = weight + weight * weight * _dot(p[0], v)
            evidence[0, t], evidence[1, t] = score, information
            r, w = (r[0] + score, r[1], r[2], r[3]), _plus(w, v, -weight)
            n = (
                (w[0] - weight * v[0] + information, w[1], w[2], w[3]),
                (w[1], x[1], x[2], x[3]),
                (w[2], x[2], y[2], y[3]),
                (w[3], x[3], y[3], z[3]),
            )
            mean = _plus((k[11], k[12], k[13], k[14]), _times(p, r), 1.0)
            correction[0, t], correction[1, t], correction[2, t], correction[3, t] = mean
            if variances.shape[1]:
                v = _plus((0.0, 0.0, 1.0, 0.0), _times(n, p[2]), -1.0)
                variances[0, t] = _dot(p[2], v)
                k[11], k[12], k[13], k[14] = v
                v = _times(p, (-1.0, 1.0, 1.0, 0.0))
                variances[1, t] = v[1] + v[2] - v[0] - _dot(v, _times(n, v))

        anchor = anchors[place]
        if variances.shape[1] and anchor >= 0:
            # The covariance with the anchor's day travels forward through the filter (section 4.7).
            k = kept[anchor - first]
            v, own = (k[2], k[5], k[7], k[8]), variances[0, anchor]
            for t in range(anchor, end):
                k = kept[t - first]
                variances[0, t] += own - 2 * _dot(v, (k[11], k[12], k[13], k[14]))
                v = _plus(v, (k[0], k[1], k[2], k[3]), -k[10] * v[0])
                v = _forward(v, shares[0, t], shares[1, t])


@njit(fastmath={"contract"})
def _forward(x: Vector, exposure: float, onset: float) -> Vector:
    """The transition matrix times ``x``."""
    return (x[0] + exposure * (x[1] + x[2] - x[0]), x[1] + onset * (x[0] - x[1]), x[2] + x[3], TREND_KEPT * x[3])


@njit(fastmath={"contract"})
def _backward(x: Vector, exposure: float, onset: float) -> Vector:
    """The transposed transition matrix times ``x``."""
    moved = onset * x[1] - exposure * x[0]
    return (x[0] + moved, x[1] - moved, exposure * x[0] + x[2], x[2] + TREND_KEPT * x[3])


@njit(fastmath={"contract"})
def _plus(x: Vector, y: Vector, times: float) -> Vector:
    return (x[0] + times * y[0], x[1] + times * y[1], x[2] + times * y[2], x[3] + times * y[3])


@njit(fastmath={"contract"})
def _dot(x: Vector, y: Vector) -> float:
    return (x[0] * y[0] + x[1] * y[1]) + (x[2] * y[2] + x[3] * y[3])


@njit(fastmath={"contract"})
def _times(m: Matrix, x: Vector) -> Vector:
    return (_dot(m[0], x), _dot(m[1], x), _dot(m[2], x), _dot(m[3], x))
