"""Several places' days laid end to end in one array, and sums that never cross from one place to the next."""

from dataclasses import dataclass

import numpy as np
from numba import njit


@dataclass(frozen=True)
class Layout:
    bounds: np.ndarray
    """Place ``p`` has the rows from ``bounds[p]`` up to ``bounds[p + 1]``."""

    @property
    def firsts(self) -> np.ndarray:
        return self.bounds[:-1]

    def each_day(self, per_place: np.ndarray) -> np.ndarray:
        return np.repeat(per_place, np.diff(self.bounds))

    def total(self, values: np.ndarray) -> np.ndarray:
        """One sum per place."""
        return np.add.reduceat(values, self.firsts)

    def change(self, values: np.ndarray) -> np.ndarray:
        """Tomorrow's value less today's; NaN on a place's last day."""
        change = np.diff(values, append=np.nan)
        change[self.bounds[1:] - 1] = np.nan
        return change

    def nearby(self, values: np.ndarray, weights: np.ndarray, reach: float, step: int = 1) -> np.ndarray:
        """Two rows: the sums of each array over every ``step``-th day, fading by a factor of e in ``reach`` steps."""
        sums = np.empty((2, values.size))
        _fading_sums(self.bounds, values, weights, np.exp(-1 / reach), step, sums)
        return sums

    def stock(self, first: np.ndarray, inflow: np.ndarray, kept: np.ndarray | float = 1.0) -> np.ndarray:
        """Starts at each place's ``first``; tomorrow's is today's times ``kept``, plus ``inflow``."""
        stock = np.empty(inflow.size)
        _accumulate(self.bounds, first, inflow, kept + np.zeros(inflow.size), stock)
        return stock

    def weekly_mean(self, values: np.ndarray) -> np.ndarray:
        """Over the seven days around each day, moved inwards at a place's ends."""
        means = np.empty(values.size)
        _weekly_means(self.bounds, values, means)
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
def _accumulate(bounds: np.ndarray, first: np.ndarray, inflow: np.ndarray, kept: np.ndarray, stock: np.ndarray) -> None:
    for place in range(bounds.size - 1):
        level = first[place]
        for row in range(bounds[place], bounds[place + 1]):
            stock[row] = level
            level = level * kept[row] + inflow[row]
