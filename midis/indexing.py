"""``midis.index``: the index of your own table, without a warehouse."""

import os
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from compute.index.settings import IndexSettings
from ingest.user_files.frames import is_pandas
from midis.analysis import CHOICES, Inputs, ReadOptions, analyse, make_settings, read_panel
from warehouse.errors import MidisError
from warehouse.formats import FORMATS, format_of, write_frame

PLOT_FORMATS = ("png", "svg", "pdf", "html")


class MidisWarning(UserWarning):
    """A note on how the data were read or the index computed."""


def index(
    frame: Any,
    *,
    method: str = "corrected",
    threshold: float = 500,
    days: int | str | None = 30,
    incubation: float = 7,
    window: int = 25,
    anchor: float | None = None,
    removal_rate: float | None = None,
    until: date | str | None = None,
    only: str | Sequence[str] | None = None,
    population: Any = None,
    mobility: Any = None,
    deaths: Any = None,
    recovered: Any = None,
    out: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    **reading: Any,
) -> Any:
    """Compute distancing and MIDIS for each place and day of ``frame``.

    ``frame`` is a polars or pandas frame, a file's path, or a list of them. ``mobility``, ``deaths`` and
    ``recovered`` are each a frame or path, and so is ``population`` unless it is a number or a dict by place.
    A pandas frame gives a pandas frame, and anything else a polars frame. Notes come as ``MidisWarning``, and bad
    input raises ``MidisError``.

    Each keyword is an option of ``midis index``. Those in ``reading`` say how to read the table: place_column,
    date_column, confirmed_column, deaths_column, recovered_column, population_column, residential_column, counts,
    date_order, decimal, duplicates, unreadable, residential_unit, encoding, sheet and provinces.
    """
    if unknown := sorted(set(reading) - set(ReadOptions.__dataclass_fields__)):
        raise TypeError(f"index() got an unexpected keyword argument {unknown[0]!r}")
    tables = list(frame) if isinstance(frame, list | tuple) else [frame]
    if isinstance(population, Mapping):
        population = pl.DataFrame(
            {"place": list(map(str, population)), "population": list(population.values())}, strict=False
        )
    notes: list[str] = []
    try:
        daily = run(
            Inputs(tables, deaths, recovered, mobility, population),
            ReadOptions(**reading),
            make_settings(
                method,
                days,
                until,
                threshold=threshold,
                incubation=incubation,
                window=window,
                anchor=anchor,
                removal_rate=removal_rate,
            ),
            [only] if isinstance(only, str) else list(only or ()),
            out,
            plot,
            notes.append,
        )
    except MidisError as error:
        error.args = (_with_keywords(str(error)),)
        raise error.with_traceback(None) from None
    finally:
        for note in notes:
            warnings.warn(_with_keywords(note), MidisWarning, stacklevel=2)
    return daily.to_pandas() if is_pandas(tables[0]) else daily


def run(
    inputs: Inputs,
    options: ReadOptions,
    settings: IndexSettings,
    only: Sequence[str],
    out: str | os.PathLike[str] | None,
    plot: str | os.PathLike[str] | None,
    tell: Callable[[str], None],
) -> pl.DataFrame:
    """Read, compute, write ``out`` and ``plot``, and ``tell`` each note."""
    _check_targets(inputs, out, plot)
    reading = read_panel(inputs, options)
    if any(label.lower() != f"column {role!r}" for role, label in reading.columns.items()):
        tell("Read " + "; ".join(f"{role} from {label}" for role, label in reading.columns.items()) + ".")
    for note in reading.notes:
        tell(note)
    analysis = analyse(reading, settings, only)
    if analysis.daily.is_empty():
        cure = " --threshold sets where a place starts." * ("threshold" in "".join(analysis.not_computed.values()))
        raise MidisError(" ".join(["No place could be computed.", *analysis.reasons()]) + cure)
    for note in (*analysis.notes, *analysis.reasons()):
        tell(note)
    if out is not None:
        write_frame(analysis.daily, os.fspath(out))
    if plot is not None:
        from midis.plot import write_plot

        for note in write_plot(analysis.daily, os.fspath(plot), settings.method):
            tell(note)
    return analysis.daily


def _check_targets(inputs: Inputs, out: Any, plot: Any) -> None:
    """Fail before the work and not after it, and never write over an input."""
    sources = [*inputs.tables, inputs.deaths, inputs.recovered, inputs.mobility, inputs.population]
    paths = [Path(source).expanduser() for source in sources if isinstance(source, str | os.PathLike)]
    for target, formats in ((out, FORMATS), (plot, PLOT_FORMATS)):
        if target is None:
            continue
        path = Path(target)
        format_of(path, formats)
        if not path.absolute().parent.is_dir():
            raise MidisError(f"Cannot write {target}: its folder does not exist. Create it, or choose another.")
        if path.exists() and any(source.exists() and path.samefile(source) for source in paths):
            raise MidisError(f"{target} is an input, and writing to it would destroy it. Choose another name.")


def _with_keywords(text: str) -> str:
    """``--date-order dmy`` becomes ``date_order="dmy"``."""

    def keyword(match: re.Match[str]) -> str:
        name = match[1].replace("-", "_")
        if name not in (*ReadOptions.__dataclass_fields__, *(index.__kwdefaults__ or ())):
            return match[0]
        return f'{name}="{match[2]}"' if match[2] else f"`{name}`"

    values = "|".join(value for choices in CHOICES.values() for value in choices)
    return re.sub(
        rf"(?<![\w'-])--([a-z-]+)(?: (NAME|(?:\w+=)?(?:daily|cumulative)|cp\d+|gb\d+|{values})\b)?", keyword, text
    )
