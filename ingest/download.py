"""Download pinned files in parallel, with time-outs and retries."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import pooch
import requests

from ingest.manifest import Source
from ingest.verify import BadSourceError, verify
from warehouse.errors import MidisError

WORKERS = 8
PROBES = 4
CURE = "Try again later, or set MIDIS_MIRROR to a folder that holds a good copy."


class UnavailableError(MidisError):
    """No byte of the file arrived."""


@dataclass(frozen=True)
class Patience:
    attempts: int = 3
    timeout_seconds: float = 30
    probe_seconds: float = 6
    backoff_seconds: float = 0.5


def why_offline(sources: list[Source], patience: Patience) -> str | None:
    """Try a few URLs from across the list. ``None`` as soon as one answers with a file; otherwise the reason."""
    sample = sources[:: max(1, len(sources) // PROBES)][:PROBES]
    reasons: queue.SimpleQueue[str | None] = queue.SimpleQueue()

    def probe(source: Source) -> None:
        for attempt in range(patience.attempts):
            time.sleep(attempt * patience.backoff_seconds)
            try:
                with requests.get(str(source.url), stream=True, timeout=patience.probe_seconds) as response:
                    response.raise_for_status()
                return reasons.put(None)
            except requests.RequestException as error:
                reason = _reason(error)
        return reasons.put(reason)

    # Daemon threads, because no time-out covers a name look-up that hangs.
    for source in sample:
        threading.Thread(target=probe, args=(source,), daemon=True).start()
    deadline = time.monotonic() + patience.probe_seconds
    try:
        for _ in sample:
            if (reason := reasons.get(timeout=max(0, deadline - time.monotonic()))) is None:
                break
    except queue.Empty:
        return f"no answer within {patience.probe_seconds:g} seconds"
    return reason


def download_all(
    sources: list[Source], folder: Path, patience: Patience, advance: Callable[[], None]
) -> list[MidisError]:
    """Fetch what can be fetched, and return an error for each file that could not."""
    pooch.get_logger().setLevel(logging.WARNING)

    def fetch(source: Source) -> MidisError | None:
        for attempt in range(patience.attempts):
            time.sleep(attempt * patience.backoff_seconds)
            if (failure := _attempt(source, folder, patience)) is None:
                break
        advance()
        return failure

    with ThreadPoolExecutor(WORKERS) as pool:
        return [failure for failure in pool.map(fetch, sources) if failure]


def _attempt(source: Source, folder: Path, patience: Patience) -> MidisError | None:
    def download(url: str, partial: str, owner: object) -> None:
        pooch.HTTPDownloader(timeout=patience.timeout_seconds, chunk_size=65536)(url, partial, owner)
        verify(Path(partial), source, url, CURE)

    target = folder / source.file
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        pooch.retrieve(source.url, f"sha256:{source.sha256}", target.name, target.parent, downloader=download)
    except BadSourceError as error:
        return error
    except requests.exceptions.ChunkedEncodingError:
        return BadSourceError(f"The download of {source.file} from {source.url} broke off part-way. {CURE}")
    except requests.RequestException as error:
        return UnavailableError(f"{source.file} could not be downloaded from {source.url}: {_reason(error)}. {CURE}")
    return None


def _reason(error: requests.RequestException) -> str:
    if error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.exceptions.SSLError):
        return "the server's certificate was not accepted"
    return "it timed out" if "timed out" in str(error) else "no connection"
