"""Each recording on its own, with one table that sums them up."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from gwsbite.data import Recording, list_files, open_recordings, split_input
from gwsbite.errors import InputError
from gwsbite.jobs.compute.executors import LocalExecutor
from gwsbite.jobs.compute.failures import Lost, Unreadable, error_for
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.detect.run import Command, run_search
from gwsbite.jobs.folder.claim import claimed, conclude, identify, is_finished
from gwsbite.jobs.folder.files import write_csv
from gwsbite.jobs.folder.run_folder import EACH_TABLE, SUMMARY, load_run

BEST_COLUMNS = ("time", "rank", "far", "far_is_limit", "snr")


class Row(NamedTuple):
    """One recording's line of summary.csv. From `time` on it describes the best candidate."""

    recording: str
    error: str = ""
    searched: float | None = None
    candidates: int | None = None
    flagged: int | None = None
    time: float | None = None
    rank: float | None = None
    far: float | None = None
    far_is_limit: bool | None = None
    snr: float | None = None


def run_each(
    command: Command, job: Job, out: Path | None, workers: Workers
) -> tuple[Path, list[Row]]:
    """Search every recording into a subfolder of its name. One that fails spoils no other."""
    recordings = open_recordings(job.inputs, job.read)
    # Recordings that the job's time range leaves out have not failed.
    recordings = {n: r for n, r in recordings.items() if _in_range(r, job)} or recordings
    # Each subfolder watches its own inputs, so that recordings can be added later.
    identity = identify(command, job, inputs="")
    if out:
        is_finished(out, identity)  # a folder that holds something else is refused untouched
    unreadable = next(iter(recordings.values())).unreadable
    with claimed(out, identity, job, reopen=True) as (folder, _):
        results = sorted(_search_all(command, recordings, job, folder, workers.working_in(folder)))
        losses = [result for _, result in results if isinstance(result, Lost)]
        if len(losses) == len(results):
            raise error_for(losses)
        rows = [Row(name, row.cause) if isinstance(row, Lost) else row for name, row in results]
        rows += [Row(path.name, cause) for path, cause in unreadable.items()]
        write_csv(folder / EACH_TABLE, Row._fields, rows)
        conclude(folder, identity, whole=not any(row.error for row in rows))
    return folder, rows


def run_folders(folder: Path) -> list[Path]:
    """The folder itself, or its subfolders with results if it holds one run per recording."""
    if not (folder / EACH_TABLE).exists():
        return [folder]
    return sorted(table.parent for table in folder.glob(f"*/{SUMMARY}"))


def _in_range(recording: Recording, job: Job) -> bool:
    start = -math.inf if job.batch.start is None else job.batch.start
    end = math.inf if job.batch.end is None else job.batch.end
    within = recording.crop(start, end)
    return any(map(within.segments, within.captors))


def _search_all(
    command: Command, recordings: dict[str, Recording], job: Job, folder: Path, workers: Workers
) -> Iterator[tuple[str, Row | Lost]]:
    # Workers take whole recordings where there are enough, and else the chunks of one.
    alone = Workers(LocalExecutor(1), folder=folder)
    few = len(recordings) < workers.executor.width
    outer = alone if few else workers
    inner = workers if few else alone
    jobs = _narrowed(job, recordings)
    tasks = (
        (name, partial(_run_one, command, recording, own, folder.absolute() / name, inner))
        for (name, recording), own in zip(recordings.items(), jobs, strict=True)
    )
    return outer.run("Searching recordings", tasks, len(recordings))


def _run_one(
    command: Command, recording: Recording, job: Job, folder: Path, workers: Workers
) -> Row:
    # A crop forgets the unreadable files, which belong to no recording and have their own rows.
    whole = recording.crop(-math.inf, math.inf)
    try:
        run_search(command, whole, job, folder, workers)
    except InputError as error:
        raise Unreadable(str(error)) from None
    run = load_run(folder)
    failures = run.coverage.failures
    bursts = run.bursts
    return Row(
        folder.name,
        failures[0].cause if failures else "",
        run.coverage.all_searched.duration,
        len(bursts),
        int(bursts["flagged"].sum()),
        *(bursts[name][0].item() for name in BEST_COLUMNS if len(bursts)),
    )


def _narrowed(job: Job, recordings: dict[str, Recording]) -> Iterator[Job]:
    """For each recording, the job that searches it alone."""
    entries = defaultdict(list)
    for name, text in map(split_input, job.inputs):
        for path in list_files(text):
            entries[path].append(f"{name}={path}" if name else str(path))
    known = {captor for recording in recordings.values() for captor in recording.captors}
    for recording in recordings.values():
        absent = known - set(recording.captors)
        lists = {
            key: tuple(e for e in getattr(job.batch, key) if split_input(e)[0] not in absent)
            for key in ("segments", "vetoes")
        }
        batch = job.batch.model_copy(update={"each": False, **lists})
        inputs = tuple(entry for path in recording.paths for entry in entries[path])
        yield job.model_copy(update={"inputs": inputs, "batch": batch})
