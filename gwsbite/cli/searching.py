"""What the commands that fill a run folder share: the search, the report and the last words."""

from collections.abc import Callable, Sequence
from pathlib import Path

from gwsbite.cli.commands.report import draw_reports
from gwsbite.cli.common import open_workers
from gwsbite.cli.terminal import say, warn
from gwsbite.cli.words.common import describe_failures
from gwsbite.cli.words.search import describe_each
from gwsbite.data import open_recording
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.detect.each import run_each, run_folders
from gwsbite.jobs.detect.run import Command
from gwsbite.jobs.folder.results import Failure
from gwsbite.jobs.folder.run_folder import EACH_TABLE, REPORT, SUMMARY, Run, load_run
from gwsbite.jobs.passes.filling import Search


def search_together(
    search: Search,
    describe: Callable[[Run], None],
    table: str,
    job: Job,
    out: Path | None,
    no_report: bool,
) -> int:
    """Search the inputs as one recording. Without a report, the user is sent to `table`."""
    recording = open_recording(job.inputs, job.read)
    with open_workers(job) as workers:
        folder, finished_before = search(recording, job, out, workers)
    if finished_before:
        say(f"{folder} holds this run, finished already.")
    run = load_run(folder)
    describe(run)
    if not no_report:
        _draw_missing_reports(folder)
    return _conclude(folder / (table if no_report else REPORT), run.coverage.failures, SUMMARY)


def search_each(command: Command, job: Job, out: Path | None, no_report: bool) -> int:
    with open_workers(job) as workers:
        folder, rows = run_each(command, job, out, workers)
    describe_each(rows)
    if not no_report:
        _draw_missing_reports(folder)
    failures = [Failure(None, None, f"{row.recording}: {row.error}") for row in rows if row.error]
    return _conclude(folder / EACH_TABLE, failures, EACH_TABLE)


def _draw_missing_reports(folder: Path) -> None:
    draw_reports([each for each in run_folders(folder) if not (each / REPORT).exists()])


def _conclude(first: Path, failures: Sequence[Failure], listing: str) -> int:
    """The exit status. `first` is the file to read first, and `listing` that with the failures."""
    folder = first.parent
    say()
    say(f"Results are in {folder}; start with {first}")
    if failures:
        describe_failures(failures)
        warn(f"the failures are listed in {folder / listing}; the same command tries them again")
    return int(bool(failures))
