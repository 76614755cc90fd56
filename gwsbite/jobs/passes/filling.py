"""What every search does round its passes: claiming the run folder, and concluding it."""

from collections.abc import Callable
from pathlib import Path

from gwsbite.data import Recording
from gwsbite.jobs.compute.compilers import compiling_on_spare_cores
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.folder.claim import Identity, claimed, conclude
from gwsbite.jobs.folder.results import Coverage
from gwsbite.jobs.folder.run_folder import REPORT

Search = Callable[[Recording, Job, Path | None, Workers], tuple[Path, bool]]
"""Fills a run folder, resuming if need be. Gives it, and whether it was finished already."""


def fill_folder(
    out: Path | None,
    identity: Identity,
    job: Job,
    workers: Workers,
    fill: Callable[[Workers], Coverage],
) -> tuple[Path, bool]:
    """The end of a `Search`. `fill` writes the results into the folder of the workers it gets."""
    with claimed(out, identity, job) as (folder, finished):
        if not finished:
            (folder / REPORT).unlink(missing_ok=True)
            with compiling_on_spare_cores(job.compute):
                coverage = fill(workers.working_in(folder))
            conclude(folder, identity, whole=not coverage.failures)
    return folder, finished
