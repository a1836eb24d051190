"""The paper's Gaussian filter."""

import numpy as np

FAST_TAPS = 10
"""NumPy correlates kernels up to this long several times faster per weight, so a longer one is applied in pieces."""


def gaussian_weights(window: int) -> np.ndarray:
    offsets = np.arange(window) - window // 2
    return np.exp(-0.5 * (offsets / (window / 5)) ** 2)


def smooth(series: list[np.ndarray], is_missing: np.ndarray, window: int) -> list[np.ndarray]:
    """Centred Gaussian means, with weights renormalised over the days that are not missing; NaN with none in reach.

    Half a window of missing days between places lets one long filter serve them all without mixing them.
    """
    weights, size = gaussian_weights(window), is_missing.size
    padded = np.zeros(size + window - 1)
    inner = padded[window // 2 : window // 2 + size]

    def weighted_sum(values: np.ndarray | float) -> np.ndarray:
        inner[:] = values
        inner[is_missing] = 0
        total = np.zeros(size)
        for first in range(0, window if size else 0, FAST_TAPS):
            piece = weights[first : first + FAST_TAPS]
            total += np.correlate(padded[first : first + size + piece.size - 1], piece)
        return total

    total_weight = weighted_sum(1.0)
    total_weight[total_weight == 0] = np.nan
    return [weighted_sum(values) / total_weight for values in series]
