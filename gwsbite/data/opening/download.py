"""Downloading one file: with progress in the log, and patience with a busy server."""

import logging
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from gwsbite.data.piece import one_line
from gwsbite.errors import InputError

ATTEMPTS = 6
FIRST_WAIT = 1.0
"""Seconds. It doubles with each attempt, unless the server says how long to wait."""
LONGEST_WAIT = 300.0
TELL_EVERY = 5.0
"""Seconds between lines of progress."""

_TIMEOUT = 60  # seconds without a byte
_MAX_BYTES = 2**31
_BLOCK = 2**18
_BUSY = (408, 429, 500, 502, 503, 504)

logger = logging.getLogger(__name__)


def download(url: str, path: Path, label: str) -> None:
    """Write the file at `url` to `path`. `label` names it in the lines of progress."""
    import requests
    from urllib3.exceptions import InvalidHeader
    from urllib3.util import Retry

    for attempt in range(1, ATTEMPTS + 1):
        wait = FIRST_WAIT * 2 ** (attempt - 1)
        try:
            with requests.get(url, stream=True, timeout=_TIMEOUT) as response:
                if response.status_code not in _BUSY:
                    response.raise_for_status()
                    _save(response, path, label)
                    return
                problem = f"the server is busy (status {response.status_code})"
                with suppress(InvalidHeader):
                    wait = Retry().parse_retry_after(response.headers.get("Retry-After", ""))
        except requests.HTTPError as error:
            raise InputError(
                f"{url}: the download failed ({one_line(error)}); try again"
            ) from error
        except requests.RequestException:
            problem = "the connection failed"
        if attempt == ATTEMPTS or wait > LONGEST_WAIT:
            break
        logger.info("Downloading %s: %s; trying again in %.0f s", label, problem, wait)
        time.sleep(wait)
    raise InputError(f"{url}: {problem}; try again later, or download the file and name it")


def _save(response: Any, path: Path, label: str) -> None:
    length = response.headers.get("Content-Length", "")
    total = f" of {int(length) / 1e6:.1f}" if length.isdecimal() else ""
    logger.info("Downloading %s: 0%s MB", label, total)
    told = time.monotonic()
    with path.open("wb") as file:
        for block in response.iter_content(_BLOCK):
            file.write(block)
            if file.tell() > _MAX_BYTES:
                raise InputError(f"{response.url}: over the limit of 2 GB; download it yourself")
            if time.monotonic() - told >= TELL_EVERY:
                logger.info("Downloading %s: %.1f%s MB", label, file.tell() / 1e6, total)
                told = time.monotonic()
