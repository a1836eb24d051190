"""The Country page's charts."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import altair as alt
import polars as pl

from streamlit_app.charts.parts import DATE_TIP, date_axis, reference_line
from streamlit_app.shell import palette

Period = tuple[date, date]


def lines(
    days: pl.DataFrame,
    series: Mapping[str, str],
    unit: str,
    period: Period,
    *,
    band: tuple[str, str] | None = None,
    dots: tuple[str, ...] = (),
    reference: tuple[float, str | None] | None = None,
    scale: alt.Scale | None = None,
    digits: str = ",.1f",
    height: int = 270,
    is_step: bool = False,
) -> alt.LayerChart:
    """The columns named in ``series`` by date, under their labels, with one tooltip for all of them.

    ``band`` is shaded in the colour of the last series, and the columns in ``dots`` are drawn as points.
    """
    x = date_axis(*period)
    base = alt.Chart(days.select("date", *series, *(band or ()))).encode(x)
    colours = palette.scale(series.values())
    legend = (
        alt.Legend(title=None, symbolType="circle" if dots else "stroke", symbolOpacity=1) if len(series) > 1 else None
    )

    def y(column: str) -> alt.Y:
        return alt.Y(f"{column}:Q", title=unit, scale=scale or alt.Undefined, axis=alt.Axis(tickCount=5))

    layers: list[Any] = []
    if band:
        shade = palette.CATEGORICAL[len(series) - 1]
        layers.append(base.mark_area(color=shade, opacity=0.22, clip=True, tooltip=None).encode(y(band[0]), y2=band[1]))
    if reference:
        layers.append(reference_line(*reference))
    for column, label in series.items():
        curve: Any = "step-after" if is_step else "linear"
        marked = (
            base.mark_circle(size=32, opacity=0.9, tooltip=None)
            if column in dots
            else base.mark_line(strokeWidth=2.2, interpolate=curve, clip=scale is not None, tooltip=None)
        )
        colour = alt.Color("series:N", scale=colours, legend=legend)
        layers.append(marked.transform_calculate(series=repr(label)).encode(y(column), colour))
    shown = {**series, **dict(zip(band or (), ("90 % band from", "90 % band to"), strict=False))}
    tips = [DATE_TIP, *(alt.Tooltip(f"{column}:Q", title=label, format=digits) for column, label in shown.items())]
    pointer = alt.selection_point(
        name="pointer", fields=["date"], nearest=True, on="pointerover", clear="pointerout", empty=False
    )
    opacity = alt.when(pointer).then(alt.value(0.5)).otherwise(alt.value(0))
    layers.append(base.mark_rule(color=palette.GREY).encode(opacity=opacity, tooltip=tips).add_params(pointer))
    return alt.layer(*layers).properties(height=height)


def bars(days: pl.DataFrame, column: str, unit: str, period: Period, height: int = 270) -> alt.Chart:
    # Rules keep to one day's width at any size of window, which bars on a time axis do not.
    width = alt.ExprRef(f"max(1, 0.7 * width / {(period[1] - period[0]).days + 1})")
    return (
        alt.Chart(days.select("date", column))
        .mark_rule(strokeWidth=width, color=palette.BLUE, opacity=0.75)
        .encode(
            date_axis(*period),
            alt.Y(f"{column}:Q", title=unit, axis=alt.Axis(tickCount=5)),
            y2=alt.datum(0),
            tooltip=[DATE_TIP, alt.Tooltip(f"{column}:Q", title=unit, format=",.0f")],
        )
        .properties(height=height)
    )
