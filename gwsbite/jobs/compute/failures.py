"""How a task fails, whose fault that is, and what is kept of a bug."""

import platform
import tempfile
import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numba
import numpy as np
import scipy

from gwsbite._version import __version__
from gwsbite.data import Recording
from gwsbite.errors import InputError, RunError
from gwsbite.jobs.folder.digests import digest_of
from gwsbite.jobs.folder.files import write_text

OUT_OF_MEMORY = "out of memory; use fewer --workers or a shorter batch.chunk"
SIGNATURE_DIGITS = 8


class Unreadable(InputError):
    """Samples that cannot be read. Unlike other bad input, it costs only the task that met it."""


@dataclass(frozen=True)
class Bug:
    """An error that nobody foresaw. It is all text, so that it can leave any worker."""

    report: str
    """The traceback, and the versions where it ran."""
    signature: str
    """The same for all errors of one type that came by one way."""

    def keep(self, folder: Path) -> Path | None:
        """Write the report in the folder, or else in the temporary one. Returns the file."""
        for place in (folder, Path(tempfile.gettempdir())):
            path = place.absolute() / f"gwsbite-traceback-{self.signature}.txt"
            with suppress(OSError):
                write_text(path, self.report)
                return path
        return None


@dataclass(frozen=True)
class Lost:
    """Stands for the result of a task that failed."""

    cause: str
    bad_input: bool = False
    bug: Bug | None = None


def lost_to(error: Exception) -> Lost:
    """What stands for a task that raised this error."""
    if isinstance(error, Unreadable):
        return Lost(str(error), bad_input=True)
    if isinstance(error, RunError):
        return Lost(str(error))
    if isinstance(error, MemoryError):
        return Lost(OUT_OF_MEMORY)
    cause = " ".join(f"{type(error).__name__}: {error}".split())
    if isinstance(error, OSError) and error.errno:  # the system's refusal, such as a full disk
        return Lost(cause)
    return Lost(cause, bug=_bug(error))


def lost_files(recording: Recording) -> list[Lost]:
    """One for each file whose header cannot be read."""
    return [Lost(cause, bad_input=True) for cause in recording.unreadable.values()]


def reported(lost: Lost, folder: Path) -> Lost:
    """The same failure. If it is a bug, its traceback is kept, and its cause says where."""
    if not lost.bug:
        return lost
    path = lost.bug.keep(folder)
    advice = f"please send us {path}" if path else "its traceback could not be written"
    return Lost(f"{lost.cause}; this is a bug in gwsbite, and no fault of your input: {advice}")


def error_for(losses: Sequence[Lost]) -> InputError | RunError:
    """What to raise when these failures left no result. Input is blamed only if it caused all."""
    for lost in losses:
        if not lost.bad_input:
            return RunError(lost.cause)
    return InputError(losses[0].cause)


def _bug(error: Exception) -> Bug:
    versions = (
        f"gwsbite {__version__}, Python {platform.python_version()}, NumPy {np.__version__}, "
        f"SciPy {scipy.__version__}, numba {numba.__version__}, {platform.platform()}"
    )
    trace = "".join(traceback.format_exception(error))
    way = type(error), traceback.format_tb(error.__traceback__)
    return Bug(f"{versions}\n\n{trace}", digest_of(way)[:SIGNATURE_DIGITS])
