"""What a user can say about a file, and the error that asks for it."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from warehouse.errors import MidisError

COUNTS = ("confirmed", "deaths", "recovered")
CHOICES = {
    "date_order": ("dmy", "mdy", "ymd", "ydm"),
    "decimal": ("point", "comma"),
    "duplicates": ("first", "last", "max", "sum"),
    "unreadable": ("stop", "skip"),
    "residential_unit": ("percent", "share", "ratio", "index"),
}


class UnclearInputError(MidisError):
    """The input can be read in more than one way, and a field of ``ReadOptions`` settles which."""

    def __init__(self, cause: str, option: str, choices: Mapping[str, str]) -> None:
        """``choices`` maps each value of the option to what it means, or to "" if it speaks for itself."""
        self.cause, self.option, self.choices = cause, option, dict(choices)
        flag = "--" + option.replace("_", "-")
        if any(choices.values()):
            cure = ", or ".join(f"{flag} {value} ({meaning})" for value, meaning in choices.items())
        else:
            cure = f"{flag} NAME, one of: {listed(list(choices), 30)}"
        super().__init__(f"{cause} Settle it with {cure}.")

    def __reduce__(self) -> tuple[type, tuple[str, str, dict[str, str]]]:
        return type(self), (self.cause, self.option, self.choices)


@dataclass(frozen=True)
class ReadOptions:
    """``None`` leaves a matter to what the file shows. A column named "none" is not read."""

    place_column: str | Sequence[str] | None = None
    date_column: str | None = None
    confirmed_column: str | None = None
    deaths_column: str | None = None
    recovered_column: str | None = None
    population_column: str | None = None
    residential_column: str | None = None
    counts: str | None = None
    """``cumulative`` or ``daily`` for all counts, or for each as in ``confirmed=daily,deaths=cumulative``."""
    date_order: str | None = None
    decimal: str | None = None
    duplicates: str | None = None
    unreadable: str | None = None
    residential_unit: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    provinces: bool = False
    """Keep each row of JHU's global files as a place, where the default makes countries of them."""

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise MidisError(f"--{name.replace('_', '-')} is {value!r}, but it must be one of {listed(choices)}.")
        self.kinds_of_counts()
        try:
            "a".encode(codecs.lookup(self.encoding or "utf-8").name)
        except (LookupError, ValueError):
            raise MidisError(f"--encoding is {self.encoding!r}, but it must be one like utf-8 or cp1252.") from None

    def columns_for(self, role: str) -> list[str]:
        """The columns that the user named for a role."""
        given = getattr(self, f"{role}_column")
        return [str(name) for name in given] if isinstance(given, list | tuple) else [str(given)] * (given is not None)

    def kinds_of_counts(self) -> dict[str, str]:
        """``daily`` or ``cumulative`` for each count that the user spoke of."""
        kinds: dict[str, str] = {}
        for part in [] if self.counts is None else str(self.counts).split(","):
            role, _, kind = part.replace(" ", "").rpartition("=")
            if kind not in ("daily", "cumulative") or role not in ("", *COUNTS):
                raise MidisError(
                    f"--counts is {self.counts!r}, but it must be daily, cumulative, or a list like "
                    "confirmed=daily,deaths=cumulative."
                )
            kinds |= dict.fromkeys([role] if role else COUNTS, kind)
        return kinds


def shown(value: object) -> str:
    """A cell or name, safe to print and short enough to read."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Sequence[object], most: int = 8) -> str:
    """Up to ``most`` names, and a count of the rest."""
    return ", ".join(map(shown, names[:most])) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def and_others(count: int, noun: str = "row") -> str:
    """What follows the first of ``count`` examples."""
    return f" (and {count - 1:,} more {noun}{'s' * (count > 2)})" if count > 1 else ""
