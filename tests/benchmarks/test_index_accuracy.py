"""The accuracy targets, on a few draws of the benchmark's twelve settings."""

from benchmarks.index_accuracy import FIRST_SEED, METHODS, estimates, panel_of, scores
from benchmarks.index_outbreaks import twelve_settings


def test_the_corrected_method_beats_both_smoothers_at_both_ends():
    panel = panel_of(twelve_settings(5, FIRST_SEED))
    published, whole_history, corrected = (scores(estimates(panel, method)) for method in METHODS)
    for key, target in (("rmse", 0.05), ("first_month", 0.05), ("last_week", 0.1)):
        assert corrected[key] < min(target, published[key] / 4, whole_history[key])
    assert 80 < corrected["coverage"] < 97
