"""KNMI's daily weather at Woensdrecht, 65 km north of Brussels."""

import polars as pl

from ingest.files import Files
from warehouse.errors import MidisError

FILE = "belgium/knmi_woensdrecht_etmgeg_340.txt"


def read(files: Files) -> dict[str, pl.DataFrame]:
    # A legend comes first, and the cells are padded with spaces.
    _, heading, table = files.path(FILE).read_bytes().partition(b"# STN,")
    if not heading:
        raise MidisError(f"{FILE} has no line that starts with '# STN,'. Use KNMI's daily station file unchanged.")
    lines = (b"STN," + table).replace(b" ", b"").split()
    days = pl.read_csv(b"\n".join(lines), columns=["YYYYMMDD", "TG"], infer_schema=False, null_values=[""])
    return {"knmi_weather": days}
