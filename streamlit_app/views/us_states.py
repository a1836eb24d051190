"""The 50-state model: a map, each state's fit and counterfactuals, swaps of responsiveness, and the paper's figures."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import altair as alt
import polars as pl
import streamlit as st

from compute.us_states import counterfactuals, facts
from compute.us_states.counterfactuals import Ensemble
from compute.us_states.state import prepare_states
from streamlit_app import shell
from streamlit_app.charts import us_states as draw

TABLES = (
    "response",
    "effects",
    "parameters",
    "fits",
    "rival_fits",
    "paths",
    "forecasts",
    "swaps",
    "relations",
    "percentiles",
)
MAPPED = {
    "responsiveness": "Responsiveness (fall in mobility per log case)",
    "lockdown_effect": "Lockdown effect (share of normal mobility)",
    "average_mobility": "Average mobility (1 = normal)",
    "lockdown_lives_saved_per_100k": "Lives saved by the lockdown (per 100,000)",
    "voluntary_lives_saved_per_100k": "Lives saved by voluntary distancing (per 100,000)",
    "efficiency_ratio": "Mobility lost per life saved (lockdown ÷ voluntary)",
    "contagiousness": "Contagiousness of interactions (elasticity)",
    "infected_pct": "Ever infected by 30 June in the fit (%)",
}
SKEWED = ("lockdown_lives_saved_per_100k", "voluntary_lives_saved_per_100k", "efficiency_ratio", "infected_pct")
LABELS = MAPPED | {
    "april_mobility": "Mobility in April (1 = normal)",
    "april_unemployment_pct": "Unemployment in April (%)",
    "partisan_lean": "Partisan lean (points Republican; a substitute for presidential approval)",
    "average_log_cases": "Average log cases",
    "bachelors_pct": "Adults with a bachelor's degree (%)",
    "mu0": "Initial mobility (1 = normal)",
    "log_density": "Log persons per square mile",
    "log_voluntary_lives_saved": "Log lives saved by voluntary distancing",
    "average_virality": "Average virality (infections per case)",
    "extra_mobility_cost_pct": "Extra mobility cost of a lockdown (%)",
    "lockdown_lives_saved": "Lives saved by the lockdown",
    "voluntary_lives_saved": "Lives saved by voluntary distancing",
    "lockdown_mobility_lost": "Mobility lost to the lockdown (normal days)",
    "voluntary_mobility_lost": "Mobility lost to voluntary distancing (normal days)",
}
SERIES = {"confirmed": "Cumulative cases", "deaths": "Cumulative deaths", "mobility": draw.MOBILITY_TITLE}
SCENARIOS = {
    "fitted": "Fitted",
    "no_lockdown": "No lockdown",
    "no_voluntary": "No voluntary distancing",
    "observed": draw.OBSERVED,
}
METHODS = {
    "ensemble_error": "Ensemble",
    "ensemble_anchored_error": "Ensemble, anchored on the last count",
    "equal_weights_error": "Equal weights",
    "straight_line_error": "Straight line",
}
SAMPLES = {"authors": "Authors' files", "extended": "Extended to 16 June"}
RANGE_NOTE = "Ranges span the ensemble's fits and others that match as well; they are not confidence intervals."
WEAK_NOTE = "The data pin down few of the model's parameters: read its lives saved as orders of magnitude at best."


def read(table: str) -> pl.DataFrame:
    return shell.query(f"from us_state_{table}")


@shell.cached
def measures() -> pl.DataFrame:
    return facts.state_measures(shell.query("from us_states"), read("response"), read("effects"), read("parameters"))


@shell.cached
def ensembles() -> dict[str, Ensemble]:
    fits, rivals = read("fits"), read("rival_fits")
    return {
        state.code: Ensemble.of(state.outbreak, fits.filter(state=state.code), rivals.filter(state=state.code))
        for state in prepare_states(shell.query("from us_states"), read("samples"))
    }


def show_map() -> None:
    measure = shell.select("Measure", MAPPED, "measure", width=450)
    states = measures().filter(sample="authors")
    is_modelled = measure not in read("response").columns and measure != "responsiveness"
    if measure.startswith("lockdown"):
        states = states.with_columns(pl.when("has_lockdown").then(measure))
    if is_modelled and measure != "infected_pct":
        states = states.with_columns(pl.when(~pl.col("is_saturated")).then(measure))
    caption = "Spring 2020, on the authors' sample. Grey states have no value."
    if is_modelled:
        caption = f"{WEAK_NOTE} Grey states have no value, or a fit that infects over a quarter of their residents."
    scheme: Any = shell.palette.SEQUENTIAL
    scale = alt.Scale(type="quantile", scheme=scheme) if measure in SKEWED else None
    tooltip = {"state_name": "State", measure: MAPPED[measure]}
    figure = shell.choropleth(states, "us", "fips", measure, "", tooltip, scale)
    shell.chart(
        figure or draw.ranked(states, measure, MAPPED[measure]),
        states.select("state", "state_name", measure),
        "us_map",
        MAPPED[measure],
        caption,
    )


def choose_state() -> str:
    return shell.select("State", names, "state", most_responsive)


def warn_about(code: str) -> None:
    effects = read("effects").filter(state=code).row(0, named=True)
    if effects["is_saturated"]:
        st.warning(
            f"This fit has {effects['infected_pct']:.0f} % of residents infected by 30 June 2020, so it explains the "
            "slowdown by immunity. That is not credible, and neither are its counterfactuals.",
            icon=":material/warning:",
        )
    if n_failed := (~read("fits").filter(state=code)["is_converged"]).sum():
        st.warning(f"{n_failed} of this state's fits did not converge.", icon=":material/warning:")


def show_lives(label: str, figures: Mapping[str, Any], name: str) -> None:
    """Two significant digits: more would claim a precision that the model lacks."""
    value, low, high = (f"{round(float(f'{figures[name + end]:.2g}')):,}" for end in ("", "_low", "_high"))
    st.metric(label, value, f"range {low} to {high}", delta_color="off", delta_arrow="off", border=True)


def show_paths(days: pl.DataFrame, name: str, is_log: bool, marks: Mapping[date, str]) -> None:
    for column, (series, title) in zip(st.columns(len(SERIES)), SERIES.items(), strict=True):
        is_count = series != "mobility"
        axis = f"{title} (log scale)" if is_log and is_count else title
        with column:
            figure = draw.paths(days, series, axis, is_log and is_count, marks)
            shell.chart(figure, days.select("scenario", "date", f"^{series}.*$"), f"{name}_{series}")


def show_state() -> None:
    with st.columns(3)[0]:
        code = choose_state()
    warn_about(code)
    days = read("paths").filter(state=code)
    days = pl.concat(days.filter(scenario=key).with_columns(scenario=pl.lit(name)) for key, name in SCENARIOS.items())
    st.subheader("The fit", anchor=False)
    st.caption(
        "An ensemble of fits to the days before the first line, weighted on the next week and tested on the one after. "
        "The shading is the range of fits, cut off at 1.5 times the highest count shown."
    )
    marks = {days.filter(period=period)["date"][0]: period for period in ("weights", "test", "projection")}
    show_paths(days.filter(pl.col("scenario").is_in([SCENARIOS["fitted"], draw.OBSERVED])), "us_fit", False, marks)

    st.subheader("Without the lockdown, and without voluntary distancing", anchor=False)
    st.caption(f"To 30 June 2020. {RANGE_NOTE} {WEAK_NOTE}")
    effects = measures().filter(sample="authors", state=code).row(0, named=True)
    lockdown, voluntary, ratio = st.columns(3)
    with lockdown:
        if effects["has_lockdown"]:
            show_lives(LABELS["lockdown_lives_saved"], effects, "lockdown_lives_saved")
        else:
            st.info("This state had no lockdown.", icon=":material/info:")
    with voluntary:
        show_lives(LABELS["voluntary_lives_saved"], effects, "voluntary_lives_saved")
    if effects["efficiency_ratio"] is not None:
        verdict = "above 1, a lockdown costs more"
        ratio.metric(
            MAPPED["efficiency_ratio"],
            f"{effects['efficiency_ratio']:.2g}",
            verdict,
            delta_color="off",
            delta_arrow="off",
            border=True,
        )
    show_paths(days, "us_counterfactual", True, {})

    parameters = read("parameters").filter(state=code)
    headings = {
        "label": "Parameter",
        "estimate": "Ensemble mean",
        "estimate_low": "Least",
        "estimate_high": "Greatest",
        "full_sample": "Longest sample",
        "is_pinned_down": "Pinned down",
        "is_on_bound": "On a bound",
    }
    shell.table(
        parameters.select(*headings).rename(headings),
        "us_parameters",
        "Parameters",
        "Rates are per day and starting values in persons. A parameter is pinned down if no fit in its range halves or "
        "doubles the longest sample's value.",
        height="content",
    )


@shell.cached
def swap(baseline_from: str, response_from: str, code: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The effect in every state, and one state's paths."""
    models = ensembles()
    lenders = models[baseline_from].outbreak.response, models[response_from].outbreak.response
    responses = {state: counterfactuals.swapped(model.outbreak.response, *lenders) for state, model in models.items()}
    effects = [{"state": state} | counterfactuals.swap_effect(models[state], responses[state]) for state in models]
    paths = [
        counterfactuals.path_table(models[code], response).with_columns(scenario=pl.lit(name))
        for name, response in (("Its own response", models[code].outbreak.response), ("The swap", responses[code]))
    ]
    return pl.DataFrame(effects), pl.concat(paths)


