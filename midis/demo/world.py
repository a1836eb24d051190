"""Write every source file of the simulated world."""

from pathlib import Path

import polars as pl

from midis.demo import activity, atlas, belgium, cases, development, us_states
from midis.demo.history import DATES, History, histories
from midis.demo.layout import write_csv


def write_world(folder: Path) -> None:
    """The files carry the manifest's names and the publishers' layouts, and are the same on every run."""
    truth = histories()
    cases.write(folder, truth)
    activity.write(folder, truth)
    development.write(folder)
    atlas.write(folder)
    write_csv(folder / "simulated/truth.csv", pl.concat(map(_true_distancing, truth)), float_precision=6)
    belgium.write(folder)
    us_states.write(folder)


def _true_distancing(history: History) -> pl.DataFrame:
    frame = pl.DataFrame({"iso3": history.country.iso3, "date": DATES, "distancing": history.distancing})
    return frame.filter(pl.col("date") >= cases.FIRST_DATE)
