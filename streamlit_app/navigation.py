"""The pages of the app, in the order of its menu."""

from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class View:
    name: str
    """Its file in ``views`` and its path in the URL."""
    title: str
    icon: str
    section: str
    needs_warehouse: bool = True

    @property
    def script(self) -> str:
        return f"views/{self.name}.py"


VIEWS = tuple(
    view
    for view in (
        View("overview", "Overview", "public", "The index"),
        View("country", "Country", "flag", "The index"),
        View("robustness", "Robustness", "tune", "The index"),
        View("regressions", "Regressions", "functions", "The index"),
        View("belgium", "Belgium", "local_hospital", "Companion studies"),
        View("us_states", "US states", "map", "Companion studies"),
        View("discrete_choice", "Discrete choice", "alt_route", "Companion studies"),
        View("your_data", "Your data", "upload_file", "Data", needs_warehouse=False),
        View("sql", "SQL", "terminal", "Data"),
        View("replication", "Replication and sources", "fact_check", "Data"),
    )
    if (FOLDER / view.script).exists()
)
