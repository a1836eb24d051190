"""Fit new cases, the infectious and a smoothly changing contact rate to the reports.

Each round linearises equations 9 to 12 around the current paths, smooths, and then lets the residuals say how noisy
the reports are and how fast the contact rate moves, both of them locally (the fixed-point updates of MacKay 1992).
"""

from dataclasses import dataclass

import numpy as np

from compute.index.corrected.kalman import TREND_KEPT, smooth_states
from compute.index.corrected.removal import Removal
from compute.index.corrected.reports import Reports
from compute.index.corrected.series import Layout

ROUNDS = 7
LONGEST_PIECE = 10
"""A report that covers more days is observed in pieces, so that it holds the curve down along its whole length."""
OUTLIER = 3.0
"""Standard deviations from the other reports beyond which a report's weight fades."""
FEWEST_SUSCEPTIBLE = 0.01
WEEKDAY_SPREAD = 0.3
WEEKDAY_REACH = 8.0
"""Weeks over which the weekday pattern is averaged."""


@dataclass(frozen=True)
class Variance:
    """What is believed about a variance before the data speak, and how firmly, in degrees of freedom."""

    typical: float
    firmness: float
    reach: float
    """Days over which it may differ from the place's own level."""
    local_firmness: float
    ceiling: float

    def update(self, layout: Layout, squares: np.ndarray, freedom: np.ndarray) -> np.ndarray:
        level = (layout.total(squares) + self.firmness * self.typical) / (layout.total(freedom) + self.firmness)
        variance = layout.each_day(level)
        if self.reach:
            squares, freedom = layout.nearby(squares, freedom, self.reach)
            variance = (squares + self.local_firmness * variance) / (freedom + self.local_firmness)
        return np.minimum(variance, self.ceiling)


COUNTING = Variance(1.0, 0.1, 0, 0, 1.0)
"""Of a count, over its mean: 1 for Poisson counts."""
REPORTING = Variance(0.15**2, 0.1, 20, 10, 2.0)
"""Of a day's report, over its squared mean."""
JUMP = Variance(0.015**2, 20, 2, 0.3, 0.5**2)
"""Of the daily shock to the log contact rate."""
BEND = Variance(0.005**2, 0.5, 10, 1, 0.05**2)
"""Of the daily shock to its trend."""
FS, FJ, FB, WAIT = .015**2, .05**2, .005**2, 1
TREND0 = 0.05
STOCK = 0.2
SHIFT = Variance(0.008**2, 0.2, 1.5, 0.3, 1.0)


@dataclass(frozen=True)
class Problem:
    layout: Layout
    reports: Reports
    removal: Removal
    factor: np.ndarray
    """True over reported new cases."""
    first_confirmed: np.ndarray
    population: np.ndarray
    """Per day; infinite where unknown."""
    onset_rate: float
    anchors: np.ndarray
    """Per place, the row against which the contact rate is measured, or -1."""
    flexibility: float
    """Multiplies the variances of the contact rate's shocks in the last round."""


@dataclass(frozen=True)
class Fit:
    new_cases: np.ndarray
    infectious: np.ndarray
    susceptible: np.ndarray
    susceptible_variance: np.ndarray
    """Of its logarithm, from the errors that have piled up in confirmed cases."""
    contact_rate: np.ndarray
    contact_variance: np.ndarray
    """Of the log contact rate, less that on the anchor's day."""
    exposure_variance: np.ndarray
    """Of log exposures per new case, which sets the growth of new cases."""
    is_outlier: np.ndarray


