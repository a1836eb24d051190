"""The sampler's compiled inner loops: the joint density of parameters and path, its gradient, and leapfrog steps.

A *point* is the parameters and the path in coordinates where the posterior is nearly Gaussian. The data say little
about how many were infected in the first wave, and much about what follows from that number, so each coordinate is
something that stays put as the number changes. The first 16 values stand for the parameters: logits of shares and logs
of positive ones, but for the share infected by the time of the surveys in place of ``s_0``, and each walk's first move
in place of its start. Five blocks of one value a day follow:

0. log infections times the chance of detection, in place of the contact rate;
1. log patients, in place of the admission odds;
2. the log odds of detection;
3. the log odds of death in hospital;
4. the log odds of death at home plus the log of those at home.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from compute.belgium.parameters import Array

PARAMETERS = 16
BLOCKS = 5
STATE_ROWS = 12
LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
# Coordinates bend smoothly at the model's bounds, since a trajectory that hits a wall is lost. This is the width of the
# bend, in logs, that keeps infections above the cases reported and ``n_0`` below its cut.
BEND_WIDTH = 0.1
# The width, as a share of the population, of the bend that keeps the share recovered before the sample above zero.
SURVEY_WIDTH = 0.005
# A normal tail beyond this many standard deviations is lost in rounding.
FAR = 8.5


class Problem(NamedTuple):
    logs: Array
    log_floor: Array
    measurement_std: Array
    one_person: float
    initial_patients: float
    highest_initial_detection: float
    priors: Array
    """One row per parameter: its family's place in ``FAMILIES`` and its two coefficients."""
    log_prior_constant: float
    survey_weights: Array
    """For each day, the share of survey days that see its infections."""
    case_days: NDArray[np.int64]
    """Two rows: for each day, the nearest day with reported cases at or before it, and at or after it."""
    case_weights: Array
    """Two rows: the weights that interpolate between those days."""


class Whitening(NamedTuple):
    """A map from a *position*, nearly standard normal under the posterior, to a point.

    With ``u`` the widened position's first 16 values and ``w`` the rest, the point is
    ``centre + u @ shifts + (w * exp(u @ stretches)) @ directions``.
    """

    centre: Array
    shifts: Array
    stretches: Array
    directions: NDArray[np.float32]
    spans: NDArray[np.int64]
    """The first and one past the last nonzero column of each direction."""
    slow: NDArray[np.int64]
    widening: Array
    """A symmetric matrix that first multiplies the ``slow`` values of the position."""


compiled = njit(cache=True, nogil=True, error_model="numpy")
# Reordering sums lets the long products use vector instructions.
vectorised = njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})


@compiled
def _log_tail(cut: float) -> float:
    """Log probability that a standard normal exceeds ``cut``."""
    if cut < 30:
        return math.log(0.5 * math.erfc(cut / math.sqrt(2)))
    return -0.5 * cut * cut - LOG_ROOT_TWO_PI - math.log(cut + 1 / cut - 2 / cut**3)


@compiled
def _truncation(lowest: float, highest: float) -> tuple[float, float, float]:
    """Minus the log of the normal mass between two cuts, and its slope in each."""
    if lowest > 0:
        near, far = _log_tail(lowest), _log_tail(highest)
    else:
        near, far = _log_tail(-highest), _log_tail(-lowest)
    log_mass = near + math.log1p(-math.exp(far - near))
    scale = LOG_ROOT_TWO_PI + log_mass
    return -log_mass, math.exp(-0.5 * lowest * lowest - scale), -math.exp(-0.5 * highest * highest - scale)


@compiled
def _softplus(value: float) -> float:
    return max(value, 0.0) + math.log1p(math.exp(-abs(value)))


