"""The index of a user's own data, with all that the user should be told about it.

The command, the Python function and the app share this module.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

import polars as pl

from compute.index.flags import FLAGS
from compute.index.run import compute_index
from compute.index.settings import IndexSettings, SettingsError
from ingest.user_files.columns import folded
from ingest.user_files.encoding import CODE_PAGES
from ingest.user_files.opening import Upload
from ingest.user_files.options import CHOICES, ReadOptions, UnclearInputError, listed, shown
from ingest.user_files.panel import Inputs, Reading, read_panel
from warehouse.errors import MidisError

__all__ = [
    "CHOICES",
    "CODE_PAGES",
    "Analysis",
    "Inputs",
    "ReadOptions",
    "Reading",
    "UnclearInputError",
    "Upload",
    "analyse",
    "make_settings",
    "read_panel",
]
LONG_RUN_DAYS = 300
"""Beyond about the first year, more than behaviour moves the index."""


@dataclass(frozen=True)
class Analysis:
    daily: pl.DataFrame
    """One row per place and day, as ``compute_index`` gives it."""
    not_computed: dict[str, str]
    """The reason for each place that is missing from ``daily``."""
    notes: list[str]
    """On the computation; those on the file are the ``Reading``'s."""

    def reasons(self) -> list[str]:
        """``not_computed`` in sentences that name every place."""
        return [f"Not computed: {listed(places, len(places))}: {why}." for why, places in _by_reason(self.not_computed)]


def make_settings(method: Any, days: Any, until: Any = None, **numbers: Any) -> IndexSettings:
    """Settings from a user's values, which may be text. ``numbers`` are numeric fields; ``None`` is their default."""
    given: dict[str, Any] = {name: _number(name, value) for name, value in numbers.items() if value is not None}
    given["days"] = None if days is None or str(days).lower() == "all" else _number("days", days)
    if until is not None:
        try:
            day = until if isinstance(until, date) else date.fromisoformat(str(until))
        except ValueError:
            raise MidisError(f"--until is {shown(until)}, but it must be a date like 2020-06-30.") from None
        given["last_date"] = day.date() if isinstance(day, datetime) else day
    try:
        return IndexSettings(method=method, **given)
    except SettingsError as error:
        name, _, rest = str(error).partition(" ")
        raise MidisError(f"--{name.replace('_', '-')} {rest}") from None


def analyse(reading: Reading, settings: IndexSettings, only: Sequence[str] = ()) -> Analysis:
    """Compute the index for all places of the reading, or ``only`` some."""
    if only:
        reading = _narrowed(reading, only)
    if reading.panel.is_empty():
        return Analysis(pl.DataFrame(), reading.left_out, [])
    if settings.last_date and not (reading.panel["date"] <= settings.last_date).any():
        raise MidisError(f"--until is {settings.last_date}, before the first date of the data. Choose a later one.")
    span = reading.panel.select((pl.col("date").max() - pl.col("date").min()).dt.total_days()).item()
    if settings.days is not None and settings.days > span + 1000:
        settings = replace(settings, days=None)
    result = compute_index(reading.panel, settings)
    computed, failed = result.places.filter("is_computed"), result.places.filter(~pl.col("is_computed"))
    not_computed = dict(sorted((reading.left_out | dict(failed.select("place", "note").rows())).items()))
    if computed.is_empty():
        return Analysis(result.daily, not_computed, [])
    partial = _by_reason(dict(computed.drop_nulls("note").select("place", "note").rows()))
    notes = [*_assumptions(reading.panel, computed, settings), *_cautions(result.daily)]
    notes += [f"{listed(places)}: {note}." for note, places in partial[:10]]
    if rest := sum(len(places) for _, places in partial[10:]):
        notes.append(f"{rest:,} more places have fewer days than asked for, or days without a value.")
    return Analysis(result.daily, not_computed, notes)


def _number(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        kind = "a whole number, or all" if name == "days" else "a number"
        raise MidisError(f"--{name.replace('_', '-')} is {shown(value)}, but it must be {kind}.") from None
    return int(number) if number.is_integer() else number


def _narrowed(reading: Reading, only: Sequence[str]) -> Reading:
    places = [*reading.panel["place"].unique(maintain_order=True), *reading.left_out]
    kept = []
    for name in only:
        found = [place for place in places if place == name] or [p for p in places if folded(p) == folded(name)]
        if not found:
            near = [place for place in places if folded(name) in folded(place)]
            raise MidisError(
                f"--only names {shown(name)}, which is not in the data. They have {listed(near or places)}."
            )
        kept += found
    left_out = {place: why for place, why in reading.left_out.items() if place in kept}
    return replace(reading, panel=reading.panel.filter(pl.col("place").is_in(kept)), left_out=left_out)


def _by_reason(reasons: dict[str, str]) -> list[tuple[str, list[str]]]:
    groups = defaultdict(list)
    for place, reason in reasons.items():
        groups[reason].append(place)
    return list(groups.items())


def _assumptions(panel: pl.DataFrame, computed: pl.DataFrame, settings: IndexSettings) -> list[str]:
    notes = []
    if unanchored := computed.filter(anchor_source="none")["place"].to_list():
        which = "" if len(unanchored) == computed.height else f" for {listed(unanchored)}"
        notes.append(
            f"With no anchor and no mobility around day 0{which}, distancing on day 0 is set to 0, and later days "
            "are relative to it. Give --anchor or --mobility to fix its level."
        )
    if settings.anchor is not None and "residential_pct" in panel:
        notes.append("The anchor was given, so residential mobility is not used.")
    if "population" not in panel:
        notes.append("With no population, everyone counts as susceptible. Give --population if many were infected.")
    if settings.removal_rate is not None and settings.method == "published":
        notes.append("--removal-rate has no effect on the published method.")
    return notes


def _cautions(daily: pl.DataFrame) -> list[str]:
    notes = []
    if daily["midis"].count() == 0:
        notes.append("Distancing does not vary, so midis, which rescales it between its extremes, is empty.")
    else:
        notes.append(
            "The column midis runs from 0 to 100 between this run's extremes. To compare runs, use distancing."
        )
    if (daily["day"] > LONG_RUN_DAYS).any():
        notes.append("Over so long a run the index mixes behaviour with variants, immunity and changes in testing.")
    for flag, meaning in FLAGS.items():
        if flag in daily and (count := daily[flag].sum()):
            notes.append(f"{flag} on {count:,} of {daily.height:,} days: {meaning[0].lower()}{meaning[1:]}")
    return notes