def fit(problem: Problem) -> Fit:
    layout, size = problem.layout, problem.factor.size
    paths, start = _first_guess(problem)
    seen = _Observations(problem)
    shocks = np.repeat([[FS], [FJ], [FB]], size, axis=1)
    correction, evidence, variances = np.empty((4, size)), np.empty((8, size)), np.empty((2, size))
    for round_ in range(ROUNDS):
        new_cases = np.exp(paths[0])
        shares, gaps = _linearise(problem, paths, _susceptible(problem, new_cases))
        residual, precision = seen.compare(new_cases / problem.factor, refit_weekdays=round_ in (1, 2, 4))
        first = np.hstack([start[:, :4] - paths[:, layout.firsts].T, start[:, 4:]])
        first[:, 5] += STOCK * seen.reporting[layout.firsts] + seen.counting[layout.firsts] * np.exp(-start[:, 1])
        model = (layout.bounds, first, shares, gaps, residual, precision, problem.anchors)
        if round_ == ROUNDS - 1:
            shocks[1:] *= problem.flexibility
        smooth_states(*model, shocks, correction, evidence, variances if round_ == ROUNDS - 1 else np.empty((2, 0)))
        paths += np.clip(correction, -1, 1, out=correction)
        if round_ < ROUNDS - 1:
            seen.learn(evidence[0], evidence[1])
            for shock, prior, score, information in zip(shocks, (SHIFT, JUMP, BEND), evidence[2::2], evidence[3::2], strict=True):
                if round_ >= WAIT or prior is not SHIFT:
                    shock[:] = prior.update(layout, (shock * score) ** 2, shock * information)
    new_cases, infectious, contact_rate = np.exp(paths[:3])
    susceptible = _susceptible(problem, new_cases)
    contact_variance, exposure_variance = variances.clip(min=0)
    miscounted = layout.stock(np.zeros(layout.firsts.size), new_cases**2 * seen.variance * seen.days)
    susceptible_variance = miscounted / (problem.population * susceptible) ** 2
    return Fit(new_cases, infectious, susceptible, susceptible_variance, contact_rate, contact_variance, exposure_variance, seen.is_outlier())


