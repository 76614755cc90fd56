"""Where compiled code is kept, and how processes take turns there."""

import fcntl
import hashlib
import os
import tempfile
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import numba

LOOK_EVERY = 0.02
"""Seconds between tries at a lock."""


def folder_to_write(sources: Path) -> Path | None:
    """For the code of a folder of sources: in NUMBA_CACHE_DIR, beside them, or in the home."""
    return next(filter(_is_writable, _candidates(sources)), None)


def folders_to_read(sources: Path) -> Iterator[Path]:
    """Those that may have been filled before they became read-only, and the one to write."""
    for folder in _candidates(sources):
        yield folder
        if _is_writable(folder):
            break
    if not _is_writable(sources / "__pycache__"):
        yield sources / "__pycache__"


@cache
def warn_of_no_cache() -> None:
    """Say, once, that this release of numba is not understood."""
    warnings.warn(
        f"gwsbite cannot keep the code that numba {numba.__version__} compiles, so every run "
        "starts slowly: install a newer gwsbite, or an older numba",
        stacklevel=1,
    )


@contextmanager
def locked(path: Path, patience: float = 0.0) -> Iterator[bool]:
    """Hold a lock if it comes free within `patience` seconds, and say whether it did."""
    with ExitStack() as stack:
        held = False
        with suppress(OSError):  # some file systems have no locks
            file = stack.enter_context(path.open("ab"))
            held = _take(file.fileno(), time.monotonic() + patience)
        if held:
            # A process that was forked meanwhile has the file open too.
            stack.callback(fcntl.flock, file, fcntl.LOCK_UN)
        yield held


def _take(descriptor: int, deadline: float) -> bool:
    while True:
        with suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        if time.monotonic() >= deadline:
            return False
        time.sleep(LOOK_EVERY)


def _candidates(sources: Path) -> Iterator[Path]:
    own = f"{sources.name}_{hashlib.sha256(bytes(sources.absolute())).hexdigest()[:16]}"
    if chosen := getattr(numba.config, "CACHE_DIR", ""):
        yield Path(chosen, own)
    yield sources / "__pycache__"
    with suppress(RuntimeError):  # a container's user may have no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "numba", own)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
