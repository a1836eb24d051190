"""Write every source file of the simulated world."""

import importlib
import importlib.util
from pathlib import Path

import polars as pl

from midis.demo import activity, atlas, cases, development
from midis.demo.history import DATES, History, histories
from midis.demo.layout import write_csv

STUDIES = ("midis.demo.belgium", "midis.demo.us_states")


def write_world(folder: Path) -> None:
    """The files carry the manifest's names and the publishers' layouts, and are the same on every run."""
    truth = histories()
    cases.write(folder, truth)
    activity.write(folder, truth)
    development.write(folder)
    atlas.write(folder)
    write_csv(folder / "simulated/truth.csv", pl.concat(map(_true_distancing, truth)), float_precision=6)
    for study in filter(importlib.util.find_spec, STUDIES):
        importlib.import_module(study).write(folder)


def _true_distancing(history: History) -> pl.DataFrame:
    frame = pl.DataFrame({"iso3": history.country.iso3, "date": DATES, "distancing": history.distancing})
    return frame.filter(pl.col("date") >= cases.FIRST_DATE)
