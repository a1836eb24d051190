"""Belvaria's hospitals, deaths, surveys, electricity and weather, in the layouts of the Belgian files.

The epidemic comes from the study's own simulator. Its contact rate follows Belvaria's history, with noise.
"""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from scipy.signal import lfilter
from scipy.special import logit

from compute.belgium import activity, model
from compute.belgium.parameters import NAMES
from midis.demo.history import DATES, History, histories, position, span
from midis.demo.layout import write_csv

FIRST_DAY, LAST_DAY = date(2020, 3, 15), date(2020, 8, 31)
SAMPLE = span(FIRST_DAY + timedelta(1), LAST_DAY)
INITIAL_PATIENTS = 150
# In the order of NAMES. The contact rate's two are unused, since its path is given.
TRUTH = dict(
    zip(
        NAMES,
        (0.16, 0.11, 0.14, 0.1, 0.06, 0.06, 0.08, 0.06, 0.98, 0.0005, -1, *logit([0.08, 0.2, 0.01]), -1.2, 0.17),
        strict=True,
    )
)
SURVEYS = [date(2020, 4, 6), date(2020, 5, 11), date(2020, 6, 22), date(2020, 8, 3)]
SURVEY_DAYS = 6
WEATHER_DAYS = pl.date_range(date(2017, 1, 1), date(2020, 12, 31), eager=True).alias("date")
OUTPUT_LOST_PER_DISTANCING = 0.2


def write(folder: Path) -> None:
    history = next(history for history in histories() if history.country.iso3 == "XBE")
    _write_counts(folder / "belgium", history)
    _write_economy(folder / "belgium", history)


def true_epidemic(history: History) -> tuple[np.ndarray, model.Observations]:
    """The states over ``SAMPLE``, and a measurement of every series on every day."""
    rng, population = history.country.rng("belgium"), history.country.population
    parameters = np.array(list(TRUTH.values()))
    new_cases = np.diff(history.confirmed, prepend=0)
    infectious = lfilter([0, 1], [1, TRUTH["gamma"] - 1], new_cases)
    days = SAMPLE.stop - SAMPLE.start
    shocks = parameters[model.STEP_SIZES, None] * rng.standard_normal((5, days))
    walks = parameters[model.WALK_STARTS, None] + shocks.cumsum(axis=1)
    walks[0] = np.log(new_cases[SAMPLE] / infectious[SAMPLE]) + lfilter([1], [1, -0.5], shocks[0])
    schedule = model.Observations(np.zeros((len(model.SERIES), days)), population, INITIAL_PATIENTS / population)
    return model.simulate(parameters, schedule, rng, walks)


def _write_counts(folder: Path, history: History) -> None:
    states, observed = true_epidemic(history)
    persons = dict(zip(model.SERIES, (np.exp(observed.logs) * observed.population).round().astype(int), strict=True))
    dates = DATES[SAMPLE]
    in_hospital, at_home = ((persons[name] - 1).clip(min=0) for name in ("hospital_deaths", "home_deaths"))
    place = {"PROVINCE": "Belvaria", "REGION": "Belvaria"}
    cases = {"DATE": dates.dt.offset_by("5d"), **place, "AGEGROUP": None, "SEX": None, "CASES": persons["cases"]}
    patients = {"DATE": [FIRST_DAY, *dates], **place, "TOTAL_IN": np.r_[INITIAL_PATIENTS, persons["patients"]]}
    deaths = pl.DataFrame({"DATE": dates, "REGION": "Belvaria", "DEATHS": in_hospital + at_home})
    write_csv(folder / "COVID19BE_CASES_AGESEX.csv", pl.DataFrame(cases))
    write_csv(folder / "COVID19BE_HOSP.csv", pl.DataFrame(patients))
    write_csv(folder / "COVID19BE_MORT.csv", deaths.filter(pl.col("DEATHS") > 0))
    write_csv(
        folder / "sciensano_detailed_mortality.csv",
        pl.DataFrame({"age": "all", "date": dates, "incidence": in_hospital, "cumsum": in_hospital.cumsum()}),
        banner="place,,hospital,hospital\nquantity,,incidence,cumsum\nage_class,date,,\n",
        include_header=False,
    )
    susceptible = states[model.SUSCEPTIBLE, [position(day) - SAMPLE.start + SURVEY_DAYS // 2 for day in SURVEYS]]
    surveys = {
        "analysis": "overall",
        "seroprevalence_weighted": (1 - susceptible).round(3),
        "collection_date_start": SURVEYS,
        "collection_date_end": [day + timedelta(SURVEY_DAYS) for day in SURVEYS],
    }
    write_csv(folder / "covid19_serology_BE_reference.csv", pl.DataFrame(surveys), date_format="%d/%m/%Y")


def _write_economy(folder: Path, history: History) -> None:
    """Output falls with distancing, and load follows output, the weather and the calendar."""
    rng, days = history.country.rng("belgian economy"), WEATHER_DAYS
    season = np.cos(2 * np.pi * (days.dt.ordinal_day().to_numpy() - 20) / 365)
    temperature = 11 - 8 * season + lfilter([2], [1, -0.75], rng.standard_normal(len(days)))
    weather = pl.DataFrame({"# STN": 340, "YYYYMMDD": days, "   TG": (10 * temperature).round().astype(int)})
    write_csv(folder / "knmi_woensdrecht_etmgeg_340.txt", weather, "SIMULATED WEATHER\n\n", date_format="%Y%m%d")

    distancing = np.r_[np.zeros((DATES[0] - days[0]).days), history.distancing][: len(days)]
    log_output = lfilter([0.002], [1, -0.98], rng.standard_normal(len(days))) - OUTPUT_LOST_PER_DISTANCING * distancing
    days_off = [day for year in days.dt.year().unique() for day in activity.holidays(year)]
    is_off = (days.is_in(days_off) | (days.dt.weekday() > 5)).to_numpy()
    log_load = log_output + 0.012 * (activity.HEATING_BELOW_C - temperature).clip(min=0) - 0.15 * is_off
    load = (10_000 * np.exp(rng.normal(log_load, 0.015))).round()
    hours = pl.datetime_range(days[0], days[-1] + timedelta(1), "1h", closed="left", eager=True)
    hourly = pl.DataFrame({"": hours, "Load_AC": load.repeat(24)})
    write_csv(folder / "entsoe_load_BE_hourly.csv", hourly, datetime_format="%-m/%-d/%Y %-H:%M")

    period = pl.format("{}-Q{}", pl.col("date").dt.year(), pl.col("date").dt.quarter())
    quarters = pl.DataFrame({"date": days, "output": log_output}).group_by(period=period, maintain_order=True).mean()
    growth = quarters.select(
        indicator_code=pl.lit("GDP_QUARTERLY_YY"), period="period", value=1.5 + 100 * pl.col("output").diff(4)
    )
    write_csv(folder / "belgian_macro_export.csv", growth.drop_nulls(), float_precision=1)
