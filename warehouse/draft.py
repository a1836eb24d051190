"""The warehouse under construction: each stage's tables go in, and nothing of an analyst's is lost."""

import itertools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from warehouse.connection import identifier, literal
from warehouse.ledger import Entry, read_ledger
from warehouse.tables import checksums, create_schema, qualified, relations, sql_name, write_table

if TYPE_CHECKING:
    import polars as pl


class Draft:
    def __init__(self, connection: duckdb.DuckDBPyConnection, say: Callable[[str], None]) -> None:
        self.connection = connection
        self.ledger = read_ledger(connection)
        self._say = say
        self._indexes: dict[str, list[str]] = {}
        create_schema(connection, "analyst")

    def drop(self, stage: str) -> None:
        """Remove what a stage wrote, keeping any table of it that someone has edited."""
        entry = self.ledger.entries.pop(stage, None)
        present = relations(self.connection)
        for name in entry.outputs if entry else ():
            if name in self.ledger.edited:
                self.ledger.edited.remove(name)
                if name in present:
                    self._set_aside(name, present[name], "was edited after the last build")
                continue
            indexes = "select sql from duckdb_indexes() where schema_name || '.' || table_name = ?"
            self._indexes[name] = [sql for (sql,) in self.connection.execute(indexes, [name]).fetchall()]
            self.connection.execute(f"drop table {sql_name(self.connection, name)}")

    def put(
        self, stage: str, frames: Mapping[str, "pl.DataFrame"], code: str, settings: str, inputs: dict[str, str]
    ) -> None:
        """Replace a stage's tables by ``frames``."""
        names = [qualified(name) for name in frames]
        self._make_room(stage, names)
        for name, frame in frames.items():
            write_table(self.connection, name, frame)
        self._record(stage, names, Entry(code, settings, inputs, {}))

    def adopt(self, stage: str, database: Path, code: str) -> None:
        """Replace a stage's tables by all the tables of another database."""
        self.connection.execute(f"attach {literal(str(database))} as adopted_tables (read_only)")
        listing = "select schema_name, table_name from duckdb_tables() where database_name = 'adopted_tables'"
        tables = sorted(self.connection.sql(listing).fetchall())
        names = [f"{schema}.{table}" for schema, table in tables]
        self._make_room(stage, names)
        for name, (schema, table) in zip(names, tables, strict=True):
            create_schema(self.connection, schema)
            origin = identifier("adopted_tables", schema, table)
            self.connection.execute(f"create table {sql_name(self.connection, name)} as from {origin}")
        self.connection.execute("detach adopted_tables")
        self._record(stage, names, Entry(code, "", {}, {}))

    def _make_room(self, stage: str, names: list[str]) -> None:
        self.drop(stage)
        for other, entry in list(self.ledger.entries.items()):
            if not entry.outputs.keys().isdisjoint(names):
                self.drop(other)
        present = relations(self.connection)
        for name in names:
            if name in present:
                self._set_aside(name, present[name], "has a name that MIDIS now needs")
        # Frees the dropped tables' blocks, so that the file does not grow with each build.
        self.connection.execute("checkpoint")

    def _record(self, stage: str, names: list[str], entry: Entry) -> None:
        entry.outputs.update(checksums(self.connection, names))
        self.ledger.entries[stage] = entry
        for name in names:
            for statement in self._indexes.pop(name, []):
                try:
                    self.connection.execute(statement)
                except duckdb.Error as error:
                    self._say(f"Your index on {name} no longer fits the table and was left out: {statement} {error}")

    def _set_aside(self, name: str, kind: str, why: str) -> None:
        """Move a user's table or view out of our way, into ``analyst``."""
        present = relations(self.connection)
        stem = f"analyst.{name.split('.', 1)[1]}_kept"
        candidates = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
        kept = next(candidate for candidate in candidates if candidate not in present)
        old = sql_name(self.connection, name)
        # A view's rows are kept, since its definition may read the very table that is about to be replaced.
        self.connection.execute(f"create table {sql_name(self.connection, kept)} as from {old}; drop {kind} {old}")
        self._say(f"The {kind} {name} {why}. Your rows are kept in {kept}.")
