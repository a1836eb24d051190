"""One country: its index beside what else was measured, the data and states behind it, and its flags."""

from collections.abc import Mapping
from typing import Any

import polars as pl
import streamlit as st

from compute.index.flags import AFTER_2020, FLAGS
from streamlit_app import index_data, shell
from streamlit_app.charts import country as draw
from streamlit_app.charts.parts import INDEX_TITLE
from warehouse.formats import csv_text

MOBILITY = {"residential_pct": "Homes", "workplaces_pct": "Workplaces", "retail_recreation_pct": "Shops and leisure"}
STATES = {"exposed": "Exposed", "infectious": "Infectious", "removed": "Recovered or dead"}
SERIOUS_FLAGS = ("is_recovery_unreported", "is_contact_floored", "is_filled")
BAND_NOTE = "The shading is a 90 % band for noise in the reports; it leaves out error in the model and its settings."
FIRST_WAVE = """
    with reports as (
        select iso3, date, confirmed - lag(confirmed) over (partition by iso3 order by date) as new_cases,
            confirmed - recovered_as_published - deaths as active, recovered_as_published + deaths as closed
        from case_vintages
        where vintage = (select vintage from variants where variant = 'benchmark')
    )
    select iso3, date, new_cases, active, closed,
        stringency, residential_pct, workplaces_pct, retail_recreation_pct, relative_output_pct,
        infectious * population as active_smoothed, removed * population as closed_smoothed,
        susceptible * 100 as susceptible_pct, exposed * 1e6 as exposed_per_million,
        infectious * 1e6 as infectious_per_million, removed * 1e6 as removed_per_million
    from midis_daily
    join countries using (iso3)
    left join country_day using (iso3, date)
    left join reports using (iso3, date)
    order by iso3, date
"""


def show_first_days() -> None:
    context = first_wave()
    corrected = index_data.paths("corrected").filter(iso3=code)
    both = published.select("day", "date", published="midis").join(
        corrected.select("date", corrected="midis", corrected_low="midis_low", corrected_high="midis_high"),
        on="date",
        how="left",
        maintain_order="left",
    )
    plot(
        both,
        {"published": "Published index", "corrected": "Corrected index"},
        INDEX_TITLE,
        "index",
        f"Distancing in {name}",
        f"Both are on the published scale. {BAND_NOTE}",
        band=("corrected_low", "corrected_high"),
        reference=(index_data.normal_contact(), "Normal contact"),
        has_zero=False,
        height=350,
    )
    policy, mobility, cases, electricity = grid()
    with policy:
        plot(
            context,
            {"stringency": "Stringency"},
            "Stringency (0 to 100)",
            "stringency",
            "Government restrictions",
            "Oxford's stringency index.",
            ends=(0, 100),
            is_step=True,
        )
    with mobility:
        caption = "Google's time at home and visits, against January 2020."
        plot(context, MOBILITY, "Change (%)", "mobility", "Mobility", caption, reference=(0, None), digits="+.0f")
    with cases:
        reports = context.select("date", "new_cases")
        figure = draw.bars(reports, "new_cases", "New cases a day")
        shell.chart(figure, tagged(reports), f"{code}_cases", "Confirmed cases", "As reported to Johns Hopkins.")
    with electricity:
        plot(
            context,
            {"relative_output_pct": "Electricity use"},
            "Share of 2019 use (%)",
            "electricity",
            "Electricity",
            "Bruegel's peak-hour use, a proxy for output.",
            dots=("relative_output_pct",),
            reference=(100, None),
            has_zero=False,
        )


def show_model() -> None:
    days = first_wave()
    st.caption(
        "The published method smooths two counts, and reads the model's states from them. Its smoother sees nothing "
        "before day 0, which is why the line starts above the reports where cases grew fast.",
        width=900,
    )
    active, closed, states, susceptible = grid()
    for column, count, title in ((active, "active", "Active cases"), (closed, "closed", "Recoveries and deaths")):
        with column:
            series = {count: "Reported", f"{count}_smoothed": "Smoothed"}
            plot(days, series, "People", count, title, dots=(count,), digits=",.0f", height=310)
    with states:
        series = {f"{state}_per_million": label for state, label in STATES.items()}
        caption = "The SEIRD model needs recoveries and deaths only as their sum."
        plot(days, series, "Per million people", "states", "The model's states", caption, height=310)
    with susceptible:
        plot(
            days,
            {"susceptible_pct": "Susceptible"},
            "Share of the population (%)",
            "susceptible",
            "Still susceptible",
            "Everyone in none of the other states. The axis does not start at 0.",
            has_zero=False,
            digits=".4f",
            height=310,
        )


def show_pandemic() -> None:
    shell.require("midis_pandemic")
    days = pandemic_days()
    if days.is_empty():
        shell.stop(f"{shell.plain(name)} has no estimate for the whole pandemic.")
    st.warning(AFTER_2020, icon=":material/warning:")
    for column, label, unit, level, title in (
        ("distancing", "Distancing", "Distancing (0 normal, 1 no contact)", (0, "Normal contact"), "Distancing"),
        ("reproduction_number", "Reproduction number", "New cases per case", (1, None), "The reproduction number"),
    ):
        plot(
            days,
            {column: label},
            unit,
            f"pandemic_{column}",
            f"{title} in {name}, every wave",
            f"By the corrected method. {BAND_NOTE}" if column == "distancing" else "Above 1, the epidemic grows.",
            is_long=True,
            band=(f"{column}_low", f"{column}_high"),
            reference=level,
            digits=".2f",
            height=320,
        )


