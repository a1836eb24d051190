"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Warehouse = Annotated[
    Path | None,
    typer.Option(metavar="PATH", help="The warehouse file. MIDIS_WAREHOUSE sets it too.", show_default=False),
]
