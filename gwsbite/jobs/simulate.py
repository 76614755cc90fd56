"""A simulated recording as a file."""

from pathlib import Path

from gwsbite._version import __version__
from gwsbite.data import write_series
from gwsbite.errors import InputError
from gwsbite.jobs.config.job_file import job_text
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.folder.files import atomic_hdf5, check_new
from gwsbite.simulation.scene import Simulation, simulate


def run_simulate(job: Job, path: Path) -> Simulation:
    """Write one dataset per captor to a new HDF5 file, with the table of what was `added`."""
    if "added" in job.simulate.captors:
        raise InputError("simulate.captors: a captor may not be called 'added'; rename it")
    check_new(path)
    simulation = simulate(job.simulate)
    with atomic_hdf5(path) as file:
        file.attrs.update(version=__version__, job=job_text(job, "simulate"))
        for captor, series in simulation.series.items():
            write_series(file, captor, series)
        file["added"] = simulation.added
    return simulation
