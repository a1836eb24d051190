"""Your data: upload a file, see how it was read, settle what is unclear, and get the index."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import polars as pl
import streamlit as st

from midis import analysis, plot
from midis.example import example
from streamlit_app import shell
from streamlit_app.shell.controls import IN_URL
from streamlit_app.shell.figures import XLSX
from warehouse.errors import MidisError
from warehouse.formats import csv_text, xlsx_bytes

Result = TypeVar("Result")
SHOWN_ROWS = 2000
CELLS: dict[str, Any] = {
    "hide_index": True,
    "placeholder": "–",
    "column_config": {"date": st.column_config.DateColumn()},
}
ROLES = {
    "place": "Place",
    "date": "Date",
    "confirmed": "Confirmed cases",
    "deaths": "Deaths",
    "recovered": "Recoveries",
    "population": "Population",
    "residential": "Time at home",
}
READING = {f"{role}_column": f"{label} column" for role, label in ROLES.items()} | {
    "counts": "Kind of counts",
    "date_order": "Order of dates",
    "decimal": "Decimal mark",
    "duplicates": "Repeated dates",
    "unreadable": "Unreadable cells",
    "residential_unit": "Unit of time at home",
    "encoding": "Code page",
    "sheet": "Sheet",
    "provinces": "Keep provinces",
}
CONTROLS = READING | {"anchor": "Distancing on day 0", "mobility": "Mobility file", "population": "Population file"}


def said(text: object) -> str:
    """A message as Markdown, naming this page's controls where it names the command's options."""

    def control(match: re.Match[str]) -> str:
        label = CONTROLS.get(match[2].replace("-", "_"))
        verb = {"give ": "set ", "Give ": "Set "}.get(match[1], "")
        return f"{verb}“{label}”" if label else match[0]

    return shell.plain(re.sub(r"([Gg]ive )?--([a-z-]+)", control, str(text)))


def remembered(name: str, key: object, make: Callable[[], Result]) -> Result:
    """Kept for this visitor alone, and only the latest: an upload is nobody else's to see."""
    if st.session_state.get(name, (None,))[0] != key:
        st.session_state[name] = (key, make())
    return st.session_state[name][1]


