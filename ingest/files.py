"""What a publisher's module is given: the verified files of one build."""

from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import polars as pl

from ingest.manifest import Source


@dataclass(frozen=True)
class Files:
    folder: Path
    sources: list[Source]

    def names(self, pattern: str) -> list[str]:
        """The manifest's names that match a shell pattern, in order."""
        return sorted(source.file for source in self.sources if fnmatch(source.file, pattern))

    def path(self, name: str) -> Path:
        if not any(source.file == name for source in self.sources):
            raise KeyError(f"{name} is not in the manifest, so no hash vouches for it.")
        return self.folder / name

    def csv(self, name: str, **options: Any) -> pl.DataFrame:
        """Every column as text, so that Namibia stays ``NA``; an empty cell is null."""
        return pl.read_csv(self.path(name).read_bytes(), infer_schema=False, null_values=[""], **options)
