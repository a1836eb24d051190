"""Draw the index of a user's places, as an image or a page that needs no network."""

import json
from pathlib import Path

import altair as alt
import polars as pl

from warehouse.formats import replacing

MOST_PLACES = 8
"""As many as colours tell apart."""
# Okabe & Ito (2008), with grey for their yellow.
_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#000000", "#999999"]
_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>MIDIS</title><script>{library}</script></head>
<body><div id="chart"></div><script>
const actions = {{export: true, source: false, compiled: false, editor: false}};
vegaEmbed("#chart", {spec}, {{renderer: "svg", actions}});
</script></body></html>
"""


def chart(daily: pl.DataFrame, axis: str = "day") -> alt.LayerChart:
    """Distancing in each place of ``daily`` by ``day`` or ``date``, with its band if it has one."""
    band = [name for name in ("distancing_low", "distancing_high") if name in daily]
    # Dates travel as text and are drawn in UTC, so that no time zone moves them by a day.
    data = daily.select("place", "day", pl.col("date").cast(pl.String), "distancing", *band)
    x = alt.X("day:Q", title="Days since day 0", axis=alt.Axis(tickMinStep=1), scale=alt.Scale(nice=False))
    if axis == "date":
        data = data.with_columns(time=daily["date"].dt.epoch("ms").cast(pl.Float64))
        x = alt.X("time:T", title="Date", scale=alt.Scale(type="utc"), axis=alt.Axis(format="%-d %b %Y", tickCount=7))
    base = alt.Chart().encode(x, alt.Color("place:N", title=None, legend=alt.Legend(symbolOpacity=1, labelLimit=260)))
    title = "Distancing (0 = none, 1 = no contact)"
    level = base.encode(alt.Y("distancing:Q", title=title))
    tooltip = [
        alt.Tooltip("place:N", title="Place"),
        alt.Tooltip("day:Q", title="Day"),
        alt.Tooltip("date:N", title="Date"),
        alt.Tooltip("distancing:Q", title="Distancing", format=".3f"),
        *(alt.Tooltip(f"{name}:Q", title=f"90 % band, {name.split('_')[1]}", format=".3f") for name in band),
    ]
    layers = [level.mark_line(strokeWidth=2), level.mark_circle(size=120, opacity=0).encode(tooltip=tooltip)]
    if band:
        low = alt.Y("distancing_low:Q", title=title)
        layers.insert(0, base.mark_area(opacity=0.16).encode(low, y2="distancing_high:Q"))
    return alt.LayerChart(data=data, layer=layers, height=380)


def write_plot(daily: pl.DataFrame, path: str, method: str) -> list[str]:
    """Write the chart in the format of the path's suffix, and return the notes on it."""
    import vl_convert

    places = daily["place"].unique(maintain_order=True)
    drawn = daily.filter(pl.col("place").is_in(places.head(MOST_PLACES).implode()))
    subtitle = f"MIDIS, {method} method" + ", with 90 % bands" * ("distancing_low" in daily)
    notes = []
    if len(places) > MOST_PLACES:
        subtitle += f"; the first {MOST_PLACES} of {len(places):,} places"
        notes.append(f"The plot shows the first {MOST_PLACES} of {len(places):,} places. --only chooses others.")
    with alt.data_transformers.enable("default", max_rows=None):
        spec = (
            chart(drawn)
            .properties(width=720, title=alt.Title("Social distancing", subtitle=subtitle, anchor="start"))
            .configure(range={"category": _COLOURS}, padding=12)
            .configure_view(stroke=None)
            .configure_axis(gridColor="#e8ebef", titleFontWeight="normal")
            .to_dict()
        )
    kind = Path(path).suffix.lower()
    if kind == ".html":
        library = vl_convert.javascript_bundle()  # type: ignore[call-arg]
        # A place's name must not be able to end the script that holds it.
        content = _PAGE.format(library=library, spec=json.dumps(spec).replace("<", "\\u003c")).encode()
    elif kind == ".svg":
        content = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]).encode()
    elif kind == ".pdf":
        content = vl_convert.vegalite_to_pdf(spec, allowed_base_urls=[])
    else:
        content = vl_convert.vegalite_to_png(spec, scale=2, allowed_base_urls=[])
    with replacing(path) as stream:
        stream.write(content)
    return notes
