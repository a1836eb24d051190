"""The one description of a run of the index."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Literal

Method = Literal["published", "corrected"]
Triple = tuple[float, float, float]

STATED_REMOVAL_RATE = 1 / 14
"""Per day, for places whose recoveries say nothing about it: a case stays active for two weeks."""


class SettingsError(ValueError):
    """A setting lies outside the range in which the model has a meaning."""


@dataclass(frozen=True)
class IndexSettings:
    """The defaults are the method of the paper's benchmark."""

    method: Method = "published"
    threshold: float = 500
    """Day 0 is the first day from which confirmed cases stay at or above this."""
    days: int | None = 30
    """Length of the run; ``None`` goes to the end of the data."""
    incubation: float = 7
    """Mean days from exposure to infectiousness, 1/α."""
    window: int = 25
    """Days in the centred Gaussian smoother, whose σ is a fifth of it. 1 turns smoothing off.

    The corrected method lets the data choose how much to smooth: 25 keeps that choice, and 51 smooths twice as widely.
    """
    factors: Triple = (1, 1, 1)
    """Under-reporting on day 0: true over reported confirmed, recovered and deaths (equation 17)."""
    factor_decay: Triple = (1, 1, 1)
    """What each factor is multiplied by from one day to the next."""
    anchor: float | None = None
    """Distancing on day 0 in every place; ``None`` takes it from residential mobility, or 0 without that."""
    zeta: float | None = None
    """One transmission parameter for all places, in place of an anchor."""
    scale: Literal["range", "percent"] = "range"
    """``midis`` is distancing rescaled by the run's extremes (equation 16), or distancing times 100."""
    last_date: date | None = None
    """Later data are ignored."""
    removal_rate: float | None = None
    """Corrected method: removals per active case and day where recoveries are absent or implausible. ``None`` takes
    the place's own rate on its other days, or ``STATED_REMOVAL_RATE`` if it has none."""
    generation_time: float = 5
    """Corrected method: mean days from one infection to those it causes. Only the reproduction number uses it."""

    def __post_init__(self) -> None:
        rules = {
            "method": (self.method in ("published", "corrected"), "'published' or 'corrected'"),
            "threshold": (0 < self.threshold < math.inf, "a positive number of cases"),
            "days": (self.days is None or (self.days >= 1 and self.days % 1 == 0), "a whole number from 1, or all"),
            "incubation": (1 <= self.incubation < math.inf, "at least 1 day"),
            "window": (1 <= self.window <= 365 and self.window % 2 == 1, "an odd number of days from 1 to 365"),
            "factors": (all(0 < factor < math.inf for factor in self.factors), "three positive numbers"),
            "factor_decay": (all(0 < rate <= 1 for rate in self.factor_decay), "three numbers above 0 and up to 1"),
            "anchor": (self.anchor is None or -math.inf < self.anchor < 1, "a share below 1, such as 0.2 for 20 %"),
            "zeta": (self.zeta is None or (self.zeta > 0 and self.anchor is None), "positive, and without an anchor"),
            "removal_rate": (self.removal_rate is None or 0 < self.removal_rate < 1, "between 0 and 1 per day"),
            "generation_time": (0 < self.generation_time < math.inf, "a positive number of days"),
            "scale": (self.scale in ("range", "percent"), "'range' or 'percent'"),
        }
        for name, (is_valid, cure) in rules.items():
            if not is_valid:
                raise SettingsError(f"{name} is {getattr(self, name)!r}, but it must be {cure}.")

    @property
    def reach(self) -> int:
        """Days that the smoother sees on each side."""
        return self.window // 2
