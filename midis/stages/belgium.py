"""Belgium's epidemic and the effects of its lockdowns (Arias, Fernández-Villaverde, Rubio-Ramírez & Shin 2022)."""

import polars as pl

from compute.audit import audit
from compute.belgium.claims import computed_figures
from compute.belgium.study import FULL, LIGHT, run_study
from midis.stages.context import Context


def run(context: Context) -> dict[str, pl.DataFrame]:
    days = context.read("belgium_day").sort("date")
    load_days, growth = context.read("staging.int_belgium_load_day"), context.read("staging.int_belgium_growth")
    effort = (LIGHT if context.is_simulated else FULL).lengthened(context.chain_length)
    tables = run_study(days, load_days, growth, effort, context.run_tasks)

    if unsettled := tables["belgium_posterior"].filter(~pl.col("is_converged"))["parameter"].to_list():
        context.say(
            f"  Belgium's chains have not converged for {', '.join(unsettled)}. "
            f"Run `midis build --chain-length {max(1, 4 * context.chain_length):g}` for longer ones."
        )
    if not context.is_simulated:
        figures = computed_figures(tables, days, load_days)
        tables["audit.belgium"] = audit(context.read("seeds.published_belgium"), figures)
    return tables
