"""What Streamlit runs on every interaction: the menu, the notices common to all pages, and then the chosen page."""

import streamlit as st

from streamlit_app.navigation import FOLDER, VIEWS, View
from streamlit_app.shell import controls, notices
from streamlit_app.shell.queries import current_build, file_signature
from streamlit_app.shell.text import plain
from warehouse.errors import MidisError


def choose_page() -> tuple[View, st.Page]:
    pages = {
        view: st.Page(
            view.script, title=view.title, icon=f":material/{view.icon}:", url_path=view.name, default=view is VIEWS[0]
        )
        for view in VIEWS
    }
    sections = {view.section: [pages[other] for other in VIEWS if other.section == view.section] for view in VIEWS}
    chosen = st.navigation(sections, expanded=True)
    return next(view for view in VIEWS if view.title == chosen.title), chosen


def has_warehouse(view: View) -> bool:
    """Say which data the page shows, or why there are none."""
    try:
        build = current_build()
    except MidisError as error:
        if view.needs_warehouse:
            notices.no_warehouse(error)
        return False
    notices.describe_build(build)
    return True


st.set_page_config(page_icon=str(FOLDER / "icon.svg"), layout="wide", initial_sidebar_state=250)
st.logo(str(FOLDER / "logo.svg"), icon_image=str(FOLDER / "icon.svg"), size="medium")
st.html(FOLDER / "style.css")
view, page = choose_page()
st.set_page_config(page_title=f"{view.title} · MIDIS")
controls.start_page(view.name)
signature = file_signature()
if has_warehouse(view) or not view.needs_warehouse:
    try:
        page.run()
    except MidisError as error:
        st.error(plain(error), icon=":material/error:")
    if view.needs_warehouse and file_signature() != signature:
        # A rebuild ended during this run, which may therefore mix old and new tables.
        st.rerun()
