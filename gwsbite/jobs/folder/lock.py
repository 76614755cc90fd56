"""One writer at a time for a run folder.

The library `filelock` will not do. It fails where a file system answers "no locks available", as
NFS may. And its kind of lock, flock, does not keep out a run of an earlier release.
"""

import errno
import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from gwsbite.errors import InputError
from gwsbite.jobs.folder.files import make_folder
from gwsbite.jobs.folder.processes import has_ended, process_name

LOCK = ".lock"

# The system's locks belong to a process, so they do not tell its threads apart.
_holders: dict[Path, object] = {}


class Busy(InputError):
    """Another run holds the folder."""


@dataclass
class Hold:
    leave_no_trace: bool = False
    """Whether the lock's file goes when the hold ends."""


@contextmanager
def locked(folder: Path) -> Iterator[Hold]:
    """Make and hold the folder, or raise Busy. A holder that was killed leaves it free."""
    path = folder.resolve() / LOCK
    hold = Hold()
    if _holders.setdefault(path, hold) is not hold:
        raise _busy(folder)
    with ExitStack() as stack:
        stack.callback(_holders.pop, path)
        while not _take(folder, stack):
            pass
        try:
            yield hold
        finally:
            # The holder's last act, since a newcomer can now make and lock a file of its own.
            if hold.leave_no_trace:
                path.unlink(missing_ok=True)


def _take(folder: Path, stack: ExitStack) -> bool:
    """Lock the folder until the stack closes. False if its last holder took the file away."""
    make_folder(folder)
    with ExitStack() as attempt:
        try:
            file = attempt.enter_context((folder / LOCK).open("a+b"))
            if not _lock(file, folder):
                attempt.enter_context(_signed(folder))
            elif not os.path.samestat(os.fstat(file.fileno()), (folder / LOCK).stat()):
                return False
        except FileNotFoundError:
            if (folder / LOCK).is_symlink():
                raise
            return False
        stack.push(attempt.pop_all())
    return True


def _lock(file: BinaryIO, folder: Path) -> bool:
    """False where the file system has no locks."""
    try:
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            raise _busy(folder) from None
        return False
    return True


@contextmanager
def _signed(folder: Path) -> Iterator[None]:
    """In place of a lock: leave our name, then look for anyone else's."""
    mine = folder / f"{LOCK}-{process_name()}"
    mine.touch()
    try:
        for other in set(folder.glob(f"{LOCK}-*")) - {mine}:
            if not has_ended(other.name.removeprefix(f"{LOCK}-")):
                raise _busy(folder, f" (if it has ended, remove {other})")
            other.unlink(missing_ok=True)
        yield
    finally:
        mine.unlink(missing_ok=True)


def _busy(folder: Path, advice: str = "") -> Busy:
    return Busy(f"another run is writing {folder}; wait for it or change --out{advice}")
