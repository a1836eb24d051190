"""MIDIS: measure social distancing from epidemic data.

``connect`` opens the warehouse, ``index`` computes the index from your own table, and ``regress`` runs a regression.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

from warehouse.errors import MidisError
from warehouse.location import cache_path

if TYPE_CHECKING:
    from midis.indexing import index
    from midis.regressions import regress
    from warehouse.connection import connect

__all__ = ["MidisError", "connect", "index", "regress"]
__version__ = "0.1.0"

# Left alone, numba would keep compiled code beside the sources, in site-packages.
os.environ.setdefault("NUMBA_CACHE_DIR", str(cache_path() / "numba"))

_HOMES = {"connect": "warehouse.connection", "index": "midis.indexing", "regress": "midis.regressions"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts at once."""
    if name not in _HOMES:
        raise AttributeError(f"module 'midis' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
