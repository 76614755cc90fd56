"""The search, for use from Python."""

import shutil
import tempfile
import warnings
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gwsbite.data import open_recording
from gwsbite.errors import InputError, RunError
from gwsbite.jobs.compute.cluster import open_executor
from gwsbite.jobs.compute.executors import leave_if_unguarded
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.config.job_file import load_job
from gwsbite.jobs.detect.run import run_search
from gwsbite.jobs.folder.run_folder import Run, load_run


def detect(
    inputs: Any = None,
    *,
    config: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
) -> Run:
    """Search for bursts, as `gwsbite detect --no-report` does.

    `inputs` are paths, folders, globs, GWpy series (one, a list or a dict) or a Recording.
    `config` is a job file or "paper", and `settings` changes keys: {"background.slides": 0}. The
    results are kept in the folder `out` if there is one. The work is done in this process unless
    `workers` or the job says otherwise. On macOS, a script that asks for workers needs a main
    guard.

    The result has `.bursts`, a structured array with the columns of bursts.csv; `.caveats`; and
    `.estimate(id).waveforms[captor]`, whose `.data`, `.whitened` and `.strain` each have
    `.samples`, `.start` and `.rate`. Chunks that fail give a warning.
    """
    changes = list((settings or {}).items())
    if workers is not None:
        changes.append(("compute.workers", workers))
    if inputs is not None:
        changes.append(("inputs", _paths_among(inputs)))
    job = load_job(config, changes)
    if job.batch.each:
        raise InputError("batch.each: gwsbite.detect gives one result; call it for each recording")
    compute = job.compute.model_copy(update={"workers": job.compute.workers or 1})
    if compute.workers != 1:
        leave_if_unguarded()
    recording = open_recording(job.inputs if inputs is None else inputs, job.read)
    folder = Path(tempfile.mkdtemp(prefix="gwsbite-") if out is None else out)
    try:
        with open_executor(compute) as executor:
            run_search("detect", recording, job, folder, Workers(executor))
        run = load_run(folder)
    except BaseException as error:
        # The message of a RunError may name a traceback in the folder.
        if out is None and not isinstance(error, RunError):
            shutil.rmtree(folder, ignore_errors=True)
        raise
    if out is None:
        weakref.finalize(run, shutil.rmtree, folder, ignore_errors=True)
    if failures := run.coverage.failures:
        warnings.warn(f"{len(failures)} chunks or files failed: {failures[0].cause}", stacklevel=2)
    return run


def _paths_among(inputs: Any) -> list[str]:
    """What job.yaml can record of the inputs: nothing of those in memory."""
    if isinstance(inputs, Mapping):
        return [f"{name}={path}" for name, item in inputs.items() for path in _paths_among(item)]
    items = inputs if isinstance(inputs, list | tuple) else [inputs]
    return [str(item) for item in items if isinstance(item, str | Path)]
