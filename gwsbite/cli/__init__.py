"""The command line: arguments in, words and progress out."""

import errno
import gc
import os
import signal
import sys
import traceback

import click

from gwsbite.cli.commands import program
from gwsbite.cli.terminal import show_own_log, warn
from gwsbite.errors import InputError, RunError
from gwsbite.jobs.compute.allocator import keep_freed_memory

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
OBJECTS_PER_COLLECTION = 50_000
"""The libraries make many objects and little garbage: searching them slows start and exit."""


def main() -> None:
    """Run a command, and turn whatever stops it into one line and an exit status."""
    # Work is shared among processes, and idle threads would only slow the start.
    # OMP_NUM_THREADS is left alone: it says how many workers there may be.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # A batch system ends a job with SIGTERM, which then tidies up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    show_own_log()
    keep_freed_memory()
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    try:
        status = run(sys.argv[1:])
    except Exception:
        traceback.print_exc()
        status = _stop("this is a bug in gwsbite: please send us the traceback above", FAILED)
    gc.freeze()
    sys.exit(status)


def run(arguments: list[str]) -> int:
    """The exit status of a command line."""
    try:
        return program(arguments or ["--help"], "gwsbite", standalone_mode=False) or 0
    except InputError as error:
        return _stop(str(error), BAD_INPUT)
    except RunError as error:
        return _stop(str(error), FAILED)
    except click.Abort:
        return _stop("interrupted; for a search, the same command carries on", INTERRUPTED)
    except click.ClickException as error:
        return _stop(f"{error.format_message()} (see --help)", BAD_INPUT)
    except MemoryError:
        return _stop("out of memory", FAILED)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        advice = "make room" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "mend that"
        place = f"{error.filename}: " if error.filename else ""
        return _stop(f"{place}{cause}; {advice}, then run it again", FAILED)


def _stop(message: str, status: int) -> int:
    warn(message)
    return status
