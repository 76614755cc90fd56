"""`read` and `simulate`."""

import warnings
from pathlib import Path
from typing import Any

from gwsbite.core.arrays import Table
from gwsbite.data import Recording, open_recording
from gwsbite.jobs.folder.results import failed_files
from gwsbite.jobs.simulate import run_simulate
from gwsbite.library.calls import Changes, Config, job_for, recording_for, warn_of
from gwsbite.simulation import scene


class SimulatedRecording(Recording):
    """A recording that knows what is in it."""

    def __init__(self, made: scene.Simulation) -> None:
        vars(self).update(vars(open_recording(made.series)))
        self.added: Table = made.added
        """A row for each signal and glitch, in order of time."""


def read(inputs: Any = None, *, config: Config = None, settings: Changes = None) -> Recording:
    """Open paths, folders, globs or GWpy series. Samples are read only when they are needed.

    The job's section `read` applies, as in settings={"read.rate": 5000}. Files of a folder or glob
    that cannot be opened give a warning.
    """
    recording = recording_for(inputs, job_for(inputs, config, settings))
    warn_of(failed_files(recording))
    return recording


def simulate(
    *, config: Config = None, settings: Changes = None, out: str | Path | None = None
) -> SimulatedRecording:
    """Noise with signals and glitches in it, as `gwsbite simulate` makes it.

    The job's section `simulate` applies, as in settings={"simulate.duration": 128}. The recording
    is also written to `out`, a new HDF5 file, if there is one.
    """
    job = job_for(None, config, settings)
    made = scene.simulate(job.simulate) if out is None else run_simulate(job, Path(out))
    for caution in made.cautions:
        warnings.warn(caution, stacklevel=2)
    return SimulatedRecording(made)