def show_swap() -> None:
    first, second, third = st.columns(3)
    with first:
        code = choose_state()
    with second:
        response_from = shell.select("takes the responsiveness of", names, "response_from", least_responsive)
    with third:
        baseline_from = shell.select("and the initial mobility of", names, "baseline_from", least_responsive)
    warn_about(code)
    effects, paths = swap(baseline_from, response_from, code)
    st.caption(f"To 30 June 2020; a negative number means more deaths. {RANGE_NOTE} {WEAK_NOTE}")
    here, everywhere, _ = st.columns(3)
    with here:
        show_lives(
            f"Lives saved in {shell.plain(names[code])}", effects.filter(state=code).row(0, named=True), "lives_saved"
        )
    with everywhere:
        show_lives("Lives saved if every state did so", effects.drop("state").sum().row(0, named=True), "lives_saved")
    if effects.filter(state=code)["average_mobility"].item() > 1:
        st.info(
            "This mix keeps mobility above normal on average, far from the data behind the model.",
            icon=":material/info:",
        )
    observed = read("paths").filter(state=code, scenario="observed")
    observed = observed.select("date", *SERIES, scenario=pl.lit(draw.OBSERVED))
    show_paths(pl.concat([paths, observed], how="diagonal"), "us_swap", True, {})