@compiled
def log_density(point: Array, problem: Problem, slope: Array, value: Array, states: Array) -> float:
    """Log joint density of the data and a point; minus infinity where it is impossible.

    The gradient is written to ``slope``, the parameters to ``value``, and the states of ``model`` to ``states``,
    whose column 0 is the initial state.
    """
    logs, floors, errors = problem.logs, problem.log_floor, problem.measurement_std
    case_days, case_weights = problem.case_days, problem.case_weights
    days = floors.size
    susceptible, infectious, patients, at_home, walks = states[0], states[1], states[2], states[3], states[4:9]
    infections = states[9]
    work = np.zeros((7, days))
    log_infections, bend, admissions, sent_home = work[0], work[1], work[2], work[3]
    undetected, by_undetected, offset = work[4], work[5], work[6]
    total = problem.log_prior_constant

    # Forward, from the point to the parameters and states. The total gathers each log Jacobian on the way.
    surveyed = 0.0
    for day in range(days):
        if case_days[0, day] == day:
            undetected[day] = _softplus(-point[PARAMETERS + 2 * days + day])
    for day in range(days):
        for side in range(2):
            offset[day] += case_weights[side, day] * undetected[case_days[side, day]]
        log_infections[day], bend[day] = point[PARAMETERS + day] + offset[day], 1.0
        if not math.isnan(floors[day]):
            above = (log_infections[day] - floors[day]) / BEND_WIDTH
            softened = _softplus(above)
            log_infections[day], bend[day] = floors[day] + BEND_WIDTH * softened, math.exp(above - softened)
            total += above - softened
        infections[day + 1] = math.exp(log_infections[day])
        surveyed += problem.survey_weights[day] * infections[day + 1]

    # `stretch` is each parameter's slope in its coordinate, and `slope` starts as that of the log of `stretch`.
    stretch = np.empty(PARAMETERS)
    for k in range(PARAMETERS):
        if k == 8:
            above = point[k] - surveyed / SURVEY_WIDTH
            softened = _softplus(above)
            share = math.exp(above - softened)
            value[k], stretch[k], slope[k] = 1 - SURVEY_WIDTH * softened, -SURVEY_WIDTH * share, 1 - share
        elif problem.priors[k, 0] == 0:
            share = 1 / (1 + math.exp(-point[k] - (offset[0] if k == 9 else 0.0)))
            value[k], stretch[k], slope[k] = share, share * (1 - share), 1 - 2 * share
        elif problem.priors[k, 0] == 3:
            stretch[k], slope[k] = -1.0, 0.0
        else:
            value[k] = stretch[k] = math.exp(point[k])
            slope[k] = 1.0
        total += math.log(abs(stretch[k]))
    value[8] -= value[9] + problem.initial_patients
    removal_rate, discharge_rate, home_exit_rate, contact_step = value[0], value[1], value[2], value[3]

    susceptible[0], infectious[0], patients[0], at_home[0] = value[8], value[9], problem.initial_patients, 0.0
    for day in range(days):
        at = PARAMETERS + day
        removals = removal_rate * infectious[day]
        susceptible[day + 1] = susceptible[day] - infections[day + 1]
        infectious[day + 1] = infectious[day] + infections[day + 1] - removals
        patients[day + 1] = math.exp(point[at + days])
        admissions[day] = patients[day + 1] - (1 - discharge_rate) * patients[day]
        sent_home[day] = removals - admissions[day]
        if not (susceptible[day + 1] > 0 and admissions[day] > 0 and sent_home[day] > 0):
            return -np.inf
        at_home[day + 1] = (1 - home_exit_rate) * at_home[day] + sent_home[day]
        walks[0, day + 1] = log_infections[day] - math.log(susceptible[day] * infectious[day])
        walks[1, day + 1] = math.log(admissions[day] / sent_home[day])
        walks[2, day + 1] = point[at + 3 * days]
        walks[3, day + 1] = point[at + 4 * days] - math.log(at_home[day + 1])
        walks[4, day + 1] = point[at + 2 * days]
        total += math.log(patients[day + 1] * (1 / admissions[day] + 1 / sent_home[day]))
    for walk in range(5):
        value[10 + walk] = walks[walk, 0] = walks[walk, 1] - point[10 + walk]
    below = (problem.highest_initial_detection - value[14]) / BEND_WIDTH
    softened = _softplus(below)
    value[14] = walks[4, 0] = problem.highest_initial_detection - BEND_WIDTH * softened
    detection_bend = math.exp(below - softened)
    total += below - softened

    # The priors and the walks. Each `by_` is the slope of the total in that quantity.
    by_value, by_walks = np.empty(PARAMETERS), np.zeros((5, days + 1))
    for k in range(PARAMETERS):
        family, first, second = problem.priors[k, 0], problem.priors[k, 1], problem.priors[k, 2]
        if family == 0:
            total += (first - 1) * math.log(value[k]) + (second - 1) * math.log1p(-value[k])
            by_value[k] = (first - 1) / value[k] - (second - 1) / (1 - value[k])
        elif family == 1:
            total -= (first + 1) * math.log(value[k]) + second / value[k]
            by_value[k] = (second / value[k] - first - 1) / value[k]
        elif family == 2:
            total += (first - 1) * math.log(value[k]) - second * value[k]
            by_value[k] = (first - 1) / value[k] - second
        else:
            total -= 0.5 * ((value[k] - first) / second) ** 2
            by_value[k] = (first - value[k]) / second**2
    for walk in range(5):
        step, squares = value[3 + walk], 0.0
        precision = 1 / step**2
        for day in range(days):
            move = walks[walk, day + 1] - walks[walk, day]
            squares += move * move
            by_walks[walk, day + 1] -= move * precision
            by_walks[walk, day] += move * precision
        total -= 0.5 * squares * precision + days * (math.log(step) + LOG_ROOT_TWO_PI)
        by_value[3 + walk] += (squares * precision - days) / step
        by_walks[walk, 0] += by_value[10 + walk]

    # Backward: equation 2, the truncation and the chain rule.
    constants = np.empty(5)
    for series in range(5):
        constants[series] = math.log(errors[series]) + LOG_ROOT_TWO_PI
    far_contact = math.exp(FAR * contact_step)
    by_susceptible = by_infectious = by_patients = by_home = 0.0
    for day in range(days - 1, -1, -1):
        at = PARAMETERS + day
        by_log_infections = by_log_patients = by_discharges = by_home_exits = 0.0
        for place in range(2):
            exits = discharge_rate * patients[day] if place == 0 else home_exit_rate * at_home[day]
            fatal = 1 / (1 + math.exp(-walks[2 + place, day + 1]))
            states[10 + place, day + 1] = fatal * exits
            if not math.isnan(logs[place, day]):
                deaths = problem.one_person + fatal * exits
                error = (logs[place, day] - math.log(deaths)) / errors[place]
                total -= 0.5 * error * error + constants[place]
                by_exits = fatal * error / (errors[place] * deaths)
                by_walks[2 + place, day + 1] += by_exits * exits * (1 - fatal)
                if place == 0:
                    by_discharges = by_exits
                else:
                    by_home_exits = by_exits
        if not math.isnan(logs[2, day]):
            error = (logs[2, day] - point[at + days]) / errors[2]
            total -= 0.5 * error * error + constants[2]
            by_log_patients = error / errors[2]
        if not math.isnan(logs[3, day]):
            error = (logs[3, day] - log_infections[day] + undetected[day] + value[15]) / errors[3]
            total -= 0.5 * error * error + constants[3]
            by_log_infections = error / errors[3]
            by_undetected[day] -= by_log_infections
            by_value[15] -= by_log_infections
        if not math.isnan(logs[4, day]):
            error = (logs[4, day] - math.log(susceptible[day + 1])) / errors[4]
            total -= 0.5 * error * error + constants[4]
            by_susceptible += error / (errors[4] * susceptible[day + 1])

        # The truncated shock's density is the normal's, divided by the mass left between its cuts.
        by_lowest = by_highest = 0.0
        has_floor = not math.isnan(floors[day])
        if has_floor or math.exp(walks[0, day]) * infectious[day] * far_contact > 1:
            highest = -(math.log(infectious[day]) + walks[0, day]) / contact_step
            lowest = min(highest, 0.0) - 2 * FAR
            if has_floor:
                lowest = highest + (floors[day] - math.log(susceptible[day])) / contact_step
            gain, by_lowest, by_highest = _truncation(lowest, highest)
            total += gain
            by_lowest, by_highest = by_lowest / contact_step, by_highest / contact_step
            by_walks[0, day] -= by_lowest + by_highest
            by_value[3] -= by_lowest * lowest + by_highest * highest
        if day == 0:
            by_walks[4, 0] = by_walks[4, 0] * detection_bend - (1 - detection_bend) / BEND_WIDTH
            for walk in range(5):
                by_value[10 + walk] = by_walks[walk, 0]
                by_walks[walk, 1] += by_walks[walk, 0]

        by_contact, by_odds = by_walks[0, day + 1], by_walks[1, day + 1]
        by_home -= by_walks[3, day + 1] / at_home[day + 1]
        by_sent_home = by_home - (by_odds + 1) / sent_home[day]
        by_admissions = (by_odds - 1) / admissions[day] - by_sent_home
        by_removals = by_sent_home - by_infectious + 1 / (removal_rate * infectious[day])
        slope[at] = by_log_infections + by_contact + (by_infectious - by_susceptible) * infections[day + 1]
        slope[at + days] = by_log_patients + 1 + (by_patients + by_admissions) * patients[day + 1]
        slope[at + 2 * days] = by_walks[4, day + 1]
        slope[at + 3 * days] = by_walks[2, day + 1]
        slope[at + 4 * days] = by_walks[3, day + 1]

        # From here the slopes are in the compartments of the day before.
        by_discharges += by_admissions
        by_home_exits -= by_home
        by_value[0] += by_removals * infectious[day]
        by_value[1] += by_discharges * patients[day]
        by_value[2] += by_home_exits * at_home[day]
        by_patients = by_discharges * discharge_rate - by_admissions
        by_home += by_home_exits * home_exit_rate
        by_infectious += by_removals * removal_rate - (by_contact + by_lowest + by_highest) / infectious[day]
        by_susceptible -= (by_contact + by_lowest) / susceptible[day]

    by_value[8] += by_susceptible
    by_value[9] += by_infectious - by_value[8]
    for k in range(PARAMETERS):
        slope[k] += by_value[k] * stretch[k]
    for day in range(days):
        at = PARAMETERS + day
        slope[at] -= slope[8] / SURVEY_WIDTH * problem.survey_weights[day] * infections[day + 1]
        slope[at] = slope[at] * bend[day] + (1 - bend[day]) / BEND_WIDTH
        by_offset = slope[at] + (slope[9] if day == 0 else 0.0)
        for side in range(2):
            by_undetected[case_days[side, day]] += case_weights[side, day] * by_offset
    for day in range(days):
        if case_days[0, day] == day:
            slope[PARAMETERS + 2 * days + day] += by_undetected[day] * math.expm1(-undetected[day])
    return total if math.isfinite(total) else -np.inf


