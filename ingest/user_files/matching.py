"""Find the user's places in a second table, such as Google's reports, which names and nests them in its own way."""

import re
from collections import Counter, defaultdict

import polars as pl

from ingest.user_files.columns import CODES, Layout, folded, level_columns
from ingest.user_files.options import ReadOptions, listed, shown
from ingest.user_files.places import ONLY_PLACE, Parts, cleaned
from ingest.user_files.table import Table
from warehouse.errors import MidisError

_SAME_COUNTRY = (
    "us usa unitedstatesofamerica unitedstates",
    "uk unitedkingdom",
    "koreasouth republicofkorea korearep southkorea",
    "burma myanmarburma myanmar",
    "czechrepublic czechia",
    "caboverde capeverde",
    "bahamas thebahamas",
    "ivorycoast cotedivoire",
    "russianfederation russia",
    "turkiye turkey",
    "macedonia northmacedonia",
)
_ALIASES = {name: names.split()[-1] for names in _SAME_COUNTRY for name in names.split()}
_COUNTRY_CODES = ("iso3", "isocode", "iso3c", "iso2", "countrycode", "countryregioncode")
Family = tuple[object, ...]
"""Regions of one level in one country; all countries together are one family."""


def place_columns(table: Table, options: ReadOptions) -> tuple[list[int], list[int]]:
    """The positions of a side table's name columns, finest first, and of its code columns."""
    keys = list(map(folded, table.header))
    given = [keys.index(key) for key in map(folded, options.columns_for("place")) if key in keys]
    own = [keys.index(key) for key in ("place", "placename") if key in keys][:1]
    codes = [keys.index(key) for key in CODES if key in keys]
    names = own or list(level_columns(table.header).values()) or given or codes[:1]
    return names, [at for at in codes if at not in names]


def with_matched_places(
    rows: pl.DataFrame, table: Table, layout: Layout, n_names: int, places: pl.Enum, notes: list[str]
) -> pl.DataFrame:
    """The rows that belong to one of ``places``, with ``place`` for their levels.

    The first ``n_names`` of the layout's place columns are names, and the others codes.
    """
    levels = [f"level_{level}" for level in range(len(layout.places))]
    wanted = places.categories.to_list()
    if not levels:
        if len(wanted) > 1:
            raise MidisError(f"{table.name} names no place, but the counts have {len(wanted)}. Add a place column.")
        return rows.with_columns(place=pl.lit(wanted[0], places))
    distinct = rows.select(levels).unique(maintain_order=True)
    regions = [tuple(map(cleaned, parts)) for parts in distinct.rows()]
    is_country_code = [folded(table.header[at]) in _COUNTRY_CODES for at in layout.places[n_names:]]
    matches = _match(wanted, regions, n_names, is_country_code)
    if not matches:
        names = list(dict.fromkeys(filter(None, (_title(parts[:n_names]) for parts in regions))))
        raise MidisError(
            f"No place of the counts ({listed(wanted, 3)}) is in {table.name}, which has {listed(names, 3) or 'none'}."
            " Give the places the same names in both."
        )
    titles = {place: _title(parts) for place, parts in matches.items()}
    if renamed := [place for place in matches if folded(place) != folded(titles[place])]:
        pairs = "; ".join(f"{shown(place)} as {shown(titles[place])}" for place in renamed[:5])
        notes.append(f"Found in {table.name}: {pairs}{f'; and {len(renamed) - 5} more' * (len(renamed) > 5)}.")
    if absent := [place for place in wanted if place not in matches]:
        notes.append(f"Not found in {table.name}: {listed(absent)}.")
    positions = defaultdict(list)
    for at, parts in enumerate(regions):
        positions[parts[:n_names]].append(at)
    pairing = [(at, place) for place, parts in matches.items() for at in positions[parts]]
    named = distinct[[at for at, _ in pairing]].with_columns(place=pl.Series([p for _, p in pairing], dtype=places))
    return rows.join(named, on=levels, nulls_equal=True, maintain_order="left").drop(levels)


def _title(names: Parts) -> str:
    return ", ".join(filter(None, names))


def _key(name: str) -> str:
    parts = [folded(re.sub(r" (County|Parish|Borough)$", "", part.strip())) for part in name.split(",")]
    whole = "".join(parts)
    return _ALIASES.get(whole) or "".join(_ALIASES.get(part, part) for part in parts)


def _match(wanted: list[str], regions: list[Parts], n_names: int, is_country_code: list[bool]) -> dict[str, Parts]:
    """A name that fits several regions, as Georgia does, goes to the family that holds most of the other places."""
    index: dict[str, dict[Parts, Family]] = defaultdict(dict)
    for parts in regions:
        names, known = parts[:n_names], list(filter(None, parts[:n_names]))
        if not known:
            continue
        is_top = len(known) == 1
        family = () if is_top else (known[-1], *map(bool, names))
        spellings = [", ".join(known[:length]) for length in range(1, len(known) + 1)]
        for code, is_of_country in zip(parts[n_names:], is_country_code, strict=True):
            if code and (is_top or not is_of_country):
                spellings += [code, code.partition("-")[2]]
        for spelling in filter(None, spellings):
            index[_key(spelling)][names] = family
    index.pop("", None)
    if wanted == [ONLY_PLACE] and ONLY_PLACE not in index:
        everything = {names: family for found in index.values() for names, family in found.items()}
        tops = [names for names, family in everything.items() if not family] or list(everything)
        return {ONLY_PLACE: tops[0]} if len(tops) == 1 else {}
    candidates = {place: index.get(_key(place), {}) for place in wanted}
    votes = Counter(family for found in candidates.values() for family in set(found.values()))
    # Half of the US states' postal codes are also some country's code, so a family must know nearly all such codes.
    short = [place for place in wanted if len(_key(place)) == 2]
    short_votes = Counter(family for place in short for family in set(candidates[place].values()))
    matches = {}
    for place, found in candidates.items():
        merit = {
            names: (votes[family], not family)
            for names, family in found.items()
            if len(_key(place)) != 2 or short_votes[family] >= 0.75 * len(short) or _key(_title(names)) == _key(place)
        }
        best = [names for names in merit if merit[names] == max(merit.values())]
        if len(best) == 1:
            matches[place] = best[0]
    return matches
