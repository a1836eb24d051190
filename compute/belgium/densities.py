"""A parameter's prior beside its posterior."""

import numpy as np
import polars as pl

from compute.belgium.parameters import NAMES, PRIORS, Array

BINS = 60


def prior_and_posterior(parameter: str, draws: Array) -> pl.DataFrame:
    """Both densities, averaged over equal bins of the range that holds most of either."""
    prior = PRIORS[NAMES.index(parameter)].distribution
    ends = np.r_[np.quantile(draws, [0.001, 0.995]), prior.ppf([0.01, 0.95])]
    counts, edges = np.histogram(draws, BINS, (ends.min(), ends.max()))
    widths = np.diff(edges)
    return pl.DataFrame(
        {
            "value": edges[:-1] + widths / 2,
            "prior": np.diff(prior.cdf(edges)) / widths,
            "posterior": counts / draws.size / widths,
        }
    )
