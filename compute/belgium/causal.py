"""The tables of section 5: the model's output and outside series, through the VAR and the local projections."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from compute.belgium import bounds, projections, svar
from compute.belgium.labels import RESPONSES, STATES, VARIABLES
from compute.belgium.model import StudyError
from compute.belgium.parameters import Array

STRINGENCY = list(VARIABLES).index("stringency")
AVERAGED_DAYS = 7
BAND = (0.16, 0.5, 0.84)

VAR_LAGS, VAR_HORIZON = 14, 90
# The median rise of stringency on impact, in log points: one step of one of its components.
STRINGENCY_SHOCK = 7.4
PROJECTION_LAGS, PROJECTION_HORIZON = 3, 15
# Mobility as the paper's text has it, not averaged. Three lags cannot absorb its weekly cycle, and on the real data no
# response then meets Restriction 2. Both models report it beside the baseline.
DAILY_MOBILITY = "daily_mobility"
# Each specification's percentile of stringency between the regimes, and the days before mobility must fall.
SPECIFICATIONS = {
    "baseline": (50, 0),
    "percentile_60": (60, 0),
    "delay_3": (50, 3),
    "delay_7": (50, 7),
    DAILY_MOBILITY: (50, 0),
}
# Each headline: its response, the sign that turns that into the measure, and its last day in the VAR and projections.
EFFECTS = {
    "deaths_averted": ("cumulative_deaths", -1, 60, 14),
    "hospital_deaths_averted": ("cumulative_hospital_deaths", -1, 60, 14),
    "home_deaths_averted": ("cumulative_home_deaths", -1, 60, 14),
    "cost_eur": ("cumulative_cost", 1, 90, 7),
}


@dataclass(frozen=True)
class VarTask:
    series: Array
    """One or more versions of the data: versions by days by ``VARIABLES``."""
    temperature: Array
    daily_cost_eur: float
    draws: int
    seed: tuple[int, ...]

    def reduced_form(self, version: int = 0) -> svar.ReducedForm:
        return svar.estimate(self.series[version], self.temperature[:, None], VAR_LAGS)


def assemble(states: Array, outside: pl.DataFrame, mobility_days: int = AVERAGED_DAYS) -> Array:
    """Days by ``VARIABLES``, from the model's ``STATES`` (by days) and stringency, mobility_pct and activity_pct.

    The paper does not say that it averages mobility too, but its results need that: see ``DAILY_MOBILITY``.
    """
    # The first six days average what there is. They enter the VAR only as lags.
    averaged = pl.DataFrame(states.T, schema=list(STATES), orient="row").select(
        pl.all().rolling_mean(AVERAGED_DAYS, min_samples=1)
    )
    columns = {
        "reproduction_number": 100 * averaged["reproduction_number"].log(),
        "mobility": outside["mobility_pct"].rolling_mean(mobility_days, min_samples=1),
        "stringency": 100 * outside["stringency"].log(),
        "new_cases": 100 * averaged["new_cases"].log(),
        "hospital_deaths": averaged["hospital_deaths"],
        "home_deaths": averaged["home_deaths"],
        "activity": outside["activity_pct"],
    }
    return np.column_stack([columns[name].to_numpy() for name in VARIABLES])


def accumulate(responses: Array, daily_cost_eur: float) -> Array:
    """Extend responses (… by horizons by ``VARIABLES``) to ``RESPONSES``."""
    totals = dict(zip(VARIABLES, np.moveaxis(responses.cumsum(axis=-2), -1, 0), strict=True))
    hospital, home = totals["hospital_deaths"], totals["home_deaths"]
    added = np.stack([hospital, home, hospital + home, -daily_cost_eur * totals["activity"]], axis=-1)
    return np.concatenate([responses, added], axis=-1)


def posterior_responses(task: VarTask) -> tuple[pl.DataFrame, pl.DataFrame, float]:
    """Figure 6, Table 3, and the size of the shock in standard deviations."""
    draws = svar.draw_policy(task.reduced_form(), STRINGENCY, task.draws, VAR_HORIZON, np.random.default_rng(task.seed))
    size = _shock_size(draws)
    low, median, high = size * np.quantile(
        accumulate(draws.responses, task.daily_cost_eur), BAND, axis=0, overwrite_input=True
    )
    levels = {"q05": 0.05, "q16": 0.16, "median": 0.5, "q84": 0.84, "q95": 0.95}
    rule = {name: np.quantile(draws.rules, level, axis=0) for name, level in levels.items()}
    rules = pl.DataFrame({"variable": list(VARIABLES), **rule}).filter(pl.col("variable") != "stringency")
    return response_table("posterior", low, median, high), rules, size


def median_responses(task: VarTask) -> Array:
    """Appendix A.5: the posterior median response under each version of the data."""
    rng, medians = np.random.default_rng(task.seed), []
    for version in range(len(task.series)):
        draws = svar.draw_policy(task.reduced_form(version), STRINGENCY, task.draws, VAR_HORIZON, rng)
        medians.append(_shock_size(draws) * np.median(accumulate(draws.responses, task.daily_cost_eur), axis=0))
    return np.array(medians)


def robust_responses(task: VarTask, shock_size: float) -> pl.DataFrame:
    """Appendix A.6: the range of posterior means over all priors on rotations, and the robust 68 % region."""
    form, rng = task.reduced_form(), np.random.default_rng(task.seed)
    signs, lows, highs = svar.rule_signs(form.size, STRINGENCY), [], []
    # Small batches keep the 127 passes over them in the processor's cache.
    for start in range(0, task.draws, 20):
        covariances, loadings = bounds.draw_reduced_forms(form, min(20, task.draws - start), VAR_HORIZON, rng)
        by_column = accumulate(np.moveaxis(loadings, -1, 1), task.daily_cost_eur)
        low, high = bounds.identified_bounds(covariances, by_column.reshape(len(loadings), form.size, -1).mT, signs)
        lows.append(shock_size * low)
        highs.append(shock_size * high)
    low, high = np.concatenate(lows), np.concatenate(highs)
    region = bounds.robust_region(low, high, BAND[-1] - BAND[0])
    return pl.concat(
        [
            response_table("robust_means", low.mean(axis=0), None, high.mean(axis=0)),
            response_table("robust_region", region[0], None, region[1]),
        ]
    )


def response_table(method: str, low: Array, median: Array | None, high: Array) -> pl.DataFrame:
    return _by_horizon(VAR_HORIZON, low=low, median=median, high=high).select(pl.lit(method).alias("method"), pl.all())


def projection_table(
    series: Array, daily_series: Array, exogenous: Array, stringency: Array, daily_cost_eur: float
) -> pl.DataFrame:
    """Figures 8 and A.10, and the delayed-mobility checks: the identified set by specification and regime."""
    frames = []
    for specification, (percentile, delay) in SPECIFICATIONS.items():
        threshold = float(np.percentile(stringency, percentile))
        for regime, in_regime in (("high", stringency > threshold), ("low", stringency <= threshold)):
            ends, note = _identified_set(
                daily_series if specification == DAILY_MOBILITY else series, exogenous, in_regime, delay
            )
            if ends is None:
                sets = _by_horizon(PROJECTION_HORIZON, low=None, high=None)
            else:
                both = accumulate(np.insert(ends, STRINGENCY, 0, axis=-1), daily_cost_eur)
                sets = _by_horizon(PROJECTION_HORIZON, low=both.min(axis=0), high=both.max(axis=0))
            frames.append(
                sets.filter(pl.col("variable") != "stringency").select(
                    pl.lit(specification).alias("specification"),
                    pl.lit(regime).alias("regime"),
                    pl.all(),
                    threshold=threshold,
                    n_days=int(in_regime.sum()),
                    note=pl.lit(note, pl.String),
                )
            )
    return pl.concat(frames)


def effects_table(var_responses: pl.DataFrame, sets: pl.DataFrame) -> pl.DataFrame:
    """The headlines: what a stringency shock does, and what high stringency does to a reproduction shock."""
    high, low = (sets.filter(regime=regime) for regime in ("high", "low"))
    # The regimes are identified separately, so their difference pairs opposite ends.
    differences = high.join(low, on=["specification", "variable", "horizon"], suffix="_lax", maintain_order="left")
    differences = differences.select(
        "variable",
        "horizon",
        method="specification",
        low=pl.col("low") - pl.col("high_lax"),
        median=pl.lit(None, pl.Float64),
        high=pl.col("high") - pl.col("low_lax"),
    )
    frames = []
    for measure, (variable, sign, var_day, projection_day) in EFFECTS.items():
        for shock, source, day in (
            ("stringency", var_responses, var_day),
            ("reproduction", differences, projection_day),
        ):
            ends = [sign * pl.col("low"), sign * pl.col("high")][::sign]
            frames.append(
                source.filter(variable=variable, horizon=day).select(
                    shock=pl.lit(shock),
                    method="method",
                    measure=pl.lit(measure),
                    horizon="horizon",
                    low=ends[0],
                    median=sign * pl.col("median"),
                    high=ends[1],
                )
            )
    return pl.concat(frames).sort("shock", descending=True, maintain_order=True)


def _identified_set(
    series: Array, exogenous: Array, in_regime: NDArray[np.bool_], delay: int
) -> tuple[Array | None, str | None]:
    without_stringency = np.delete(series, STRINGENCY, axis=1)
    try:
        coefficients = projections.project(
            without_stringency, exogenous, in_regime, PROJECTION_LAGS, PROJECTION_HORIZON
        )
    except StudyError as error:
        return None, str(error)
    ends = projections.extreme_responses(coefficients, delay)
    return ends, "No response meets the restrictions: the identified set is empty." if ends is None else None


def _shock_size(draws: svar.PolicyDraws) -> float:
    impact = float(np.median(draws.responses[:, 0, STRINGENCY]))
    if impact <= 0:
        raise StudyError("Under Restriction 1 a stringency shock does not raise stringency, so it cannot be scaled.")
    return STRINGENCY_SHOCK / impact


def _by_horizon(horizon: int, **columns: Array | None) -> pl.DataFrame:
    """A long table from arrays of horizons by ``RESPONSES``; None is a column of nulls."""
    keys = {"variable": np.repeat(list(RESPONSES), horizon + 1), "horizon": np.tile(range(horizon + 1), len(RESPONSES))}
    return pl.DataFrame(keys).with_columns(
        pl.lit(None, pl.Float64).alias(name)
        if values is None
        else pl.Series(name, values.reshape(horizon + 1, -1).T.ravel())
        for name, values in columns.items()
    )
