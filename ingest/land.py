"""Run every publisher's reader and land the result in schema ``raw``."""

import importlib
import pkgutil
from pathlib import Path

import duckdb
import polars as pl

from ingest import publishers
from ingest.files import Files
from warehouse.tables import write_table


def land(files: Files, database: Path) -> None:
    with duckdb.connect(database) as connection:
        write_table(connection, "raw.sources", pl.DataFrame(files.sources, schema_overrides={"url": pl.String}))
        for module in pkgutil.iter_modules(publishers.__path__, f"{publishers.__name__}."):
            for name, frame in importlib.import_module(module.name).read(files).items():
                write_table(connection, f"raw.{name}", frame)