def _first_guess(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Paths from a plain moving average, and the means and variances of each place's first state."""
    layout, rate, firsts = problem.layout, problem.removal.rate, problem.layout.firsts
    daily = problem.reports.daily * problem.factor
    is_known = ~np.isnan(daily)
    total, weight = layout.nearby(np.where(is_known, daily, 0), is_known + 1e-9, 2.0)
    total, weight = layout.nearby(np.log(total / weight + 0.02), np.ones(daily.size), 2.0)
    log_cases = total / weight
    new_cases = np.exp(log_cases)
    # Without recoveries, take the cases before the first day to have grown at a steady rate.
    steady = 1 / (1 / problem.first_confirmed + rate[firsts] / new_cases[firsts])
    is_counted = ~np.isnan(problem.removal.first_active)
    first_active = np.where(is_counted, problem.removal.first_active, steady)
    infectious = layout.stock(first_active, new_cases, 1 - rate)
    growth = np.nan_to_num(np.expm1(layout.change(log_cases)))
    exposures = new_cases * np.maximum(1 + growth / problem.onset_rate, 0.3)
    contact = np.log(exposures / infectious / _susceptible(problem, new_cases))
    total, weight = layout.nearby(contact, np.ones(contact.size), 3.0)
    paths = np.stack([log_cases, np.log(infectious), total / weight, np.zeros(contact.size)])
    ones = np.ones(firsts.size)
    doubt = np.where(is_counted, 1e-6, 0.3**2)
    return paths, np.column_stack([paths[:, firsts].T, 4 * ones, doubt, 4 * ones, TREND0**2 * ones])


def _susceptible(problem: Problem, new_cases: np.ndarray) -> np.ndarray:
    """Equation 6."""
    infected = problem.layout.stock(problem.first_confirmed, new_cases) + new_cases / problem.onset_rate
    return np.maximum(1 - infected / problem.population, FEWEST_SUSCEPTIBLE)


def _linearise(problem: Problem, paths: np.ndarray, susceptible: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Equations 10 and 11 in logarithms, as ``smooth_states`` takes them."""
    cases, infectious, contact, trend = paths
    shares, gaps = np.empty((2, cases.size)), np.empty((4, cases.size))
    exposure = problem.onset_rate * susceptible * np.exp(contact + infectious - cases)
    onset = np.exp(cases - infectious)
    for row, (inflow, outflow) in enumerate([(exposure, problem.onset_rate), (onset, problem.removal.rate)]):
        growth = 1 - outflow + inflow
        np.divide(inflow, growth, out=shares[row])
        np.log(growth, out=gaps[row])
    gaps[2], gaps[3] = trend, (TREND_KEPT - 1) * trend
    gaps[:, :-1] -= np.diff(paths)
    return shares, gaps


class _Observations:
    """The reports against the fitted curve, and what has been learnt about their noise."""

    def __init__(self, problem: Problem) -> None:
        self.layout, self.reports = problem.layout, problem.reports
        reports, size = self.reports, problem.factor.size
        n_pieces = reports.each_day(-(-reports.lengths // LONGEST_PIECE))
        piece = (np.arange(size) - reports.each_day(reports.firsts)) * n_pieces // reports.each_day(reports.lengths)
        is_new = np.diff(piece, prepend=-1) != 0
        is_new[reports.firsts] = True
        firsts = np.flatnonzero(is_new)
        lengths = np.diff(firsts, append=size)
        self.report = reports.each_day(np.arange(reports.firsts.size))
        self.count = reports.each_day(np.nan_to_num(reports.counts))
        self.is_counted = reports.each_day(~np.isnan(reports.counts))
        self.days = np.repeat(lengths, lengths).astype(float)
        self.report_days = reports.each_day(reports.lengths)
        self.middle = np.repeat(firsts + (lengths - 1) // 2, lengths)
        self.is_seen = (self.middle == np.arange(size)) & self.is_counted
        self.has_week = self.layout.each_day(np.diff(self.layout.bounds) > 14)
        self.weekday, self.weekday_freedom = np.ones(size), np.ones(size)
        self.counting, self.reporting = np.ones(size), np.full(size, 0.25**2)
        self.trust = np.ones(size)

    def compare(self, curve: np.ndarray, refit_weekdays: bool) -> tuple[np.ndarray, np.ndarray]:
        """Each report's relative error and its precision, on the middle day of the report."""
        if refit_weekdays:
            self._refit_weekdays(curve)
        expected = self._expected(curve)
        self.per_count = self.report_days / (expected * self.days)
        rounding = 1e-6 + self.per_count**2 / 6 * (self.per_count < 0.2)
        variance = self.counting * self.per_count + self.reporting / self.days + rounding
        self.variance = variance
        return np.minimum(self.count / expected - 1, 4), self.is_seen * self.trust / variance

    def learn(self, score: np.ndarray, information: np.ndarray) -> None:
        freedom = information * self.weekday_freedom
        counting, reporting = self.counting * self.per_count, self.reporting / self.days
        squares = score**2
        self.counting = COUNTING.update(self.layout, self.counting * counting * squares, counting * freedom)
        self.reporting = REPORTING.update(self.layout, self.reporting * reporting * squares, reporting * freedom)
        # The error against a fit without this report, over that error's variance had the report full weight.
        information = information + 1e-200
        spread = 1 / information - self.variance * (1 / self.trust - 1)
        surprise = (score / information) ** 2 / np.maximum(spread, self.variance)
        self.trust = 1 / np.maximum(surprise / OUTLIER**2, 1) ** 2

    def is_outlier(self) -> np.ndarray:
        return self.trust[self.middle] < 0.5

    def _expected(self, curve: np.ndarray) -> np.ndarray:
        return np.bincount(self.report, curve * self.weekday)[self.report]

    def _refit_weekdays(self, curve: np.ndarray) -> None:
        ratio = np.minimum(self.count / self._expected(curve), 5) * self.weekday
        weight = self.is_counted * self.has_week * self.trust[self.middle] / (self.variance * self.days)
        # Weights that follow the counts would favour the busiest week, so none may exceed a 5 % error's.
        weight = np.minimum(weight, 400 * self.trust[self.middle])
        total, mass = self.layout.nearby(weight * (ratio - 1), weight, WEEKDAY_REACH, 7)
        mass += WEEKDAY_SPREAD**-2
        pattern = np.maximum(1 + total / mass, 0.05)
        self.weekday = pattern / self.layout.weekly_mean(pattern)
        self.weekday_freedom = 1 - weight / mass * np.maximum(7 - self.days, 0) / 7
