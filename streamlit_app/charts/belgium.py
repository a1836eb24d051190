"""The Belgium page's charts. Bands come as rows with name, low, median and high."""

from typing import Any, Literal

import altair as alt

from streamlit_app.charts.parts import DATE_TIP, layered, reference_line
from streamlit_app.shell import palette
from streamlit_app.shell.specs import ROWS, template

FORMAT = ",.4~r"
LOG_TICKS = [0, *(step * 10**power for power in range(8) for step in (1, 3))]


def _colour(names: tuple[str, ...]) -> alt.Color:
    legend = alt.Legend(title=None, symbolOpacity=1, symbolType="square")
    return alt.Color("name:N", scale=palette.scale(names), legend=legend if len(names) > 1 else None)


def _bands(base: alt.Chart, y: dict[str, Any], x_tip: alt.Tooltip, has_median: bool) -> list[Any]:
    """A shaded band with a tooltip, and a line on its median or else on both its edges."""
    labels = {"median": "Median"} if has_median else {}
    tips = [
        alt.Tooltip(f"{column}:Q", title=label, format=FORMAT)
        for column, label in (labels | {"low": "From", "high": "To"}).items()
    ]
    between = base.encode(alt.Y("low:Q", **y), y2="high")
    line = base.mark_line(strokeWidth=2 if has_median else 1, tooltip=None)
    return [
        between.mark_area(opacity=0.25, tooltip=None),
        *(line.encode(alt.Y(f"{column}:Q", **y)) for column in labels or ("low", "high")),
        between.mark_rule(strokeWidth=8, opacity=0.001).encode(tooltip=[x_tip, *tips]),
    ]


@template
def paths(
    names: tuple[str, ...],
    unit: str,
    *,
    has_points: bool = False,
    scale: Literal["linear", "log", "symlog"] = "linear",
    reference: float | None = None,
    height: int = 380,
) -> alt.TopLevelMixin:
    """Bands by date. With ``has_points``, the rows of the last name have a ``value`` instead, drawn as a dot."""
    x = alt.X("date:T", title="Month of 2020", axis=alt.Axis(format="%b", tickCount="month", grid=False))
    base = alt.Chart(ROWS).encode(x, _colour(names))
    axis = alt.Axis(format=FORMAT, tickCount=5) if scale == "linear" else alt.Axis(format=FORMAT, values=LOG_TICKS)
    y: dict[str, Any] = {"title": unit, "axis": axis, "stack": None}
    y["scale"] = alt.Scale(zero=False) if scale == "linear" else alt.Scale(type=scale, nice=False)
    layers = [] if reference is None else [reference_line(reference)]
    layers += _bands(base.transform_filter("isValid(datum.median)"), y, DATE_TIP, has_median=True)
    if has_points:
        tips = [DATE_TIP, alt.Tooltip("value:Q", title=names[-1], format=FORMAT)]
        dots = base.transform_filter("isValid(datum.value)").mark_circle(size=14, opacity=0.9)
        layers.append(dots.encode(alt.Y("value:Q", **y), tooltip=tips))
    return layered(*layers).properties(height=height)


@template
def responses(names: tuple[str, ...], unit: str, *, has_median: bool) -> alt.TopLevelMixin:
    """Bands by days since a shock."""
    title = "Days since the shock"
    x = alt.X("horizon:Q", title=title, scale=alt.Scale(nice=False), axis=alt.Axis(grid=False))
    y = {"title": unit, "axis": alt.Axis(format=FORMAT, tickCount=5), "stack": None}
    layers = _bands(alt.Chart(ROWS).encode(x, _colour(names)), y, alt.Tooltip("horizon:Q", title=title), has_median)
    return layered(reference_line(0), *layers).properties(height=270)


@template
def density(meaning: str) -> alt.TopLevelMixin:
    """One parameter's posterior histogram under its prior density."""
    x = alt.X("value:Q", title=meaning, scale=alt.Scale(zero=False, nice=False), axis=alt.Axis(grid=False))
    base = alt.Chart(ROWS).encode(x, _colour(("Posterior", "Prior")))
    posterior = base.transform_calculate(name="'Posterior'").mark_area(interpolate="step", opacity=0.55)
    prior = base.transform_calculate(name="'Prior'").mark_line(strokeWidth=2)
    return layered(
        posterior.encode(alt.Y("posterior:Q", title="Density", axis=alt.Axis(tickCount=4), stack=None)),
        prior.encode(alt.Y("prior:Q", title="Density")),
    ).properties(height=250)
