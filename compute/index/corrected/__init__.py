"""The corrected estimator: fit the SEIX model to the reports themselves, over a place's whole history."""
