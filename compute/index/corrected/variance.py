"""Variances that are learnt from the smoother's residuals, and may change slowly along a place's days."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from compute.index.layout import Layout


@dataclass(frozen=True)
class Variance:
    """What is believed about a variance before the data speak. Firmness is in degrees of freedom."""

    first: float
    """Its value in the first round."""
    typical: float
    firmness: float
    """Of the belief that a place's own level is the typical one."""
    reach: float
    """Days over which it may depart from that level."""
    local_firmness: float
    """Of the belief that it does not."""
    ceiling: float

    def update(self, layout: Layout, variance: np.ndarray, square: np.ndarray, information: np.ndarray) -> None:
        """One fixed-point step towards the marginal likelihood's peak (MacKay 1992), in place.

        The new variance is the sum of the squared shocks that the smoother found, over the degrees of freedom it spent
        on them. ``square`` is the shocks' squared score.
        """
        prior = (self.typical, self.firmness, np.exp(-1 / self.reach), self.local_firmness, self.ceiling)
        _update(layout.bounds, variance, square, information, np.array(prior), np.empty((2, layout.size)))


@njit(cache=True, nogil=True, error_model="numpy")
def _update(
    bounds: np.ndarray,
    variance: np.ndarray,
    square: np.ndarray,
    information: np.ndarray,
    prior: np.ndarray,
    earlier: np.ndarray,
) -> None:
    typical, firmness, fade, local_firmness, ceiling = prior[0], prior[1], prior[2], prior[3], prior[4]
    for place in range(bounds.size - 1):
        all_squares, all_freedom, squares, freedom = firmness * typical, firmness, 0.0, 0.0
        for row in range(bounds[place], bounds[place + 1]):
            earlier[0, row], earlier[1, row] = squares, freedom
            found, spent = variance[row] * variance[row] * square[row], variance[row] * information[row]
            all_squares, all_freedom = all_squares + found, all_freedom + spent
            squares, freedom = fade * (squares + found), fade * (freedom + spent)
        level, squares, freedom = local_firmness * all_squares / all_freedom, 0.0, 0.0
        for row in range(bounds[place + 1] - 1, bounds[place] - 1, -1):
            squares = fade * squares + variance[row] * variance[row] * square[row]
            freedom = fade * freedom + variance[row] * information[row]
            local = (earlier[0, row] + squares + level) / (earlier[1, row] + freedom + local_firmness)
            variance[row] = local if local < ceiling else ceiling