@compiled
def density_and_slope(point: Array, problem: Problem, slope: Array) -> float:
    return log_density(point, problem, slope, np.empty(PARAMETERS), np.empty((STATE_ROWS, problem.log_floor.size + 1)))


@compiled
def curvature(point: Array, problem: Problem, directions: Array) -> Array:
    """Minus the Hessian of the log density times each row of ``directions``, by differences of the gradient."""
    nudge = 1e-6
    here, there, moved = np.empty(point.size), np.empty(point.size), np.empty(point.size)
    density_and_slope(point, problem, here)
    products = np.empty(directions.shape)
    for row in range(directions.shape[0]):
        for k in range(point.size):
            moved[k] = point[k] + nudge * directions[row, k]
        density_and_slope(moved, problem, there)
        for k in range(point.size):
            products[row, k] = (here[k] - there[k]) / nudge
    return products


@compiled
def _widen(values: Array, slow: NDArray[np.int64], widening: Array) -> Array:
    widened = values.copy()
    for row in range(slow.size):
        along = 0.0
        for k in range(slow.size):
            along += widening[row, k] * values[slow[k]]
        widened[slow[row]] = along
    return widened


@vectorised
def whitened_density(position: Array, whitening: Whitening, problem: Problem, slope: Array, point: Array) -> float:
    """Log density of a position, less a constant. Its gradient is written to ``slope`` and its point to ``point``."""
    centre, shifts, stretches, directions, spans, slow, widening = whitening
    position = _widen(position, slow, widening)
    size, path_size = position.size, position.size - PARAMETERS
    scales, point_slope = np.zeros(path_size), np.empty(size)
    for k in range(size):
        point[k] = centre[k]
    for row in range(PARAMETERS):
        weight = position[row]
        for k in range(size):
            point[k] += weight * shifts[row, k]
        for k in range(path_size):
            scales[k] += weight * stretches[row, k]
    log_jacobian = 0.0
    for row in range(path_size):
        log_jacobian += scales[row]
        scales[row] = math.exp(scales[row])
        weight = scales[row] * position[PARAMETERS + row]
        direction, target = directions[row, spans[row, 0] : spans[row, 1]], point[spans[row, 0] : spans[row, 1]]
        for k in range(direction.size):
            target[k] += weight * direction[k]

    total = density_and_slope(point, problem, point_slope) + log_jacobian

    for row in range(path_size - 1, -1, -1):
        direction, target = directions[row, spans[row, 0] : spans[row, 1]], point_slope[spans[row, 0] : spans[row, 1]]
        along = 0.0
        for k in range(direction.size):
            along += target[k] * direction[k]
        slope[PARAMETERS + row] = along * scales[row]
        # From here `scales` holds the slope in each log scale.
        scales[row] = slope[PARAMETERS + row] * position[PARAMETERS + row] + 1
    for row in range(PARAMETERS):
        along = 0.0
        for k in range(size):
            along += shifts[row, k] * point_slope[k]
        for k in range(path_size):
            along += stretches[row, k] * scales[k]
        slope[row] = along
    widened = _widen(slope, slow, widening)
    for k in slow:
        slope[k] = widened[k]
    return total


