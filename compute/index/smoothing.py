"""The paper's Gaussian filter, for all places in one pass."""

import numpy as np
import polars as pl
from scipy.ndimage import correlate1d


def gaussian_weights(window: int) -> np.ndarray:
    offsets = np.arange(window) - window // 2
    return np.exp(-0.5 * (offsets / (window / 5)) ** 2)


def smooth(frame: pl.DataFrame, columns: list[str], window: int) -> pl.DataFrame:
    """Replace ``columns``, which are null on the same rows, by their centred Gaussian means.

    ``frame`` holds consecutive days, in order of place_id. Weights are renormalised over the days that have a value;
    a day with none in reach stays null.
    """
    if frame.is_empty():
        return frame
    # Half a window of zeros between places lets one long filter serve them all without mixing them.
    slots = np.arange(frame.height) + frame["place_id"].rle_id().to_numpy().astype(np.int64) * (window // 2)
    padded = np.zeros(slots[-1] + 1)
    weights = gaussian_weights(window)

    def weighted_sum(values: pl.Series) -> pl.Series:
        padded[slots] = values.to_numpy()
        return pl.Series(values.name, correlate1d(padded, weights, mode="constant")[slots])

    total_weight = weighted_sum(frame[columns[0]].is_not_null())
    return frame.with_columns(
        (weighted_sum(frame[name].fill_null(0)) / total_weight).fill_nan(None) for name in columns
    )
