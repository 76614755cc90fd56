"""`detect`, `efficiency` and `report`."""

from pathlib import Path
from typing import Any

from gwsbite.cli.actions.common import job_with_inputs, open_workers
from gwsbite.cli.terminal import progress, say, warn
from gwsbite.cli.words.common import describe_failures
from gwsbite.cli.words.search import describe_each, describe_run
from gwsbite.data import open_recording
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.detect.each import run_each, run_folders
from gwsbite.jobs.detect.run import Command, run_search
from gwsbite.jobs.folder.results import Failure
from gwsbite.jobs.folder.run_folder import BURSTS_TABLE, EACH_TABLE, REPORT, SUMMARY, load_run


def search(
    command: Command,
    out: Path | None,
    no_report: bool,
    background: Path | None = None,
    **options: Any,
) -> int:
    job = job_with_inputs(**options)
    if background:
        borrowing = job.background.model_copy(update={"run": str(background.absolute())})
        job = job.model_copy(update={"background": borrowing})
    if job.batch.each:
        folder, failures = _search_each(command, job, out)
    else:
        folder, failures = _search_together(command, job, out)
    shown = folder / (EACH_TABLE if job.batch.each else BURSTS_TABLE)
    if not no_report:
        _draw([each for each in run_folders(folder) if not (each / REPORT).exists()])
        shown = shown if job.batch.each else folder / REPORT
    say()
    say(f"Results are in {folder}; start with {shown}")
    if failures:
        describe_failures(failures)
        listing = folder / (EACH_TABLE if job.batch.each else SUMMARY)
        warn(f"the failures are listed in {listing}; the same command tries them again")
    return int(bool(failures))


def report(folder: Path, figures: str | None) -> int:
    from gwsbite.report.page import FIGURES

    for page in _draw(run_folders(folder), figures):
        say(f"Drew {page}" + (f" and {page.parent / FIGURES}" if figures else ""))
    return 0


def _search_together(command: Command, job: Job, out: Path | None) -> tuple[Path, list[Failure]]:
    recording = open_recording(job.inputs, job.read)
    with open_workers(job) as workers:
        folder, finished_before = run_search(command, recording, job, out, workers)
    if finished_before:
        say(f"{folder} holds this run, finished already.")
    run = load_run(folder)
    describe_run(run)
    return folder, run.coverage.failures


def _search_each(command: Command, job: Job, out: Path | None) -> tuple[Path, list[Failure]]:
    with open_workers(job) as workers:
        folder, rows = run_each(command, job, out, workers)
    describe_each(rows)
    return folder, [Failure(None, None, f"{r.recording}: {r.error}") for r in rows if r.error]


def _draw(folders: list[Path], figures: str | None = None) -> list[Path]:
    from gwsbite.report.page import write_report

    pages: list[Path] = []
    with progress() as update:
        update("Drawing reports", 0, len(folders))
        for folder in folders:
            pages.append(write_report(folder, figures))
            update("Drawing reports", len(pages), len(folders))
    return pages