@compiled
def leapfrog(
    position: Array, momentum: Array, step_size: float, steps: int, heat: float, whitening: Whitening, problem: Problem
) -> tuple[Array, Array, Array, float]:
    """Follow Hamilton's equations; return the end's position, momentum and point, and the log acceptance ratio.

    The target is the posterior to the power ``heat`` times the standard normal to the power ``1 - heat``.
    """
    position, momentum = position.copy(), momentum.copy()
    slope, point = np.empty(position.size), np.empty(position.size)
    log_ratio = density = 0.0
    for step in range(steps + 1):
        density = whitened_density(position, whitening, problem, slope, point)
        if density == -np.inf:
            return position, momentum, point, -np.inf
        kick = 0.5 if step == 0 or step == steps else 1.0
        energy = -heat * density
        for k in range(position.size):
            before = momentum[k]
            momentum[k] += kick * step_size * (heat * slope[k] - (1 - heat) * position[k])
            energy += 0.5 * ((before if step == 0 else momentum[k]) ** 2 + (1 - heat) * position[k] ** 2)
            if step < steps:
                position[k] += step_size * momentum[k]
        if step == 0:
            log_ratio += energy
        elif step == steps:
            log_ratio -= energy
    return position, momentum, point, log_ratio if math.isfinite(log_ratio) else -np.inf
