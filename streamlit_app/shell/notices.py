"""A page's heading, and the sentences that stand in for a page that has nothing to show."""

from typing import NoReturn

import streamlit as st

from streamlit_app.navigation import VIEWS
from streamlit_app.shell.queries import Build, has_tables
from streamlit_app.shell.text import plain
from warehouse.connection import NoWarehouseError
from warehouse.errors import MidisError
from warehouse.location import IS_CHECKOUT, build_command, warehouse_path


def header(title: str, lead: str | None = None) -> None:
    """The page's title and, in Markdown, what it is for."""
    st.title(title, anchor=False)
    if lead:
        st.markdown(lead, width=1000)


def stop(sentence: str) -> NoReturn:
    """End the page with one sentence in Markdown, such as what to do about an empty selection."""
    st.info(sentence, icon=":material/info:")
    st.stop()


def require(*tables: str) -> None:
    """End the page with what to run, unless the warehouse has all these tables."""
    missing = [f"`{table}`" for table in tables if not has_tables(table)]
    if missing:
        stop(
            f"This page needs tables that are not built yet: {', '.join(missing)}. Run `{build_command()}`, or wait "
            "for it if it is running, and then reload the page."
        )


def no_warehouse(error: MidisError) -> None:
    if isinstance(error, NoWarehouseError):
        header("There is no warehouse yet")
        st.info(f"Run `{build_command()}` to build it, then reload this page.", icon=":material/terminal:")
        demo = "make demo" if IS_CHECKOUT else "midis build --demo"
        st.markdown(f"To look around without downloading anything, `{demo}` builds a simulated world.")
        st.caption(f"The app looked for {plain(warehouse_path())}")
    else:
        header("The warehouse cannot be read")
        st.error(plain(error), icon=":material/error:")
    for view in VIEWS:
        if not view.needs_warehouse:
            st.page_link(view.script, label=f"The “{view.title}” page works without it", icon=f":material/{view.icon}:")


def describe_build(build: Build) -> None:
    if build.is_simulated:
        st.warning(
            "**Simulated data.** This warehouse holds a made-up world: its numbers describe no real place.",
            icon=":material/science:",
        )
    st.sidebar.caption(
        f"Built {build.built_at.day} {build.built_at:%B %Y}  \n"
        f"MIDIS {plain(build.version)}, build {plain(build.build_id[:12])}"
    )
