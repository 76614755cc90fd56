"""From the arguments that the library's functions share to what a command's work needs."""

import os
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from gwsbite.data import Recording, open_recording
from gwsbite.errors import InputError, RunError
from gwsbite.jobs.compute.cluster import open_executor
from gwsbite.jobs.compute.executors import leave_if_unguarded
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.config.job_file import load_job
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.folder.results import Failure

Config = str | Path | None
"""A job file, or "paper"."""
Changes = Mapping[str, Any] | None
"""Keys of the job, dotted or nested, and their values."""
Result = TypeVar("Result")


@dataclass(frozen=True)
class Call:
    """What one call of a function works with."""

    job: Job
    recording: Recording
    workers: Workers
    out: Path
    """The caller's, or else a temporary folder."""
    is_temporary: bool

    def hand_over(self, result: Result) -> Result:
        """The result, with which a temporary folder now lives and dies."""
        if self.is_temporary:
            weakref.finalize(result, shutil.rmtree, self.out, ignore_errors=True)
        return result


@contextmanager
def open_call(
    inputs: Any, config: Config, settings: Changes, out: str | Path | None, workers: int | None
) -> Iterator[Call]:
    """Check the arguments, and start the workers. The block ends with `Call.hand_over`."""
    job = job_for(inputs, config, settings, workers)
    if job.batch.each:
        raise InputError("batch.each: a function gives one result; call it for each recording")
    compute = job.compute.model_copy(update={"workers": job.compute.workers or 1})
    if compute.workers != 1:
        leave_if_unguarded()
    recording = recording_for(inputs, job)
    place = Path(tempfile.mkdtemp(prefix="gwsbite-") if out is None else out)
    try:
        with open_executor(compute) as executor:
            yield Call(job, recording, Workers(executor), place, is_temporary=out is None)
    except BaseException as error:
        # The message of a RunError may name a traceback in the folder.
        if out is None and not isinstance(error, RunError):
            shutil.rmtree(place, ignore_errors=True)
        raise


def job_for(inputs: Any, config: Config, settings: Changes, workers: int | None = None) -> Job:
    if not isinstance(settings, Mapping | None):
        raise InputError('settings: should be a dict, such as {"whiten.fmin": 30}')
    changes = [(str(key), value) for key, value in (settings or {}).items()]
    if workers is not None:
        changes.append(("compute.workers", workers))
    if inputs is not None:
        changes.append(("inputs", _paths_among(inputs)))
    return load_job(config, changes)


def recording_for(inputs: Any, job: Job) -> Recording:
    return open_recording(job.inputs if inputs is None else inputs, job.read)


def warn_of(failures: Sequence[Failure], depth: int = 1) -> None:
    """The warning names the user's line, which is `depth` calls above the one that asks for it."""
    if failures:
        message = f"{len(failures)} chunks or files failed: {failures[0].cause}"
        warnings.warn(message, stacklevel=depth + 2)


def _paths_among(inputs: Any) -> list[str]:
    """What job.yaml can record of the inputs: nothing of those in memory."""
    if isinstance(inputs, Mapping):
        return [f"{name}={path}" for name, item in inputs.items() for path in _paths_among(item)]
    items = inputs if isinstance(inputs, list | tuple) else [inputs]
    return [os.fspath(item) for item in items if isinstance(item, str | os.PathLike)]
