"""From a grid of counts to the contact rate, the reproduction number and their bands, a batch of places at a time."""

import itertools
from dataclasses import dataclass

import numpy as np
import polars as pl

from compute.index.corrected.fit import FEWEST_SUSCEPTIBLE, Fit, Problem, fit
from compute.index.corrected.removal import estimate_removal
from compute.index.corrected.reports import Reports, latest, read_reports, soonest
from compute.index.corrected.series import Layout
from compute.index.grid import Grid, of_place
from compute.index.settings import IndexSettings
from compute.tasks import TaskRunner

BATCH_DAYS = 16_000
"""Place-days in a task: few enough for the working arrays to stay in the processor's cache."""
FIRST_CASES = 10
"""A place's history is used from this many confirmed cases on."""
FEWEST_REPORTS = 3
LONGEST_SILENCE = 14
"""A day further than this from any new case has no estimate."""
LONGEST_FORECAST = 7
"""Nor has a day further than this past the last one."""
SUSCEPTIBLE_DOUBT = 0.5
"""Nor a day when so few are left susceptible that errors in the counts come to this share of them."""
FEW_CASES = 5
"""New cases a day under which an estimate is flagged."""
BAND = 1.645
"""Standard deviations on each side of a 90 % band."""
GENERATION_SHAPE = 4
"""Of the gamma distribution of generation times, whose standard deviation is thus half its mean."""


@dataclass(frozen=True)
class Batch:
    days: pl.DataFrame
    settings: IndexSettings


