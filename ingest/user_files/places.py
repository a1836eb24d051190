"""Give each place one name, however its rows spell it."""

import re
import unicodedata
from collections import Counter, defaultdict

from ingest.user_files.columns import folded
from ingest.user_files.options import and_others, listed, shown

Parts = tuple[str | None, ...]
"""A row's cells in the place columns, from the finest level to the coarsest."""
ONLY_PLACE = "all"
"""The name of the place in a table that names none."""
_CONTINENT = (
    r"((north|south|east|west)(ern)?|central|latin|middle|sub-saharan|the|and|[ &-]|africa|americas?|asia|caribbean"
    r"|europe|oceania|pacific|mediterranean)+|(afr|amr|emr|eur|sear|wpr)o?"
)


def cleaned(cell: str | None) -> str | None:
    """Without colour codes, invisible characters or spare spaces; ``None`` if nothing is left."""
    text = re.sub(r"\x1b\[[0-9;]*m|[\u200b\u200e\u200f\u202a-\u202e\ufeff]", "", cell or "")
    return unicodedata.normalize("NFC", " ".join(re.sub(r"[\0-\x1f\x7f-\x9f]", " ", text).split())) or None


def name_places(counts: dict[Parts, int], is_exact: bool, notes: list[str]) -> dict[Parts, str | None]:
    """A name for each combination of place cells, given how many rows have it.

    It is the finest column, and as many coarser ones as it takes to tell places apart, as in "Kent, Delaware".
    With ``is_exact``, all columns take part.
    """
    tidy = {parts: tuple(map(cleaned, parts)) for parts in counts}
    keys = {tuple(cell and _key(cell) for cell in parts) for parts in tidy.values() if any(parts)}
    if not keys:
        return dict.fromkeys(counts, ONLY_PLACE)
    levels = list(range(len(next(iter(keys)))))

    def is_enough(chosen: list[int]) -> bool:
        seen = {tuple(key[level] for level in chosen) for key in keys}
        return len(seen) == len(keys) and all(map(any, seen))

    if not is_exact:
        # A "region" may lie within the country beside it, or be its continent.
        for level in levels[-2:-1]:
            cells = {key[level] for key in keys}
            is_wider = len(cells) < len(keys) or all(re.fullmatch(_CONTINENT, cell or "") for cell in cells)
            if all(cells) and is_wider and is_enough(levels[-1:]):
                levels.remove(level)
        while len(levels) > 1 and is_enough(levels[:-1]):
            levels.pop()
    names = {parts: ", ".join(filter(None, (cells[level] for level in levels))) for parts, cells in tidy.items()}
    usage: Counter[str] = Counter()
    for parts, name in names.items():
        usage[name] += counts[parts]
    usual = usual_spellings(usage, notes)
    return {parts: usual[name] or None for parts, name in names.items()}


def usual_spellings(usage: Counter[str], notes: list[str]) -> dict[str, str]:
    """For each name, the most used of those that differ from it only in letter case or a final full stop."""
    by_key: dict[str, str] = {}
    for name in sorted(usage, key=lambda name: (-usage[name], name)):
        by_key.setdefault(_key(name), name)
    usual = {name: by_key[_key(name)] for name in sorted(usage)}
    if merged := [name for name in usual if usual[name] != name]:
        first = f"{shown(merged[0])} was read as {shown(usual[merged[0]])}"
        notes.append(f"Some places are spelt in several ways: {first}{and_others(len(merged), 'name')}.")
    alike = defaultdict(list)
    for name in sorted(by_key.values()):
        alike[folded(name)].append(name)
    if twins := [names for key, names in alike.items() if key and len(names) > 1]:
        first = listed(twins[0]) + and_others(len(twins), "group")
        notes.append(f"{first} were read as different places. If they are one, spell them alike.")
    return usual


def _key(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")
