"""``midis index``."""

import os
import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from midis import MidisError


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def index(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="CSV, TSV, Excel, Parquet or Stata; - is stdin.")
    ],
    method: Annotated[str, _option("corrected|published", "The paper's recipe is published.")] = "corrected",
    threshold: Annotated[float, _option("CASES", "Day 0 is the first day from which cases stay at this.")] = 500,
    days: Annotated[str, _option("N|all", "How many days from day 0.")] = "30",
    incubation: Annotated[float, _option("DAYS", "Mean time from exposure to infectiousness.")] = 7,
    window: Annotated[int, _option("DAYS", "Width of the smoothing; odd.")] = 25,
    anchor: Annotated[float | None, _option("SHARE", "Distancing on day 0; else from mobility, else 0.")] = None,
    population: Annotated[str | None, _option("N|FILE", "For all places, or a table of them.")] = None,
    mobility: Annotated[str | None, _option("FILE", "Google's Community Mobility Report.")] = None,
    removal_rate: Annotated[float | None, _option("RATE", "Per day, where recoveries are absent.")] = None,
    until: Annotated[str | None, _option("DATE", "Ignore later data.")] = None,
    only: Annotated[list[str] | None, _option("PLACE", "Compute this place alone. Repeatable.")] = None,
    out: Annotated[
        Path | None, _option("FILE", "Write .csv, .tsv, .xlsx, .parquet or .dta, and print nothing.")
    ] = None,
    plot: Annotated[Path | None, _option("FILE", "Draw a .png, .svg, .pdf or .html.")] = None,
    place_column: Annotated[list[str] | None, _option("NAME", "Repeat it for places such as county and state.")] = None,
    date_column: Annotated[str | None, _option("NAME", "The column of dates.")] = None,
    confirmed_column: Annotated[str | None, _option("NAME", "The column of cases.")] = None,
    deaths_column: Annotated[str | None, _option("NAME", "The column of deaths, or none.")] = None,
    recovered_column: Annotated[str | None, _option("NAME", "The column of recoveries, or none.")] = None,
    population_column: Annotated[str | None, _option("NAME", "The column of populations, or none.")] = None,
    residential_column: Annotated[str | None, _option("NAME", "The column of time at home, or none.")] = None,
    counts: Annotated[str | None, _option("cumulative|daily", "Or each: confirmed=daily,deaths=cumulative.")] = None,
    date_order: Annotated[str | None, _option("dmy|mdy|ymd|ydm", "For dates like 03/04/2020.")] = None,
    decimal: Annotated[str | None, _option("point|comma", "For numbers like 1.234.")] = None,
    duplicates: Annotated[str | None, _option("first|last|max|sum", "For a repeated place and date.")] = None,
    unreadable: Annotated[str | None, _option("stop|skip", "For a cell that is no number or date.")] = None,
    residential_unit: Annotated[str | None, _option("UNIT", "percent (12), share (0.12), ratio (1.12), index.")] = None,
    encoding: Annotated[str | None, _option("NAME", "The code page of text that is not UTF-8.")] = None,
    sheet: Annotated[str | None, _option("NAME", "The sheet of a workbook.")] = None,
    deaths: Annotated[str | None, _option("FILE", "A wide file of deaths, if its name does not say so.")] = None,
    recovered: Annotated[str | None, _option("FILE", "A wide file of recoveries, likewise.")] = None,
    provinces: Annotated[bool, typer.Option("--provinces", help="Keep JHU's provinces as places.")] = False,
) -> None:
    """Compute the index from your own file.

    FILE is a table with date and confirmed, and optionally place, deaths, recovered, population and residential
    (percent change); or one to three of JHU's wide files. It prints CSV, and notes on standard error. Input may have
    up to 200 million rows and 16 GB.
    """
    from midis.analysis import Inputs, ReadOptions, make_settings
    from midis.indexing import run
    from warehouse.formats import write_csv

    options = ReadOptions(
        place_column=place_column,
        date_column=date_column,
        confirmed_column=confirmed_column,
        deaths_column=deaths_column,
        recovered_column=recovered_column,
        population_column=population_column,
        residential_column=residential_column,
        counts=counts,
        date_order=date_order,
        decimal=decimal,
        duplicates=duplicates,
        unreadable=unreadable,
        residential_unit=residential_unit,
        encoding=encoding,
        sheet=sheet,
        provinces=provinces,
    )
    settings = make_settings(
        method,
        days,
        until,
        threshold=threshold,
        incubation=incubation,
        window=window,
        anchor=anchor,
        removal_rate=removal_rate,
    )
    inputs = Inputs(files, deaths, recovered, mobility, _number_or_file(population))
    daily = run(inputs, options, settings, only or [], out, plot, lambda note: print(f"Note: {note}", file=sys.stderr))
    if out is not None:
        print(f"Wrote {daily.height:,} rows to {out}.", file=sys.stderr)
        return
    try:
        write_csv(daily, sys.stdout.buffer)
        sys.stdout.flush()
    except OSError as error:
        if "broken pipe" not in str(error).lower():
            raise
        # A reader such as `head` has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _number_or_file(text: str | None) -> float | str | None:
    if text is None or Path(text).is_file():
        return text
    if re.fullmatch(r"\d{1,3}([,_ ]\d{3})+|\d{1,3}(\.\d{3}){2,}", text):
        return float(re.sub(r"\D", "", text))
    if re.fullmatch(r"\d{1,3}\.\d{3}", text):
        raise MidisError(f"--population is {text}, which can be read in two ways. Write it without the point.")
    try:
        return float(text)
    except ValueError:
        return text
