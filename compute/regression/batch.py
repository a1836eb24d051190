"""Fit many specifications, and gather the results in frames."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from compute.regression.fit import TERM_SCHEMA, Fit, fit
from compute.regression.specification import RegressionError, Specification

MODEL_SCHEMA = pl.Schema(
    dict.fromkeys(["model", "variant", "scale", "outcome", "formula", "sample"], pl.String())
    | dict.fromkeys(["estimator", "time_effects", "errors"], pl.String())
    | dict.fromkeys(["bandwidth_days", "n_obs", "n_countries", "n_dropped"], pl.Int32())
    | dict.fromkeys(["r_squared", "adjusted_r_squared"], pl.Float64())
    | {"note": pl.String()}
)


@dataclass(frozen=True)
class Batch:
    specifications: Mapping[str, Specification]
    fits: dict[str, Fit]
    failures: dict[str, str]
    """Why each model that is not among ``fits`` cannot be estimated."""

    def models(self) -> pl.DataFrame:
        """One row per model. One that failed has null figures, and the reason in ``note``."""
        return pl.DataFrame([self._row(model) for model in self.specifications], MODEL_SCHEMA)

    def terms(self) -> pl.DataFrame:
        rows = [(model, *row) for model, result in self.fits.items() for row in result.terms.iter_rows()]
        return pl.DataFrame(rows, {"model": pl.String(), **TERM_SCHEMA}, orient="row")

    def _row(self, model: str) -> dict[str, object]:
        specification, result = self.specifications[model], self.fits.get(model)
        settings = "variant", "scale", "outcome", "formula", "estimator", "time_effects", "errors"
        row = {name: getattr(specification, name) for name in settings}
        row |= {"model": model, "sample": " and ".join(specification.sample) or "all"}
        if result is None:
            return row | {"note": self.failures[model]}
        return row | {
            "bandwidth_days": result.bandwidth,
            "n_obs": result.n_obs,
            "n_countries": result.n_countries,
            "n_dropped": sum(part.n_rows for part in result.dropped),
            "r_squared": result.r_squared,
            "adjusted_r_squared": result.adjusted_r_squared,
            "note": " ".join(result.notes) or None,
        }


def fit_all(panel: pl.DataFrame, specifications: Mapping[str, Specification]) -> Batch:
    """Fit each named specification on its variant's rows of ``panel``."""
    panels = panel.partition_by("variant", as_dict=True)
    fits, failures = {}, {}
    for model, specification in specifications.items():
        try:
            fits[model] = fit(panels.get((specification.variant,), panel.clear()), specification)
        except RegressionError as error:
            failures[model] = str(error)
    return Batch(specifications, fits, failures)
