"""Hash the code behind a stage, so that it reruns exactly when that code changes."""

import functools
import hashlib
import re
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from warehouse.location import ROOT

LIBRARIES = ("duckdb", "numba", "numpy", "polars", "scipy")
_IMPORT = re.compile(
    r"^\s*(?:from ((?:compute|ingest|midis|warehouse)[\w.]*) import (\([^)]*\)|.*)"
    r"|import ((?:compute|ingest|midis|warehouse)[\w.]*))",
    re.MULTILINE,
)


def fingerprint(modules: Iterable[str], data: Iterable[Path] = (), *facts: object) -> str:
    """A hash of these modules, all of ours that they import, some data files and facts, and the libraries' versions."""
    files: set[Path] = set(data)
    waiting = list(modules)
    while waiting:
        file = _file_of(waiting.pop())
        if file and file not in files:
            files.add(file)
            waiting.extend(_imports(file))
    digest = hashlib.sha256(repr((facts, _versions())).encode())
    for file in sorted(files):
        digest.update(file.relative_to(ROOT).as_posix().encode() + hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()


def _file_of(module: str) -> Path | None:
    stem = ROOT.joinpath(*module.split("."))
    return next((file for file in (stem / "__init__.py", stem.with_suffix(".py")) if file.is_file()), None)


def _imports(file: Path) -> list[str]:
    """Imported modules, and imported names too, since any of them may be a module."""
    found = []
    for package, names, module in _IMPORT.findall(file.read_text("utf-8")):
        found += [module] if module else [package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    return found


@functools.cache
def _versions() -> list[str]:
    return [metadata.version(name) for name in LIBRARIES]
