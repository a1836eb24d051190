"""What every benchmark shares: a clock and the shape of a result."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Measurement:
    """One measured figure, with the bounds of its target if it has one."""

    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    is_aim: bool = False
    """The target is hoped for, not promised: a miss is shown, but does not fail the run."""

    @property
    def is_missed(self) -> bool:
        # Written with "not" so that a NaN misses its target.
        is_low = self.at_least is not None and not self.value >= self.at_least
        is_high = self.at_most is not None and not self.value <= self.at_most
        return is_low or is_high


def seconds(action: Callable[[], object], repeats: int = 1) -> float:
    """The shortest wall time of ``repeats`` calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)
