"""Charts of the discrete-choice model."""

import altair as alt
import polars as pl

from streamlit_app.charts.parts import layered
from streamlit_app.shell import palette

HEIGHT = 330
SHARE = alt.Axis(format="~p")
DAY_TITLE = "Day of the intervention"
COST_TITLE = "Cost of distancing after it (lower is stronger)"
FINAL_TITLE = "Finally infected (% of population)"
MEASURES = {
    "infected_share": "Cumulative cases (% of population)",
    "new_case_share": "New cases a day (% of population)",
    "distancing_share": "Distancing (% of population)",
}


def course(paths: pl.DataFrame, measure: str) -> alt.TopLevelMixin:
    """One of ``MEASURES`` by day for each policy, with a dashed line on the day of its intervention."""
    names = paths["policy"].unique(maintain_order=True)
    colour = alt.Color("policy:N", scale=palette.scale(names), title=None)
    lines = (
        alt.Chart(paths.select("policy", "model_day", measure))
        .mark_line()
        .encode(
            alt.X("model_day:Q", title="Day", scale=alt.Scale(nice=False)),
            alt.Y(f"{measure}:Q", title=MEASURES[measure], axis=SHARE),
            colour,
            tooltip=[
                alt.Tooltip("policy:N", title="Policy"),
                alt.Tooltip("model_day:Q", title="Day"),
                alt.Tooltip(f"{measure}:Q", title=MEASURES[measure], format=".3p"),
            ],
        )
    )
    days = paths.select("policy", model_day="intervention_day").unique(maintain_order=True)
    marks = alt.Chart(days).mark_rule(strokeDash=[4, 4]).encode(alt.X("model_day:Q"), colour)
    return layered(marks, lines).properties(height=HEIGHT)


def heat_map(grid: pl.DataFrame, policies: pl.DataFrame) -> alt.TopLevelMixin:
    """The final share by day and cost, with ``policies`` named in their cells."""
    day = alt.X("intervention_day:O", title=DAY_TITLE, axis=alt.Axis(labelAngle=0))
    cost = alt.Y("cost:O", title=COST_TITLE, axis=alt.Axis(format=".3f"))
    scale = alt.Scale(type="log", scheme=palette.SEQUENTIAL)
    cells = (
        alt.Chart(grid.select("intervention_day", "cost", "final_share"))
        .mark_rect()
        .encode(
            day,
            cost,
            alt.Color("final_share:Q", title=FINAL_TITLE, scale=scale, legend=alt.Legend(format="~p")),
            tooltip=_outcome_tooltip(),
        )
    )
    # Rounded so that a slider's value is the very category of its cell.
    chosen = alt.Chart(policies.select("policy", "intervention_day", pl.col("cost").round(3))).encode(day, cost)
    discs = chosen.mark_circle(size=330, color=palette.RED, opacity=1)
    names = chosen.mark_text(color="white", fontWeight="bold").encode(text="policy:N")
    return layered(cells, discs, names).properties(height=480)


def steady_states(grid: pl.DataFrame, along: str) -> alt.TopLevelMixin:
    """The final share along intervention_day or cost, with one line for each value of the other."""
    titles = {"intervention_day": DAY_TITLE, "cost": COST_TITLE}
    (other,) = titles.keys() - {along}
    return (
        alt.Chart(grid.select("intervention_day", "cost", "final_share"))
        .mark_line()
        .encode(
            alt.X(f"{along}:Q", title=titles[along]),
            alt.Y("final_share:Q", title=FINAL_TITLE, axis=SHARE),
            alt.Color(f"{other}:N", title=titles[other]),
            tooltip=_outcome_tooltip(),
        )
        .properties(height=HEIGHT)
    )


def fitted_wave(daily: pl.DataFrame, is_logarithmic: bool) -> alt.TopLevelMixin:
    """Confirmed cases as dots, under the fitted curve and its forecast."""
    title, scale = "Cumulative cases (persons)", alt.Scale(type="log" if is_logarithmic else "linear")
    colour = alt.Color("series:N", title=None, scale=palette.scale(["Confirmed", "Fitted", "Forecast"]))
    base = alt.Chart().encode(
        alt.X("date:T", title=None, axis=alt.Axis(format="%-d %b %Y")),
        alt.Y("cases:Q", title=title, scale=scale),
        colour,
        tooltip=[alt.Tooltip("date:T", title="Date"), alt.Tooltip("cases:Q", title=title, format=",.0f")],
    )
    confirmed = daily.filter(pl.col("confirmed") > 0).select("date", cases="confirmed", series=pl.lit("Confirmed"))
    part = pl.when("is_forecast").then(pl.lit("Forecast")).otherwise(pl.lit("Fitted"))
    model = daily.select("date", cases="fitted", series=part)
    dots, line = base.properties(data=confirmed).mark_circle(), base.properties(data=model).mark_line()
    return layered(dots, line).properties(height=400)


def _outcome_tooltip() -> list[alt.Tooltip]:
    return [
        alt.Tooltip("intervention_day:Q", title=DAY_TITLE),
        alt.Tooltip("cost:Q", title="Cost"),
        alt.Tooltip("final_share:Q", title=FINAL_TITLE, format=".3p"),
    ]