def estimate(grid: Grid, settings: IndexSettings, run_tasks: TaskRunner) -> pl.DataFrame:
    """One row per place_id and day of the run, with the states, contact_rate, its band and the flags."""
    days = grid.days.select(
        "place_id", "day", "confirmed", "recovered", "deaths", of_place(grid.places, "population")
    ).filter(of_place(grid.places, "last_day") >= 0)
    firsts = _bounds(days)[:-1]
    cuts = [*firsts[np.diff(firsts // BATCH_DAYS, prepend=-1) > 0].tolist(), days.height]
    batches = [Batch(days[first:end], settings) for first, end in itertools.pairwise(cuts)]
    if not batches:
        stand_in = pl.DataFrame([[0, 0], [0, 1], *[[settings.threshold] * 2] * 4], days.schema, orient="col")
        return estimate_batch(Batch(stand_in, settings)).clear()
    return pl.concat(run_tasks(estimate_batch, batches, "Fitting places"), rechunk=False)


def estimate_batch(batch: Batch) -> pl.DataFrame:
    settings, days = batch.settings, _history(batch)
    layout, day = Layout(_bounds(days)), days["day"].to_numpy()
    counts = np.stack([days[name].to_numpy() for name in ("confirmed", "recovered", "deaths")])
    population = days["population"].to_numpy()
    factors = _factors(day, settings)
    reports = read_reports(layout, counts[0])
    day_0 = np.flatnonzero(day == 0)
    problem = Problem(
        layout,
        reports,
        estimate_removal(layout, counts, factors, settings.removal_rate),
        factors[0],
        (counts[0] * factors[0])[layout.firsts],
        np.where(population > 0, population, np.inf),
        1 / settings.incubation,
        day_0 if settings.zeta is None else np.full(day_0.size, -1),
        min((IndexSettings.window / settings.window) ** 4, 100),
    )
    fitted = fit(problem)
    is_known, is_extrapolated = _support(layout, reports)
    is_known &= (fitted.susceptible > FEWEST_SUSCEPTIBLE) & (fitted.susceptible_variance < SUSCEPTIBLE_DOUBT**2)
    spread = np.exp(BAND * np.sqrt(fitted.contact_variance + fitted.susceptible_variance + _removal_variance(problem, fitted)))
    exposed, infectious = fitted.new_cases * settings.incubation / population, fitted.infectious / population
    numbers = {
        "contact_rate": fitted.contact_rate,
        "contact_rate_low": fitted.contact_rate / spread,
        "contact_rate_high": fitted.contact_rate * spread,
        **_reproduction(layout, fitted, settings),
        "infectious": infectious,
        "removed": 1 - fitted.susceptible - exposed - infectious,
        "removal_rate": problem.removal.rate,
        "exposed_ratio": fitted.new_cases * settings.incubation / fitted.infectious,
        "exposed": exposed,
        "susceptible": np.where(population > 0, fitted.susceptible, np.nan),
    }
    flags = _report_flags(layout, reports, fitted) | {
        "is_filled": np.isnan(counts[0]),
        "is_removal_assumed": problem.removal.is_assumed,
        "is_few_cases": fitted.new_cases < FEW_CASES * factors[0],
        "is_extrapolated": is_extrapolated,
    }
    rows = np.flatnonzero((day >= 0) & (day < (settings.days or np.inf)))
    blank = np.where(is_known[rows], 0, np.nan)
    return pl.DataFrame(
        {"place_id": days["place_id"].to_numpy()[rows], "day": day[rows]}
        | {name: values[rows] + blank for name, values in numbers.items()}
        | {name: values[rows] for name, values in flags.items()},
        nan_to_null=True,
    )


def _bounds(days: pl.DataFrame) -> np.ndarray:
    return np.append(np.flatnonzero(np.diff(days["place_id"].to_numpy().astype(np.int64), prepend=-1)), days.height)


def _history(batch: Batch) -> pl.DataFrame:
    """Each place from the day it had enough cases to say anything."""
    layout = Layout(_bounds(batch.days))
    is_enough = batch.days["confirmed"].to_numpy() >= min(FIRST_CASES, batch.settings.threshold)
    return batch.days.filter(np.arange(is_enough.size) >= layout.each_day(soonest(is_enough)[layout.firsts]))


def _factors(day: np.ndarray, settings: IndexSettings) -> np.ndarray:
    """Equation 17 for each day's new counts. A factor fades from day 0 on, and no further than full reporting."""
    return np.stack(
        [
            np.full(day.size, float(factor))
            if decay == 1
            else np.maximum(factor * decay ** day.clip(min=0), min(factor, 1))
            for factor, decay in zip(settings.factors, settings.factor_decay, strict=True)
        ]
    )


def _support(layout: Layout, reports: Reports) -> tuple[np.ndarray, np.ndarray]:
    """Whether a day is near enough to reported cases for an estimate, and whether that estimate is a forecast."""
    rows = np.arange(layout.bounds[-1])
    has_cases = np.zeros(rows.size, bool)
    has_cases[(reports.firsts + reports.lengths - 1)[reports.counts > 0]] = True
    before, after = latest(has_cases), soonest(has_cases)
    since = np.where(has_cases[before] & (before >= layout.each_day(layout.firsts)), rows - before, np.inf)
    until = np.where(has_cases[after] & (after < layout.each_day(layout.bounds[1:])), after - rows, np.inf)
    is_near = np.where(np.isinf(until), since <= LONGEST_FORECAST + 1, np.minimum(since, until) <= LONGEST_SILENCE)
    is_enough = layout.each_day(layout.total(has_cases * 1) >= FEWEST_REPORTS)
    # Equation 14 needs the cases of the next two days.
    return is_near & is_enough, np.isinf(until) | np.isinf(np.roll(until, -1))


def _removal_variance(problem: Problem, fitted: Fit) -> np.ndarray:
    """What doubt about the removal rate adds to the variance of the log contact rate, through the infectious."""
    layout, removal = problem.layout, problem.removal
    growth = 1 - removal.rate + fitted.new_cases / fitted.infectious
    shift = layout.stock(np.zeros(layout.firsts.size), removal.doubt * removal.rate / growth, (1 - removal.rate) / growth)
    return (shift - layout.each_day(np.where(problem.anchors >= 0, shift[problem.anchors], 0))) ** 2


def _reproduction(layout: Layout, fitted: Fit, settings: IndexSettings) -> dict[str, np.ndarray]:
    """From the growth of fitted new cases, for gamma-distributed generation times (Wallinga & Lipsitch 2007)."""
    exposures = fitted.contact_rate * fitted.susceptible * fitted.infectious / fitted.new_cases
    spread = np.exp(BAND * np.sqrt(fitted.exposure_variance))
    numbers = {}
    for suffix, per_case in (("", exposures), ("_low", exposures / spread), ("_high", exposures * spread)):
        growth = layout.weekly_mean(np.log1p((per_case - 1) / settings.incubation))
        base = np.maximum(1 + growth * settings.generation_time / GENERATION_SHAPE, 0)
        numbers[f"reproduction_number{suffix}"] = base**GENERATION_SHAPE
    return numbers


def _report_flags(layout: Layout, reports: Reports, fitted: Fit) -> dict[str, np.ndarray]:
    """Each on the date of the count that was repaired, which is the day after its row."""
    is_end = np.zeros(layout.bounds[-1], bool)
    is_end[reports.firsts + reports.lengths - 1] = True
    flags = {
        "is_spread": reports.each_day((reports.lengths > 1) & ~np.isnan(reports.counts)),
        "is_revised": reports.each_day(reports.is_revised) & is_end,
        "is_dump": reports.each_day(reports.is_dump) & is_end,
        "is_outlier": fitted.is_outlier,
    }
    return {name: np.roll(flag, 1) for name, flag in flags.items()}
