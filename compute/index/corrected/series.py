"""Running sums along each place's days."""

import numpy as np
from numba import njit

from compute.index.layout import Layout


def nearby(layout: Layout, values: np.ndarray, weights: np.ndarray, reach: float, step: int = 1) -> np.ndarray:
    """Two rows: the sums of each array over every ``step``-th day, fading by a factor of e in ``reach`` steps."""
    sums = np.empty((2, layout.size))
    _fading_sums(layout.bounds, values, weights, np.exp(-1 / reach), step, sums)
    return sums


def stock(layout: Layout, first: np.ndarray, inflow: np.ndarray, kept: np.ndarray | None = None) -> np.ndarray:
    """Starts at each place's ``first``; tomorrow's is today's times ``kept``, plus ``inflow``."""
    levels = np.empty(layout.size)
    _accumulate(layout.bounds, first, inflow, np.ones(layout.size) if kept is None else kept, levels)
    return levels


def weekly_mean(layout: Layout, values: np.ndarray) -> np.ndarray:
    """Over the seven days around each day, moved inwards at a place's ends."""
    means = np.empty(layout.size)
    _weekly_means(layout.bounds, values, means)
    return means


@njit(cache=True, nogil=True)
def _fading_sums(
    bounds: np.ndarray, first: np.ndarray, second: np.ndarray, fade: float, step: int, sums: np.ndarray
) -> None:
    for place in range(bounds.size - 1):
        for offset in range(step):
            row, one, two = bounds[place] + offset, 0.0, 0.0
            while row < bounds[place + 1]:
                one, two = fade * one + first[row], fade * two + second[row]
                sums[0, row], sums[1, row] = one, two
                row += step
            row, one, two = row - step, 0.0, 0.0
            while row >= bounds[place]:
                sums[0, row] += one
                sums[1, row] += two
                one, two = fade * (one + first[row]), fade * (two + second[row])
                row -= step


@njit(cache=True, nogil=True)
def _weekly_means(bounds: np.ndarray, values: np.ndarray, means: np.ndarray) -> None:
    for place in range(bounds.size - 1):
        first, end = bounds[place], bounds[place + 1]
        days = min(7, end - first)
        for row in range(first, end):
            start, total = min(max(row - 3, first), end - days), 0.0
            for day in range(start, start + days):
                total += values[day]
            means[row] = total / days


@njit(cache=True, nogil=True)
def _accumulate(
    bounds: np.ndarray, first: np.ndarray, inflow: np.ndarray, kept: np.ndarray, levels: np.ndarray
) -> None:
    for place in range(bounds.size - 1):
        level = first[place]
        for row in range(bounds[place], bounds[place + 1]):
            levels[row] = level
            level = level * kept[row] + inflow[row]
