"""What several commands begin with."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from gwsbite.cli.compiling import compiling_notice
from gwsbite.cli.terminal import progress
from gwsbite.data import fetch_event
from gwsbite.errors import InputError, RunError
from gwsbite.jobs.compute.cluster import open_executor
from gwsbite.jobs.compute.failures import OUT_OF_MEMORY
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.config.job_file import load_job, parse_assignment
from gwsbite.jobs.config.settings import Job


def job_with_inputs(
    inputs: Sequence[str],
    event: str | None,
    config: str | None,
    changes: Sequence[str],
    workers: int | None = None,
) -> Job:
    if event and inputs:
        raise InputError("give either INPUT or --event, not both")
    given = [parse_assignment(text) for text in changes]
    given += [("inputs", list(inputs))] if inputs else []
    given += [("compute.workers", workers)] if workers else []
    job = load_job(config, given)
    if event:
        return job.model_copy(update={"inputs": tuple(map(str, fetch_event(event)))})
    if not job.inputs:
        raise InputError("no input: name a file, folder or glob, an --event, or a job with inputs")
    return job


@contextmanager
def open_workers(job: Job) -> Iterator[Workers]:
    with compiling_notice(), progress() as update, open_executor(job.compute) as executor:
        try:
            yield Workers(executor, update)
        except MemoryError:
            raise RunError(OUT_OF_MEMORY) from None