def ask_for_files() -> tuple[analysis.Inputs, tuple[str, ...]]:
    """The inputs, and what identifies them, the tables of counts first."""
    files = st.file_uploader(
        "Cases: CSV, TSV, Excel, Parquet or Stata",
        accept_multiple_files=True,
        key="cases",
        help="One table, or JHU's wide files of confirmed cases, deaths and recoveries together.",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        is_example = shell.toggle("Try the example", "example", disabled=bool(files))
        shell.download("Example file", lambda: csv_text(example()), "example.csv", from_warehouse=False)
    with st.expander("Mobility and populations (optional)"):
        left, right = st.columns(2)
        mobility = left.file_uploader(CONTROLS["mobility"], key="mobility", help="Google's Community Mobility Report.")
        population = right.file_uploader(
            CONTROLS["population"], key="population", help="A table of place and population, or JHU's look-up table."
        )
    if not files and not is_example:
        shell.stop("Upload a file or try the example to see its index.")
    tables = [analysis.Upload(file.name, file.getvalue()) for file in files]
    if not tables:
        st.caption("The example is a simulated outbreak in three made-up places.")
        tables = [analysis.Upload("example.csv", csv_text(example()).encode())]
    sides = [file and analysis.Upload(file.name, file.getvalue()) for file in (mobility, population)]
    identity = ("".join(file.file_id for file in files), *(file.file_id for file in (mobility, population) if file))
    return analysis.Inputs(tables, mobility=sides[0], population=sides[1]), identity


def keep_answer(answers: dict[str, Any], option: str, key: str, is_added: bool = False) -> None:
    value = st.session_state[key]
    if is_added and option == "counts" and option in answers:
        value = f"{answers[option]},{value}"
    answers[option] = value
    if not value:
        del answers[option]


def ask(question: analysis.UnclearInputError, answers: dict[str, Any]) -> None:
    st.warning(said(question.cause), icon=":material/help:")
    key = f"question_{question.option}_{len(str(answers))}"
    st.selectbox(
        READING[question.option],
        list(question.choices),
        None,
        lambda value: f"{value} ({question.choices[value]})" if question.choices[value] else value,
        key,
        on_change=keep_answer,
        args=(answers, question.option, key, True),
        placeholder="Choose how to read it",
        width=520,
    )


def offer_changes(reading: analysis.Reading, answers: dict[str, Any], identity: str) -> None:
    names = list(dict.fromkeys(reading.header))
    offered: dict[str, list[str]] = {
        f"{role}_column": names + ["none"] * (role not in ("date", "confirmed")) for role in ROLES
    }
    offered |= {"counts": ["cumulative", "daily"], "encoding": list(analysis.CODE_PAGES)}
    offered |= {option: list(values) for option, values in analysis.CHOICES.items()}
    for column, option in zip(st.columns(4) * 4, [*offered, "provinces"], strict=False):
        now = answers.get(option)
        key = f"{identity}_{option}_{now}"
        bound: dict[str, Any] = {"key": key, "on_change": keep_answer, "args": (answers, option, key)}
        if option == "provinces":
            column.checkbox(READING[option], bool(now), help="Of JHU's global files.", **bound)
        elif option == "place_column":
            chosen = [now] if isinstance(now, str) else now
            column.multiselect(READING[option], offered[option], chosen, placeholder="Automatic", **bound)
        else:
            values = list(dict.fromkeys([*offered[option], *filter(None, [now])]))
            at = values.index(now) if now else None
            column.selectbox(READING[option], values, at, placeholder="Automatic", **bound)


def show_reading(reading: analysis.Reading, answers: dict[str, Any], identity: str) -> None:
    panel = reading.panel
    n_places = panel["place"].n_unique()
    span = f"from {panel['date'].min()!s} to {panel['date'].max()!s}"
    held = ", ".join(ROLES[role].lower() for role in reading.columns if role not in ("place", "date"))
    st.markdown(f"{panel.height:,} rows for {n_places:,} place{'s' * (n_places != 1)}, {span}, with {held}.")
    for note in reading.notes:
        st.info(said(note), icon=":material/info:")
    with st.expander("See the columns and rows, or change how they are read"):
        left, right = st.columns([2, 3])
        found = {"Quantity": list(ROLES.values()), "Read from": [reading.columns.get(role) for role in ROLES]}
        left.dataframe(pl.DataFrame(found), hide_index=True, placeholder="not given", height=282)
        right.dataframe(panel.head(SHOWN_ROWS), height=282, **CELLS)
        offer_changes(reading, answers, identity)


def ask_for_settings() -> dict[str, Any]:
    columns = st.columns(3) + st.columns(3)
    values: dict[str, Any] = {}
    with columns[0]:
        values["method"] = shell.choice("Method", {"corrected": "Corrected", "published": "Published"}, "method")
    with columns[1]:
        lengths = {"30": "30", "60": "60", "120": "120", "all": "All"}
        values["days"] = shell.choice("Days from day 0", lengths, "days")
    with columns[2]:
        values["threshold"] = shell.number("Cases on day 0, at least", 1, 10**9, 500, 50, "threshold")
    with columns[3]:
        values["incubation"] = shell.slider("Incubation (days)", 1, 21, 7, 1, "incubation")
    with columns[4]:
        values["window"] = shell.slider("Smoothing window (days)", 1, 61, 25, 2, "window")
    with columns[5]:
        values["anchor"] = st.number_input(
            CONTROLS["anchor"], -1.0, 0.95, None, 0.05, key="anchor", placeholder="From mobility, else 0", **IN_URL
        )
    return values


def show_result(result: analysis.Analysis, method: str, identity: str) -> None:
    daily = result.daily
    places = daily["place"].unique(maintain_order=True).to_list()
    left, right = st.columns([4, 1])
    # Names from a private file stay out of the URL.
    chosen = left.multiselect(
        "Places", places, places[:4], key=f"places_{identity}_{hash(tuple(places))}", max_selections=plot.MOST_PLACES
    )
    with right:
        axis = shell.choice("Time", {"day": "By day", "date": "By date"}, "axis")
    drawn = daily.filter(pl.col("place").is_in(chosen))
    caption = f"By the {method} method." + " Shaded: the 90 % band for reporting noise." * (method == "corrected")
    shell.chart(plot.chart(drawn, axis), drawn, "your_distancing", "Distancing", caption, from_warehouse=False)
    st.caption("\n\n".join(map(said, result.notes)), width=900)
    st.subheader("Result", anchor=False)
    if daily.height > SHOWN_ROWS:
        st.caption(f"The first {SHOWN_ROWS:,} of {daily.height:,} rows. The downloads have them all.")
    st.dataframe(daily.head(SHOWN_ROWS), **CELLS)
    with st.container(horizontal=True, horizontal_alignment="right"):
        shell.download("Result (CSV)", partial(csv_text, daily), "your_midis.csv", from_warehouse=False)
        shell.download("Excel", partial(xlsx_bytes, daily), "your_midis.xlsx", XLSX, from_warehouse=False, icon=None)


shell.header(
    "Your data",
    "Compute the index for any places and any outbreak. The table needs a `date` and `confirmed` cases, and may have "
    "`place`, `deaths`, `recovered`, `population` and `residential` (the percent change in time at home). The usual "
    "other names and daily counts work too. Your file goes only to the computer that runs this app, and is not kept.",
)
inputs, identity = ask_for_files()
answers: dict[str, Any] = remembered("answers", identity[0], dict)
st.subheader("How it was read", anchor=False)
if answers:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(shell.plain("; ".join(f"{READING[name]}: {value}" for name, value in answers.items())))
        st.button("Forget these answers", on_click=answers.clear, type="tertiary", icon=":material/undo:")
read_key = (identity, str(answers))
try:
    reading = remembered("reading", read_key, lambda: analysis.read_panel(inputs, analysis.ReadOptions(**answers)))
except analysis.UnclearInputError as question:
    ask(question, answers)
    st.stop()
except MidisError as error:
    st.error(said(error), icon=":material/error:")
    st.stop()
show_reading(reading, answers, identity[0])

with st.expander("Settings: method, days, threshold, incubation, smoothing and anchor"):
    settings = analysis.make_settings(**ask_for_settings())
with st.spinner("Computing the index"):
    result = remembered("result", (read_key, settings), lambda: analysis.analyse(reading, settings))
if result.daily.is_empty():
    st.warning("No place could be computed. The reasons are below.", icon=":material/warning:")
else:
    show_result(result, settings.method, identity[0])
if result.not_computed:
    reasons = pl.DataFrame({"Place": list(result.not_computed), "Reason": list(result.not_computed.values())})
    shell.table(reasons, "not_computed", "Places that could not be computed", from_warehouse=False)
