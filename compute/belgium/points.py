"""Between the model and the sampler's points (see ``kernels``): the problem, a first guess, and states from points."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from compute.belgium import kernels
from compute.belgium.kernels import PARAMETERS, STATE_ROWS, SURVEY_WIDTH, Problem
from compute.belgium.model import CASES, MEASUREMENT_STD, SERIES, WALK_STARTS, Observations, StudyError, logistic
from compute.belgium.parameters import (
    FAMILIES,
    HIGHEST_INITIAL_DETECTION,
    NAMES,
    PRIOR_MEANS,
    PRIORS,
    Array,
    from_free,
    to_free,
)


def pose(observations: Observations) -> Problem:
    days = np.arange(observations.days)
    is_surveyed = ~np.isnan(observations.logs[SERIES.index("susceptible")])
    case_days = np.flatnonzero(~np.isnan(observations.logs[CASES]))
    if case_days.size == 0:
        raise StudyError("No day of the sample has reported cases. The model needs at least one.")
    place = np.interp(days, case_days, np.arange(case_days.size))
    return Problem(
        np.ascontiguousarray(observations.logs),
        np.ascontiguousarray(observations.log_floor),
        MEASUREMENT_STD,
        1 / observations.population,
        float(observations.initial_patients),
        HIGHEST_INITIAL_DETECTION,
        np.array([(FAMILIES.index(prior.family), *prior.coefficients) for prior in PRIORS]),
        float(sum(prior.log_constant for prior in PRIORS)),
        is_surveyed[::-1].cumsum()[::-1] / max(is_surveyed.sum(), 1),
        case_days[np.array([np.floor(place), np.ceil(place)], dtype=np.int64)],
        np.array([1 - place % 1, place % 1]),
    )


def density_at(point: Array, problem: Problem) -> tuple[float, Array]:
    """The log density and its gradient."""
    slope = np.empty(point.size)
    return kernels.density_and_slope(point, problem, slope), slope


def first_guess(observations: Observations, rng: np.random.Generator) -> Array:
    """A possible point, scattered so that chains start apart: a smooth hospital curve and infections in proportion."""
    counted = np.r_[np.log(observations.initial_patients), observations.logs[SERIES.index("patients")]]
    known = np.flatnonzero(np.isfinite(counted))
    log_patients = gaussian_filter1d(np.interp(np.arange(counted.size), known, counted[known]), 2, mode="nearest")
    log_patients += (counted[0] - log_patients[0]) * 0.7 ** np.arange(counted.size)
    patients = np.exp(log_patients)
    problem = pose(observations)
    for _ in range(20):
        parameters = from_free(to_free(PRIOR_MEANS) + rng.uniform(-0.4, 0.4, PARAMETERS))
        # Patients can fall no faster than they are discharged.
        parameters[NAMES.index("theta_h")] += max(0, -np.diff(log_patients).min())
        admissions = patients[1:] - (1 - parameters[NAMES.index("theta_h")]) * patients[:-1]
        admitted = max(rng.uniform(0.04, 0.12), admissions.sum() / 0.4)
        infections = gaussian_filter1d(admissions, 3, mode="nearest") / admitted
        value = dict(zip(NAMES, parameters, strict=True))
        log_detected = np.log(logistic(value["n_0"]))
        head = to_free(parameters)
        head[NAMES.index("s_0")] = (1 - value["s_0"] + problem.survey_weights @ infections) / SURVEY_WIDTH
        head[WALK_STARTS] = 0
        with np.errstate(invalid="ignore"):
            head[NAMES.index("i_0")] = np.log(infections[0] / value["gamma"]) + log_detected
            point = np.r_[
                head,
                np.log(infections) + log_detected,
                log_patients[1:],
                np.repeat([value["n_0"], value["d_h0"]], observations.days),
                np.log(infections / value["theta_p"]) + value["d_p0"],
            ]
        if np.isfinite(density_at(point, problem)[0]):
            return point
    raise StudyError("No epidemic of this model passes near the patients in hospital. Check them and the population.")


def decode(point: Array, problem: Problem) -> tuple[Array, Array]:
    """The parameters and the states (``STATE_ROWS`` by days) at a point."""
    parameters, states = np.empty(PARAMETERS), np.empty((STATE_ROWS, problem.log_floor.size + 1))
    kernels.log_density(point, problem, np.empty(point.size), parameters, states)
    return parameters, states[:, 1:]
