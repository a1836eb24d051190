"""The discrete-choice model of Baskozos, Galanis & Di Guilmi (2020)."""

import polars as pl

from compute.audit import KEYS, audit
from compute.discrete_choice.study import fit_countries, fitted_figures, model_figures, simulate_readings
from midis.stages.context import Context


def run(context: Context) -> dict[str, pl.DataFrame]:
    simulations = simulate_readings()
    fits = fit_countries(context.read("country_day"), context.run_tasks)
    names = context.read("countries").select("iso3", "country")
    published, computed = context.read("seeds.published_discrete_choice"), model_figures(simulations.claims)
    if context.is_simulated:
        published = published.join(computed, on=KEYS, how="semi", maintain_order="left")
    else:
        computed = pl.concat([computed, fitted_figures(fits.summary)])
    return {
        "discrete_choice_paths": simulations.paths,
        "discrete_choice_outcomes": simulations.outcomes,
        "discrete_choice_claims": simulations.claims,
        "discrete_choice_fits": names.join(fits.summary, on="iso3", maintain_order="left"),
        "discrete_choice_fit_daily": fits.daily,
        "audit.discrete_choice": audit(published, computed),
    }
