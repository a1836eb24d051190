"""The one interface behind which chains, state fits and batches of places run."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class TaskRunner(Protocol):
    """Apply ``function`` to each item, anywhere and in any order, and return the results in the items' order.

    The function is defined at module level, items and results can be pickled, and an item carries its own seed.
    Local runners use threads, so the work should release the GIL.
    """

    def __call__(self, function: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]: ...


def run_serially(function: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
    """The plainest runner: one task after another, in this thread."""
    return [function(item) for item in items]
