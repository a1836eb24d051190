"""Bring every pinned file into the cache: it is there already, or in the mirror, or it is downloaded."""

import os
import shutil
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from ingest.manifest import Source
from ingest.verify import BadSourceError, verify
from warehouse.errors import MidisError

if TYPE_CHECKING:
    from ingest.download import Patience


class NoDataError(MidisError):
    """Not one source file could be had, and none was damaged."""


class Reporter(Protocol):
    def say(self, text: str) -> None: ...

    def counting(self, label: str, total: int) -> AbstractContextManager[Callable[[], None]]: ...


def obtain(
    sources: list[Source], cache: Path, mirror: Path | None, reporter: Reporter, patience: "Patience | None" = None
) -> None:
    """On return each source is in ``cache`` under its own name, and its hash has just been checked."""
    try:
        if mirror is not None and not mirror.is_dir():
            reporter.say(f"The mirror {mirror} is not a folder, so it is not used. Check MIDIS_MIRROR.")
        missing, damaged = _gather(sources, cache, mirror, reporter)
        if missing:
            _download(missing, len(sources), damaged, cache, reporter, patience)
    except OSError as error:
        cure = f"Check that the cache ({cache}) can be written and has room, and that the mirror can be read."
        raise MidisError(f"The source files could not be gathered: {error}. {cure}") from error


def _gather(
    sources: list[Source], cache: Path, mirror: Path | None, reporter: Reporter
) -> tuple[list[Source], list[MidisError]]:
    """Fill the cache from the mirror. Return what is still missing, and the faults of its cached copies."""
    missing: list[Source] = []
    damaged: list[MidisError] = []
    for source in sources:
        faults = []
        if (cached := cache / source.file).exists():
            try:
                verify(cached, source, f"the cache ({cached})", "Connect to the network or set MIDIS_MIRROR.")
                continue
            except BadSourceError as error:
                reporter.say(f"The cached {source.file} fails its hash; looking for a good copy.")
                faults.append(error)
        if mirror is not None and (mirror / source.file).is_file():
            _copy(mirror, source, cache)
        else:
            missing.append(source)
            damaged += faults
    return missing, damaged


def _copy(mirror: Path, source: Source, cache: Path) -> None:
    target = cache / source.file
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f"{target.name}.{os.getpid()}.part")
    try:
        shutil.copyfile(mirror / source.file, partial)
        cure = "Put a good copy there, or remove it from the mirror so that it is downloaded."
        verify(partial, source, f"the mirror ({mirror})", cure)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _download(
    missing: list[Source],
    n_sources: int,
    damaged: list[MidisError],
    cache: Path,
    reporter: Reporter,
    patience: "Patience | None",
) -> None:
    # Imported here so that a build with every file at hand does not pay for it.
    from ingest.download import NotTriedError, Patience, download_all, why_offline

    patience = patience or Patience()
    if reason := why_offline(missing, patience):
        if damaged:
            raise damaged[0]
        cure = "Connect to the network, or set MIDIS_MIRROR to a folder that holds the files."
        if len(missing) == n_sources:
            raise NoDataError(f"No source file is in the cache or a mirror, and none downloads ({reason}). {cure}")
        names = ", ".join(source.file for source in missing[:3]) + (", …" if len(missing) > 3 else "")
        raise MidisError(f"{len(missing)} of {n_sources} source files are missing ({names}): {reason}. {cure}")
    with reporter.counting("Downloading", len(missing)) as advance:
        failures = download_all(missing, cache, patience, advance)
    if failures:
        # A wrong file is the graver news, and a file that was not tried the least.
        failures.sort(key=lambda failure: (not isinstance(failure, BadSourceError), isinstance(failure, NotTriedError)))
        shown = "\n".join(map(str, failures[:3]))
        raise MidisError(f"{len(failures)} of {n_sources} source files did not arrive; the rest are cached.\n{shown}")