def show_facts() -> None:
    left, right = st.columns(2)
    with left:
        codes = shell.choices(
            "States to pick out", names, "states", (most_responsive, least_responsive), max_selections=8
        )
    with right:
        sample = shell.choice("Sample", SAMPLES, "sample")
    chosen = [names[code] for code in codes]
    left, right = st.columns(2)
    with left:
        days = shell.query(
            "select state_name, days_since_lockdown, mobility from us_state_day "
            "where days_since_lockdown between ? and ? and mobility is not null",
            *facts.EVENT_WINDOW,
        )
        shell.chart(draw.event_study(days, chosen), days, "us_figure_1", "Mobility around lockdowns", "Figure 1.")
    with right:
        days = read("samples").filter(pl.col("state").is_in(codes), sample=sample).drop_nulls("mobility")
        days = days.select("date", "confirmed", "mobility", state_name=pl.col("state").replace(names))
        shell.chart(draw.within_states(days, chosen), days, "us_figure_4", "Mobility as cases rose", "Figure 4.")

    lines = {row["figure"]: row for row in read("relations").filter(sample=sample).iter_rows(named=True)}
    titles = {n: f"Figure {n}: {short(row['y'])} against {short(row['x']).lower()}" for n, row in lines.items()}
    line = lines[shell.select("Across states", titles, "figure", 3, width=600)]
    points = measures().filter(sample=sample).select("state_name", line["x"], line["y"]).drop_nulls()
    control = ", holding log population constant, which the line drawn does not" if line["control"] else ""
    shell.chart(
        draw.across_states(points, {name: LABELS[name] for name in (line["x"], line["y"])}, chosen),
        points,
        "us_across_states",
        caption=f"Slope {line['slope']:.3g} (std. error {line['std_error']:.2g}), {len(points)} states{control}.",
    )


