"""What the regressions add to a build, and what one costs a user."""

from functools import partial

import midis
from benchmarks.harness import Measurement, seconds
from compute.tasks import run_serially
from midis.regressions import paper_table
from midis.stages import regressions
from midis.stages.context import Context


def measure() -> list[Measurement]:
    with midis.connect() as connection:
        context = Context(lambda name: connection.sql(f"from {name} order by all").pl(), run_serially, print, False)
        stage = seconds(partial(regressions.run, context))
    hardest = partial(midis.regress, "t3_c8", variant="days_60", time_effects="date", errors="driscoll_kraay")
    return [
        Measurement("Regressions: every model of the build", stage, "s"),
        Measurement("Regressions: Table 4, 24 models", seconds(partial(paper_table, 4), 3), "s", at_most=0.5),
        Measurement("Regressions: country and date effects, 60 days", seconds(hardest, 3), "s", at_most=0.5),
    ]
