"""Download pinned files in parallel, with time-outs and retries."""

import logging
import queue
import random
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
GIVE_UP_AFTER = 2 * WORKERS
"""Files in a row that use up their attempts before the network counts as lost."""
CHUNK_BYTES = 65536
CURE = "Try again later, or set MIDIS_MIRROR to a folder that holds a good copy."


class UnavailableError(MidisError):
    """The file did not arrive."""


class RefusedError(UnavailableError):
    """The server will not give the file, however often it is asked."""


class NotTriedError(UnavailableError):
    """The downloads were stopped before this one was done."""


@dataclass(frozen=True)
class Patience:
    attempts: int = 3
    timeout_seconds: float = 30
    """The longest silence within one download."""
    probe_seconds: float = 6
    """The longest search for a first answer."""
    backoff_seconds: float = 0.5


def why_offline(sources: list[Source], patience: Patience) -> str | None:
    """``None`` as soon as any of the URLs answers with a file; otherwise the reason, within ``probe_seconds``."""
    # Shuffled, so that one silent publisher cannot hold up every worker.
    urls = random.Random(0).sample([str(source.url) for source in sources], len(sources))
    retries = [(url, n * patience.backoff_seconds) for n in range(1, patience.attempts) for url in urls[:WORKERS]]
    probes = iter([*((url, 0) for url in urls), *retries])
    reasons: queue.SimpleQueue[str | None] = queue.SimpleQueue()
    is_decided = threading.Event()

    def probe() -> None:
        for url, pause in probes:
            if is_decided.wait(pause):
                return
            try:
                with requests.get(url, stream=True, timeout=patience.probe_seconds) as response:
                    response.raise_for_status()
                reasons.put(None)
            except requests.RequestException as error:
                reasons.put(_reason(error))

    # Daemon threads, because no time-out covers a name look-up that hangs.
    for _ in urls[:WORKERS]:
        threading.Thread(target=probe, daemon=True).start()
    deadline = time.monotonic() + patience.probe_seconds
    reason: str | None = f"no answer within {patience.probe_seconds:g} seconds"
    try:
        for _ in range(len(urls) + len(retries)):
            if (reason := reasons.get(timeout=max(0, deadline - time.monotonic()))) is None:
                break
    except queue.Empty:
        pass
    finally:
        is_decided.set()
    return reason


def download_all(
    sources: list[Source], folder: Path, patience: Patience, advance: Callable[[], None]
) -> list[MidisError]:
    """Fetch what can be fetched, and return an error for each file that could not."""
    pooch.get_logger().setLevel(logging.WARNING)
    stop = threading.Event()
    failures_in_a_row: list[MidisError] = []

    def fetch(source: Source) -> MidisError | None:
        failure: MidisError | None = _not_tried(source)
        for attempt in range(patience.attempts):
            if stop.wait(attempt * patience.backoff_seconds):
                break
            failure = _attempt(source, folder, patience, stop)
            if failure is None or isinstance(failure, RefusedError):
                break
        if failure is None:
            failures_in_a_row.clear()
        elif not isinstance(failure, RefusedError):
            failures_in_a_row.append(failure)
        if len(failures_in_a_row) >= GIVE_UP_AFTER:
            stop.set()
        advance()
        return failure

    with ThreadPoolExecutor(WORKERS) as pool:
        try:
            return [failure for failure in pool.map(fetch, sources) if failure]
        finally:
            # After Ctrl-C or a full disk, leaving the pool must not wait for whole files.
            stop.set()


def _attempt(source: Source, folder: Path, patience: Patience, stop: threading.Event) -> MidisError | None:
    def download(url: str, partial: str, owner: object) -> None:
        with (
            requests.get(url, stream=True, timeout=patience.timeout_seconds) as response,
            Path(partial).open("wb") as file,
        ):
            response.raise_for_status()
            for chunk in response.iter_content(CHUNK_BYTES):
                if stop.is_set():
                    raise _not_tried(source)
                file.write(chunk)
                # More than the pinned size cannot be the file, and might never end.
                if file.tell() > source.bytes:
                    break
        verify(Path(partial), source, url, CURE)

    target = folder / source.file
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        pooch.retrieve(source.url, f"sha256:{source.sha256}", target.name, target.parent, downloader=download)
    except MidisError as error:
        return error
    except requests.exceptions.ChunkedEncodingError:
        return BadSourceError(f"The download of {source.file} from {source.url} broke off part-way. {CURE}")
    except requests.RequestException as error:
        kind = RefusedError if _is_final(error) else UnavailableError
        return kind(f"{source.file} could not be downloaded from {source.url}: {_reason(error)}. {CURE}")
    return None


def _not_tried(source: Source) -> NotTriedError:
    return NotTriedError(f"{source.file} was left, after {GIVE_UP_AFTER} files in a row had failed.")


def _is_final(error: requests.RequestException) -> bool:
    status = None if error.response is None else error.response.status_code
    return status in range(400, 500) and status not in (requests.codes.timeout, requests.codes.too_many_requests)


def _reason(error: requests.RequestException) -> str:
    if isinstance(error, requests.TooManyRedirects):
        return "it redirects without end"
    if error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection could be made"
    if isinstance(error, requests.exceptions.ProxyError):
        return "the proxy did not connect"
    # A silence in mid-file comes as a ConnectionError, which only its text tells apart.
    return "it timed out" if isinstance(error, requests.Timeout) or "timed out" in str(error) else "no connection"