def short(measure: str) -> str:
    return LABELS[measure].partition(" (")[0]


def show_tables() -> None:
    forecasts = read("forecasts")
    scores = pl.concat(
        forecasts.group_by("series").agg(
            pl.lit(name).alias("Method"),
            pl.col(method).median().round(1).alias("Median error (persons)"),
            (pl.col(method) < pl.col("equal_weights_error")).sum().alias("States where it beats equal weights"),
            (pl.col(method) < pl.col("straight_line_error")).sum().alias("States where it beats the straight line"),
        )
        for method, name in METHODS.items()
    ).sort("series", maintain_order=True)
    shell.table(
        scores.select(pl.col("series").replace(SERIES).alias("Series"), pl.exclude("series")),
        "us_test_week",
        "Forecasts of the test week",
        f"Root mean squared errors in {len(names)} states, on a week used neither for fitting nor for the weights.",
    )
    totals = read("swaps").drop("state").group_by("baseline_from", "response_from", maintain_order=True).sum()
    shell.table(
        totals.select(
            pl.col("baseline_from").replace(names).alias("Initial mobility of"),
            pl.col("response_from").replace(names).alias("Responsiveness of"),
            pl.col("lives_saved").round().alias("Lives saved"),
            pl.col("lives_saved_low").round().alias("Least"),
            pl.col("lives_saved_high").round().alias("Greatest"),
        ),
        "us_table_5",
        "One response for every state",
        f"The paper's Table 5. {RANGE_NOTE} {WEAK_NOTE}",
        column_config=dict.fromkeys(
            ("Lives saved", "Least", "Greatest"), st.column_config.NumberColumn(format="localized")
        ),
    )
    labels = dict(read("parameters").select("parameter", "label").iter_rows()) | LABELS
    shell.table(
        read("percentiles").select(
            pl.col("exhibit").alias("Table"),
            pl.col("quantity").replace(labels).alias("Quantity"),
            *(pl.col(f"p{percent}").round_sig_figs(3).alias(f"{percent}th") for percent in facts.PERCENTILES),
        ),
        "us_percentiles",
        "Percentiles across states",
        "The paper's Tables 2 to 4. The Replication page sets them beside the printed figures.",
        height="content",
    )


shell.header(
    "US states",
    "How much of the fall in mobility in spring 2020 was ordered, how much was people's own response to reported "
    "cases and deaths, and what did each achieve? After Yang, Gaulin, Seegert & Fan (2025).",
)
shell.require("us_states", "us_state_day", "us_state_samples", *(f"us_state_{table}" for table in TABLES))
names = dict(shell.query("select state, state_name from us_states order by state_name").iter_rows())
least_responsive, most_responsive = read("swaps")["response_from"].unique(maintain_order=True)

shell.show_open_tab(
    {"Map": show_map, "One state": show_state, "Swap": show_swap, "Stylised facts": show_facts, "Tables": show_tables}
)
