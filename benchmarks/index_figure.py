"""``python -m benchmarks.index_figure`` draws docs/images/corrected.png from the first draw of the twelve settings."""

import altair as alt
import polars as pl

from benchmarks.index_accuracy import FIRST_SEED, estimates, panel_of
from benchmarks.index_outbreaks import SHAPES, ZETAS, twelve_settings
from warehouse.location import ROOT

COLOURS = {"Truth": "#222222", "Published method": "#d55e00", "Corrected, with its 90 % band": "#0072b2"}


def figure() -> alt.FacetChart:
    panel = panel_of(twelve_settings(1, FIRST_SEED))
    published, corrected = (estimates(panel, method) for method in ("published", "corrected"))
    truth = corrected.select("place", "day", distancing="truth")
    lines = (
        days.with_columns(line=pl.lit(name)) for days, name in zip((truth, published, corrected), COLOURS, strict=True)
    )
    settings = pl.DataFrame(
        [(shape.capitalize(), f"ζ = {zeta}") for shape in SHAPES for zeta in ZETAS], ["shape", "zeta"], orient="row"
    )
    days = pl.concat(lines, how="diagonal").join(settings.with_row_index("place"), on="place")
    base = alt.Chart(width=200, height=140).encode(
        alt.X("day:Q", title="Days since 500 cases", scale=alt.Scale(nice=False)),
        color=alt.Color(
            "line:N", title=None, scale=alt.Scale(domain=list(COLOURS), range=list(COLOURS.values()))
        ).legend(orient="top", labelLimit=300, symbolOpacity=1),
    )
    scale = alt.Scale(domain=[-0.5, 1])
    band = base.mark_area(opacity=0.2, clip=True).encode(
        alt.Y("distancing_low:Q", title="Distancing", scale=scale), alt.Y2("distancing_high:Q")
    )
    line = base.mark_line(clip=True, strokeWidth=1.6).encode(alt.Y("distancing:Q", title="Distancing", scale=scale))
    header = alt.Header(labelFontSize=13, title=None)
    return alt.layer(band, line, data=days).facet(
        row=alt.Row("zeta:N", header=header),
        column=alt.Column("shape:N", header=header, sort=[name.capitalize() for name in SHAPES]),
    )


if __name__ == "__main__":
    figure().save(ROOT / "docs" / "images" / "corrected.png", scale_factor=1.4)
