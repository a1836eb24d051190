"""The last lines of a build: a few results, and what to try next."""

import shlex
from pathlib import Path

from midis.pipeline.data import SIMULATED_NOTICE
from warehouse.connection import connect
from warehouse.location import IS_CHECKOUT, warehouse_path


def closing_lines(path: Path) -> list[str]:
    with connect(path) as connection:
        ((dataset, pending),) = connection.sql("select dataset, pending_studies from build_info").fetchall()
    lines = ["", f"Warehouse: {path} ({dataset} data)"]
    return lines
