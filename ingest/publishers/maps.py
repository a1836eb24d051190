"""Shapes of countries and US states, landed whole so that the app needs nothing but the warehouse."""

import polars as pl

from ingest.files import Files

SHAPES = {"world": "maps/world-110m.json", "us": "maps/us-10m.json"}


def read(files: Files) -> dict[str, pl.DataFrame]:
    rows = [(name, files.path(file).read_text("utf-8")) for name, file in SHAPES.items() if files.names(file)]
    return {"maps": pl.DataFrame(rows, schema=["name", "topojson"], orient="row")}
