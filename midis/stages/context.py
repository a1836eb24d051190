"""What a stage is given."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from compute.tasks import TaskRunner


@dataclass(frozen=True)
class Context:
    read: Callable[[str], pl.DataFrame]
    """A whole table, ``name`` or ``schema.name``, sorted by all its columns. The stage reruns if it changes."""
    run_tasks: TaskRunner
    """Runs tasks in parallel under a progress bar. A study's finished tasks survive an interruption."""
    say: Callable[[str], None]
    is_simulated: bool
    chain_length: float = 1
    """Multiplies the default length of Markov chains."""
