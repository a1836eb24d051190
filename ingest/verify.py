"""Check a file against its pinned hash, and say what is wrong with one that fails."""

from pathlib import Path

from ingest.manifest import Source, sha256_of
from warehouse.errors import MidisError


class BadSourceError(MidisError):
    """Something arrived, but it is not the pinned file."""


def verify(path: Path, source: Source, origin: str, cure: str) -> None:
    found = sha256_of(path)
    if found != source.sha256:
        raise BadSourceError(
            f"{source.file} from {origin} {_diagnosis(path, source)}.\n"
            f"  expected SHA-256 {source.sha256}\n  found    SHA-256 {found}\n{cure}"
        )


def _diagnosis(path: Path, source: Source) -> str:
    with path.open("rb") as stream:
        opening = stream.read(512).lower()
    size = path.stat().st_size
    if b"<!doctype html" in opening or b"<html" in opening:
        return "is an HTML page, not data: a proxy, log-in or error page took its place"
    if opening.startswith(b"version https://git-lfs"):
        return "is a Git LFS pointer, not the file that it points to"
    if size < source.bytes:
        return f"looks truncated: it has {size:,} of {source.bytes:,} bytes"
    if size > source.bytes:
        return f"is longer than its {source.bytes:,} bytes: it was changed, if only in its line endings"
    return "is corrupt or was changed"
