"""A batch system's jobs that run Dask workers: submitted, replaced when they end, and cancelled."""

import asyncio
import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from gwsbite.errors import InputError, RunError
from gwsbite.jobs.compute.extras import extra
from gwsbite.jobs.config.settings import ComputeSettings

CLUSTERS = {"slurm": "SLURMCluster", "htcondor": "HTCondorCluster"}
SHARED_FILES = {"should_transfer_files": "NO"}
"""Workers read the inputs in place, so HTCondor must pick nodes that share our file system."""
LOOK_EVERY = 1.0
"""Seconds."""
FRUITLESS_ROUNDS = 10
"""Times that the jobs may all be replaced with no task ending. One task can kill eight workers."""

logger = logging.getLogger(__name__)


class BatchJobs:
    """Keeps up the number of jobs, which dask-jobqueue does not."""

    def __init__(self, cluster: Any, workers: int) -> None:
        self.cluster = cluster
        self._workers = workers
        self._wanted = 0
        self._last_seen: dict[Any, float] = {}
        self._fruitless = 0
        self._last_trouble = "raise their time limit or memory, and see their logs"

    def note_progress(self) -> None:
        self._fruitless = 0

    def check(self) -> None:
        """Raise RunError if no job is left, and none will be submitted."""
        if self._given_up and not self.cluster.worker_spec:
            raise RunError(
                f"compute.cluster: jobs keep ending with no work done: {self._last_trouble}"
            )

    async def start(self) -> None:
        await self._submit()
        self._wanted = len(self.cluster.workers)
        self._tending = asyncio.create_task(self._tend())

    async def stop(self) -> None:
        # A submission that was cut short could leave a job that nobody cancels.
        self._wanted = 0
        await self._tending

    @property
    def _given_up(self) -> bool:
        return self._fruitless >= FRUITLESS_ROUNDS * self._wanted

    async def _submit(self) -> None:
        """Await the submission, so that a job which is refused is an error and not a wait."""
        self.cluster.scale(self._workers)
        await self.cluster

    async def _tend(self) -> None:
        while self._wanted:
            try:
                await self._replace_ended()
            except (OSError, RuntimeError, ValueError) as error:
                self._last_trouble = _one_line(error)
                logger.warning("A job was refused, and will be tried again: %s", self._last_trouble)
            await asyncio.sleep(LOOK_EVERY)

    async def _replace_ended(self) -> None:
        if ended := self._ended():
            self._fruitless += len(ended)
            await self.cluster.scale_down(ended)
        missing = self._wanted - len(self.cluster.worker_spec)
        if missing > 0 and not self._given_up:
            logger.info("Submitting %d more jobs, in place of those that ended", missing)
            await self._submit()

    def _ended(self) -> list[str]:
        """The jobs that were refused, or whose workers came and have been gone for some time."""
        now = time.monotonic()
        present = [str(worker.name) for worker in self.cluster.scheduler.workers.values()]
        # Where a job has several workers, their names are its own and a number.
        running = {*present, *(name.rpartition("-")[0] for name in present)}
        for name, job in self.cluster.workers.items():
            if name in running:
                self._last_seen[name] = now
            elif job.job_id is None:
                self._last_seen.setdefault(name, now)
        ended = [name for name, seen in self._last_seen.items() if now - seen > _patience()]
        for name in ended:
            del self._last_seen[name]
        return ended


@contextmanager
def batch_jobs(settings: ComputeSettings) -> Iterator[BatchJobs]:
    """Jobs for as many workers as the settings ask for. They are cancelled on leaving."""
    kind = getattr(extra("dask_jobqueue"), CLUSTERS[str(settings.cluster)])
    with ExitStack() as stack:
        try:
            cluster = kind(**cluster_options(settings))
            stack.callback(_close, cluster)
            jobs = BatchJobs(cluster, settings.workers or 1)
            cluster.sync(jobs.start)
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(
                f"compute.cluster: no {settings.cluster} jobs started: {_one_line(error)}"
            ) from None
        stack.callback(cluster.sync, jobs.stop)
        yield jobs


def cluster_options(settings: ComputeSettings) -> dict[str, Any]:
    """The arguments for dask-jobqueue. The user's directives, here or in Dask's files, prevail."""
    options: dict[str, Any] = dict(settings.cluster_options)
    if settings.cluster != "htcondor":
        return options
    config = extra("dask").config
    section = f"jobqueue.{options.get('config_name') or 'htcondor'}"
    given = dict(
        options.get("job_extra_directives")
        or config.get(f"{section}.job-extra-directives", None)
        or options.get("job_extra")  # the older name
        or config.get(f"{section}.job-extra", None)
        or {}
    )
    # Of two lines for one command HTCondor takes the later, whatever their case.
    return options | {"job_extra_directives": SHARED_FILES | given}


def _patience() -> float:
    """Seconds in which a worker that died may be restarted within its job.

    It outlasts Dask's own patience, at the end of which Dask would cancel a new job of that name.
    """
    setting = extra("dask").config.get("distributed.deploy.lost-worker-timeout")
    return float(extra("dask.utils").parse_timedelta(setting)) + 2 * LOOK_EVERY


def _close(cluster: Any) -> None:
    try:
        cluster.close()
    except (OSError, RuntimeError, AssertionError):
        # Dask stumbles over a job that was refused, and at exit would wait to close once more.
        cluster.status = extra("distributed").Status.closed


def _one_line(error: BaseException) -> str:
    return " ".join(str(error.__cause__ or error).split())
