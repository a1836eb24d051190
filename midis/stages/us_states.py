"""Voluntary distancing and lockdowns in the US states (Yang, Gaulin, Seegert & Fan 2025)."""

import polars as pl

from compute.audit import audit
from compute.us_states import facts
from compute.us_states.replication import computed_figures
from compute.us_states.response import compare_with_stored, response_table
from compute.us_states.state import prepare_states
from compute.us_states.study import run_study
from midis.stages.context import Context


def run(context: Context) -> dict[str, pl.DataFrame]:
    states, days, samples = (context.read(name) for name in ("us_states", "us_state_day", "us_state_samples"))
    estimated = samples.filter(pl.col("sample") != "test_week")
    response = compare_with_stored(response_table(estimated), context.read("staging.int_yang_day"))
    response = response.join(facts.sample_averages(estimated), on=["sample", "state"], maintain_order="left")

    tables = run_study(prepare_states(states, samples), run_tasks=context.run_tasks)
    fits = tables["us_state_fits"]
    if n_failed := (~fits["is_converged"]).sum():
        context.say(f"  {n_failed} of {len(fits)} state fits did not converge; see us_state_fits.is_converged.")

    measures = facts.state_measures(states, response, tables["us_state_effects"], tables["us_state_parameters"])
    tables |= {
        "us_state_response": response,
        "us_state_event_study": facts.event_study(days),
        "us_state_relations": facts.relation_table(measures),
        "us_state_percentiles": facts.percentile_table(measures),
    }
    if not context.is_simulated:
        published = context.read("seeds.published_us_states")
        tables["audit.us_states"] = audit(published, computed_figures(tables, measures, days))
    return tables
