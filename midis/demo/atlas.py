"""A map of the fictional world: each region is a continent, and each country a hexagon of it."""

import json
import math
from pathlib import Path

from midis.demo.countries import COUNTRIES, Country

RADIUS = 12
"""Degrees from a hexagon's centre to its corners."""
CONTINENTS = {
    "North America": (-125, 52),
    "Latin America & Caribbean": (-105, -4),
    "Europe & Central Asia": (-25, 58),
    "Middle East & North Africa": (-25, -4),
    "Sub-Saharan Africa": (35, -22),
    "South Asia": (60, 40),
    "East Asia & Pacific": (115, 14),
}
CELLS = [(0, 0), (1, 0), (0.5, 1), (1.5, 1), (2, 0), (-0.5, 1), (0, 2), (-1, 0)]
"""Columns east and rows south of a continent's first country."""


def centre(country: Country) -> tuple[float, float]:
    """Longitude and latitude."""
    column, row = CELLS[[other for other in COUNTRIES if other.region == country.region].index(country)]
    longitude, latitude = CONTINENTS[country.region]
    return round(longitude + column * RADIUS * math.sqrt(3), 2), round(latitude - row * RADIUS * 1.5, 2)


def write(folder: Path) -> None:
    geometries = [{"type": "Polygon", "arcs": [[arc]], "id": land.iso_numeric} for arc, land in enumerate(COUNTRIES)]
    topology = {
        "type": "Topology",
        "objects": {"countries": {"type": "GeometryCollection", "geometries": geometries}},
        "arcs": [_border(country) for country in COUNTRIES],
    }
    (folder / "maps").mkdir(parents=True, exist_ok=True)
    (folder / "maps/world-110m.json").write_text(json.dumps(topology, separators=(",", ":")), encoding="utf-8")


def _border(country: Country) -> list[tuple[float, float]]:
    """Clockwise, or Vega fills the rest of the globe instead."""
    longitude, latitude = centre(country)
    angles = [math.radians(60 * (corner % 6)) for corner in range(7)]
    return [(round(longitude + RADIUS * math.sin(a), 2), round(latitude + RADIUS * math.cos(a), 2)) for a in angles]
