"""Invert the SEIX model (equations 6 and 11 to 14) for its unobserved states."""

import polars as pl


def tomorrow(name: str) -> pl.Expr:
    """The next day's value in the same place."""
    return pl.when(pl.col("place_id").shift(-1) == pl.col("place_id")).then(pl.col(name).shift(-1))


def identify(states: pl.DataFrame, incubation: float) -> pl.DataFrame:
    """Add removal_rate, exposed_ratio, exposed, susceptible and contact_rate, which is ζ(1 − d)².

    ``states`` has place_id, population, and infectious and removed in persons, on consecutive days. All four states
    come back as shares of the population. Without one they are null, and everyone counts as susceptible.
    """
    onset_rate = 1 / incubation
    infectious = pl.when(pl.col("infectious") > 0).then("infectious")
    # Where counts stand still, the smoother's rounding must not pass for a flow.
    rounding = 1e-12 * (1 + pl.col("removed") / pl.col("infectious"))

    def snapped(rate: pl.Expr) -> pl.Expr:
        return pl.when(rate.abs() < rounding).then(0.0).otherwise(rate)

    removal = snapped((tomorrow("removed") - pl.col("removed")) / infectious)
    ratio, next_ratio = pl.col("exposed_ratio"), tomorrow("exposed_ratio")
    exposures = snapped(next_ratio * (onset_rate * ratio + 1 - pl.col("removal_rate")) - (1 - onset_rate) * ratio)
    susceptible = pl.col("susceptible").fill_null(1)
    return (
        states.lazy()
        .with_columns(removal_rate=removal.clip(lower_bound=0), is_removal_floored=(removal < 0).fill_null(False))
        .with_columns(exposed_ratio=(tomorrow("infectious") / infectious - 1 + pl.col("removal_rate")) / onset_rate)
        .with_columns(pl.col("infectious", "removed") / pl.col("population"))
        .with_columns(exposed=ratio * pl.col("infectious"))
        .with_columns(susceptible=1 - pl.col("exposed") - pl.col("infectious") - pl.col("removed"))
        .with_columns(contact_rate=pl.when(susceptible > 0).then(exposures / susceptible))
        .with_columns(
            pl.col("contact_rate").clip(lower_bound=0),
            is_contact_floored=(pl.col("contact_rate") < 0).fill_null(False),
        )
        .collect()
    )