def show_quality() -> None:
    runs = {
        f"{label} index": (
            index_data.paths(variant).filter(iso3=code),
            shell.query("select note from variant_countries where variant = ? and iso3 = ?", variant, code),
        )
        for variant, label in index_data.METHODS.items()
    }
    if shell.has_tables("midis_pandemic", "pandemic_places"):
        notes = shell.query("select note from pandemic_places where scope = 'countries' and code = ?", code)
        runs["Whole pandemic"] = (pandemic_days(), notes)
    for title, (days, notes) in runs.items():
        if days.is_empty() and notes.is_empty():
            continue
        st.subheader(title, anchor=False)
        remarks = [f"- {shell.plain(note[0].upper() + note[1:])}." for note in notes["note"] if note]
        st.markdown("\n".join(remarks + flag_sentences(days)) or "Nothing is flagged.", width=900)
    flagged = pl.concat(
        [
            days.select(pl.lit(title).alias("run"), "date", pl.col("^is_.*$")).filter(pl.any_horizontal("^is_.*$"))
            for title, (days, _) in runs.items()
        ],
        how="diagonal",
    )
    shell.download("Flagged days (CSV)", lambda: csv_text(tagged(flagged)), f"{code}_flags.csv")


def flag_sentences(days: pl.DataFrame) -> list[str]:
    sentences = []
    for flag in (flag for flag in FLAGS if flag in days.columns and days[flag].any()):
        dates = days.filter(flag)["date"]
        first, last = (f"{day.day} {day:%B %Y}" for day in (dates[0], dates[-1]))
        when = first if len(dates) == 1 else f"{len(dates):,} of {days.height:,} days"
        span = f" :gray[First on {first}, last on {last}.]" if 1 < len(dates) < days.height else ""
        sentences.append(f"- **{'Every day' if len(dates) == days.height else when}.** {FLAGS[flag]}{span}")
    return sentences


def show_headlines() -> None:
    ranking = index_data.ranking("benchmark")
    facts = ranking.filter(iso3=code).row(0, named=True)
    start = facts["start_date"]
    with st.container(horizontal=True, gap="large"):
        st.metric("Average MIDIS", f"{facts['average']:.1f}", help="Of the published index.", width="content")
        st.metric("Rank", f"{facts['rank']} of {ranking.height}", help="1 is the most distancing.", width="content")
        st.metric("Day 0", f"{start.day} {start:%b %Y}", help="The day of the 500th case.", width="content")
        st.metric("Pattern", facts["pattern"], width="content")


def first_wave() -> pl.DataFrame:
    if published.is_empty():
        shell.stop(f"{shell.plain(name)} is outside the paper's sample, but has an estimate under Whole pandemic.")
    return shell.query(FIRST_WAVE).filter(iso3=code)


def pandemic_days() -> pl.DataFrame:
    return shell.query("from midis_pandemic where iso3 = ? order by date", code)


def grid() -> list[Any]:
    return [*st.columns(2, gap="large"), *st.columns(2, gap="large")]


def tagged(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.select(pl.lit(code).alias("iso3"), pl.lit(name).alias("country"), pl.all())


def plot(
    days: pl.DataFrame,
    series: Mapping[str, str],
    unit: str,
    file: str,
    title: str,
    caption: str | None = None,
    **style: Any,
) -> None:
    if not any(days[column].count() for column in series):
        st.subheader(shell.plain(title), anchor=False)
        st.info(f"The source has nothing for {shell.plain(name)} on these days.", icon=":material/info:")
        return
    rows = days.select("date", *series, *style.get("band", ()))
    shell.chart(draw.lines(rows, tuple(series.items()), unit, **style), tagged(rows), f"{code}_{file}", title, caption)


heading = st.container()
if not shell.has_tables(*index_data.TABLES):
    shell.header("Country")
    shell.require(*index_data.TABLES)
later = " union select iso3 from midis_pandemic" if shell.has_tables("midis_pandemic") else ""
names = shell.country_names(f"(select iso3 from midis_daily{later})")
if not names:
    shell.stop("No country in this warehouse has an index.")
picker, headlines = st.columns([1, 3], gap="large")
with picker:
    usual = "ITA" if "ITA" in names else next(iter(shell.country_names("midis_daily")), None)
    code = shell.select("Country", names, "country", usual)
name = names[code]
caution = st.empty()
with heading:
    shell.header(shell.plain(name))
published = index_data.paths("benchmark").filter(iso3=code)
if published.height:
    with headlines:
        show_headlines()
    if warnings := flag_sentences(published.select("date", *SERIOUS_FLAGS)):
        caution.warning("\n".join(["Read the published index with care.", *warnings]), icon=":material/warning:")
shell.show_open_tab(
    {
        "First wave": show_first_days,
        "Behind the index": show_model,
        "Whole pandemic": show_pandemic,
        "Data quality": show_quality,
    }
)
