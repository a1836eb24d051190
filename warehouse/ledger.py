"""The warehouse's record of which stage wrote which table, from what. All else in the file belongs to its users."""

import json
from dataclasses import asdict, dataclass, field

import duckdb

from warehouse.errors import MidisError
from warehouse.tables import checksums, create_schema, relations, sql_name

FORMAT_VERSION = 1
TABLE = "ledger.state"


@dataclass(frozen=True)
class Entry:
    code: str
    """Hash of the stage's code, and for the first stage of the source files."""
    settings: str
    inputs: dict[str, str]
    """Checksum of each table that the stage read."""
    outputs: dict[str, str]
    """Checksum of each table that it wrote."""


@dataclass
class Ledger:
    dataset: str | None = None
    entries: dict[str, Entry] = field(default_factory=dict)
    edited: set[str] = field(default_factory=set)
    """Tables of ours that someone has changed, dropped or replaced since."""

    @property
    def outputs(self) -> dict[str, str]:
        return {name: checksum for entry in self.entries.values() for name, checksum in entry.outputs.items()}

    def checksum_of(self, table: str) -> str:
        """Of a table that a stage is about to read."""
        if table in self.edited:
            raise MidisError(f"{table} was edited during the build. Build again: your version will be kept aside.")
        return self.outputs[table]

    def is_current(self, stage: str, code: str, settings: str | None = None) -> bool:
        """Whether the stage's tables follow from this code, the present inputs and, if given, these settings."""
        entry, present = self.entries.get(stage), self.outputs
        return (
            entry is not None
            and entry.code == code
            and settings in (None, entry.settings)
            and self.edited.isdisjoint(entry.outputs)
            and all(present.get(name) == checksum for name, checksum in entry.inputs.items())
        )


def read_ledger(connection: duckdb.DuckDBPyConnection) -> Ledger:
    present = relations(connection)
    if TABLE not in present:
        return Ledger()
    ((version, duckdb_version, dataset, text),) = connection.sql(f"from {sql_name(connection, TABLE)}").fetchall()
    if version > FORMAT_VERSION:
        raise MidisError("A newer MIDIS built this warehouse. Upgrade MIDIS, or choose another path with --warehouse.")
    ledger = Ledger(dataset, {stage: Entry(**entry) for stage, entry in json.loads(text).items()})
    found = checksums(connection, [name for name in ledger.outputs if present.get(name) == "table"])
    # Another DuckDB may hash rows differently, so only the shapes can be compared with what it recorded.
    parts = 2 if duckdb_version == duckdb.__version__ else 1
    ledger.edited = {
        name
        for name, checksum in ledger.outputs.items()
        if found.get(name, "").split(":")[:parts] != checksum.split(":")[:parts]
    }
    return ledger


def write_ledger(connection: duckdb.DuckDBPyConnection, ledger: Ledger) -> None:
    create_schema(connection, "ledger")
    entries = json.dumps({stage: asdict(entry) for stage, entry in ledger.entries.items()})
    connection.execute(
        f"""
        create or replace table {sql_name(connection, TABLE)} as
        select ?::integer as format_version, ? as duckdb_version, ? as dataset, ? as stages
        """,
        [FORMAT_VERSION, duckdb.__version__, ledger.dataset, entries],
    )
