"""Show a chart or a table, with its title and the buttons that download it."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

import altair as alt
import polars as pl
import streamlit as st

from streamlit_app.shell import specs
from streamlit_app.shell.queries import current_build
from streamlit_app.shell.text import plain
from warehouse.errors import MidisError
from warehouse.formats import csv_text, xlsx_bytes

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def chart(
    figure: alt.TopLevelMixin | specs.Spec,
    data: pl.DataFrame,
    name: str,
    title: str | None = None,
    caption: str | None = None,
    *,
    image_title: str | None = None,
    from_warehouse: bool = True,
) -> None:
    """Draw ``figure``, and offer ``data`` as CSV and the figure as an image.

    ``name`` names the files and is unique on the page. ``title`` is plain text and ``caption`` Markdown. A saved image
    has ``image_title``, where ``title`` would say too little away from the page. Downloads of simulated data are marked
    as such, unless the data are not ``from_warehouse``.
    """
    with st.container(gap="xsmall"):
        _heading(title, caption)
        if data.is_empty():
            st.info("There are no data for this selection.", icon=":material/info:")
            return
        spec = figure if isinstance(figure, dict) else specs.to_spec(figure)
        # Streamlit takes the specification apart in place.
        drawn = copy.deepcopy(spec | {"datasets": {}}) | {"datasets": dict(spec["datasets"])}
        drawn.setdefault("padding", {"top": 8, "right": 6, "bottom": 1, "left": 1})
        st.vega_lite_chart(spec=drawn, width="stretch", alt=title)
        note = "Simulated data" if from_warehouse and _is_simulated() else None
        with _button_row():
            download("Data (CSV)", partial(csv_text, data), f"{name}.csv", from_warehouse=from_warehouse)
            with st.popover(":small[Figure]", type="tertiary", icon=":material/image:"), st.container(horizontal=True):
                for kind, mime in specs.IMAGE_TYPES.items():
                    render = partial(specs.image, spec, kind, image_title or title, note)
                    download(kind.upper(), render, f"{name}.{kind}", mime, from_warehouse=from_warehouse)


def table(
    data: pl.DataFrame,
    name: str,
    title: str | None = None,
    caption: str | None = None,
    *,
    shown: pl.DataFrame | None = None,
    from_warehouse: bool = True,
    **extra: Any,
) -> None:
    """Show ``data``, or ``shown`` in its place, and offer ``data`` as CSV and Excel.

    Cells stay plain text. ``extra`` goes to ``st.dataframe``.
    """
    with st.container(gap="xsmall"):
        _heading(title, caption)
        # Streamlit would go through pandas, where dates gain a time of day and whole numbers with gaps lose digits.
        cells = (data if shown is None else shown).to_arrow(compat_level=pl.CompatLevel.oldest())
        st.dataframe(cells, **{"hide_index": True, "placeholder": "–", **extra})
        with _button_row():
            download("Data (CSV)", partial(csv_text, data), f"{name}.csv", from_warehouse=from_warehouse)
            download("Excel", partial(xlsx_bytes, data), f"{name}.xlsx", XLSX, from_warehouse=from_warehouse, icon=None)


def download(
    label: str,
    content: str | bytes | Callable[[], str | bytes],
    file_name: str,
    mime: str = "text/csv",
    *,
    from_warehouse: bool = True,
    icon: str | None = ":material/download:",
) -> None:
    """A quiet button. Content given as a function is made only when the button is pressed."""
    prefix = "simulated_" if from_warehouse and _is_simulated() else ""
    st.download_button(
        f":small[{label}]",
        content,
        prefix + file_name,
        mime,
        key=f"download_{file_name}",
        on_click="ignore",
        type="tertiary",
        icon=icon,
    )


def _heading(title: str | None, caption: str | None) -> None:
    if title:
        st.subheader(plain(title), anchor=False)
    if caption:
        st.caption(caption, width=1000)


def _button_row() -> Any:
    return st.container(horizontal=True, horizontal_alignment="right", vertical_alignment="center")


def _is_simulated() -> bool:
    try:
        return current_build().is_simulated
    except MidisError:
        return False
