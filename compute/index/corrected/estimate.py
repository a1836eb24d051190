"""From a grid of counts to the contact rate, the reproduction number and their bands."""

import numpy as np

from compute.index.corrected.fit import FEWEST_SUSCEPTIBLE, Fit, Problem, fit
from compute.index.corrected.removal import estimate_removal
from compute.index.corrected.reports import Reports, read_reports
from compute.index.corrected.series import stock, weekly_mean
from compute.index.grid import Grid
from compute.index.layout import Layout, latest, soonest, tomorrow
from compute.index.settings import IndexSettings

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


def estimate(grid: Grid, settings: IndexSettings) -> tuple[Layout, dict[str, np.ndarray]]:
    """Each place's days from day 0, with the states, contact_rate, its band and the flags."""
    first_day = _first_day(grid, settings)
    layout = Layout(grid.last_day - first_day + 1)
    day, population = layout.count_from(first_day), layout.each_day(grid.population)
    counts = np.stack(grid.take(("confirmed", "recovered", "deaths"), layout, first_day))
    counts[np.isinf(counts)] = np.nan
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
    spread = _band_factor(_contact_variance(problem, fitted))
    exposed, infectious = fitted.new_cases * settings.incubation / population, fitted.infectious / population
    numbers = {
        "contact_rate": fitted.contact_rate,
        "contact_rate_low": fitted.contact_rate / spread,
        "contact_rate_high": fitted.contact_rate * spread,
        **_reproduction(layout, fitted, settings),
        "infectious": infectious,
        "removed": np.maximum(1 - fitted.susceptible - exposed - infectious, 0),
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
    horizon = min(settings.days or np.inf, layout.size)
    is_in_run = (day >= 0) & (day < horizon)
    blank = np.where(is_known, 0, np.nan)[is_in_run]
    columns = {name: values[is_in_run] + blank for name, values in numbers.items()}
    return Layout(layout.total(is_in_run)), columns | {name: values[is_in_run] for name, values in flags.items()}


def _first_day(grid: Grid, settings: IndexSettings) -> np.ndarray:
    """The day from which a place has enough cases to say anything."""
    before = Layout(1 - grid.first_day)
    (confirmed,) = grid.take(("confirmed",), before, grid.first_day)
    is_enough = np.isfinite(confirmed) & (confirmed >= min(FIRST_CASES, settings.threshold))
    return before.first_marked(is_enough) - before.lasts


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
    rows = np.arange(layout.size)
    has_cases = np.zeros(rows.size, bool)
    has_cases[(reports.firsts + reports.lengths - 1)[reports.counts > 0]] = True
    before, after = latest(has_cases), soonest(has_cases)
    since = np.where(has_cases[before] & (before >= layout.each_day(layout.firsts)), rows - before, np.inf)
    until = np.where(has_cases[after] & (after < layout.each_day(layout.bounds[1:])), after - rows, np.inf)
    is_near = np.where(np.isinf(until), since <= LONGEST_FORECAST + 1, np.minimum(since, until) <= LONGEST_SILENCE)
    is_enough = layout.each_day(layout.total(has_cases * 1) >= FEWEST_REPORTS)
    # Equation 14 needs the cases of the next two days.
    return is_near & is_enough, np.isinf(until) | np.isinf(tomorrow(until))


def _band_factor(log_variance: np.ndarray) -> np.ndarray:
    # The cap only keeps the exponential finite on days without any information.
    return np.exp(BAND * np.sqrt(log_variance.clip(0, 100)))


def _contact_variance(problem: Problem, fitted: Fit) -> np.ndarray:
    """Of the log contact rate against the anchor's: the smoother's, plus that of the two paths it takes as known."""
    layout, removal, is_anchored = problem.layout, problem.removal, problem.anchors >= 0
    # How far the log infectious would move if the removal rate were off by its standard deviation.
    growth = 1 - removal.rate + fitted.new_cases / fitted.infectious
    moved = stock(
        layout, np.zeros(is_anchored.size), removal.doubt * removal.rate / growth, (1 - removal.rate) / growth
    )
    variance = fitted.contact_variance.copy()
    for error in (moved, np.sqrt(fitted.susceptible_variance)):
        variance += (error - layout.each_day(np.where(is_anchored, error[problem.anchors], 0))) ** 2
    variance[problem.anchors[is_anchored]] = 0
    return variance


def _reproduction(layout: Layout, fitted: Fit, settings: IndexSettings) -> dict[str, np.ndarray]:
    """From the growth of fitted new cases, for gamma-distributed generation times (Wallinga & Lipsitch 2007)."""
    exposures = fitted.contact_rate * fitted.susceptible * fitted.infectious / fitted.new_cases
    spread = _band_factor(fitted.exposure_variance)
    numbers = {}
    for suffix, per_case in (("", exposures), ("_low", exposures / spread), ("_high", exposures * spread)):
        growth = weekly_mean(layout, np.log1p((per_case - 1) / settings.incubation))
        base = np.maximum(1 + growth * settings.generation_time / GENERATION_SHAPE, 0)
        numbers[f"reproduction_number{suffix}"] = base**GENERATION_SHAPE
    return numbers


def _report_flags(layout: Layout, reports: Reports, fitted: Fit) -> dict[str, np.ndarray]:
    """Each on the date of the count that was repaired, which is the day after its row."""
    is_end = np.zeros(layout.size, bool)
    is_end[reports.firsts + reports.lengths - 1] = True
    flags = {
        "is_spread": reports.each_day((reports.lengths > 1) & ~np.isnan(reports.counts)),
        "is_revised": reports.each_day(reports.is_revised) & is_end,
        "is_dump": reports.each_day(reports.is_dump) & is_end,
        "is_outlier": fitted.is_outlier,
    }
    return {name: np.roll(flag, 1) for name, flag in flags.items()}
