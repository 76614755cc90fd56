"""What each command does. Each returns its exit status."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gwsbite.cli import words
from gwsbite.cli.compiling import compiling_notice
from gwsbite.cli.terminal import progress, say, warn
from gwsbite.data import fetch_event, open_recording
from gwsbite.errors import InputError
from gwsbite.jobs.cluster import open_executor
from gwsbite.jobs.denoising import run_denoise
from gwsbite.jobs.detection import Command, run_search
from gwsbite.jobs.each import run_each, run_folders
from gwsbite.jobs.job_file import load_job, parse_assignment
from gwsbite.jobs.passes import Crew
from gwsbite.jobs.results import Failure
from gwsbite.jobs.run_folder import BURSTS_TABLE, EACH_TABLE, REPORT, SUMMARY, load_run
from gwsbite.jobs.settings import Job
from gwsbite.jobs.simulating import run_simulate
from gwsbite.jobs.survey import survey_noise


def search(command: Command, out: Path | None, no_report: bool, **options: Any) -> int:
    job = _job_with_inputs(**options)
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
        words.describe_failures(failures)
        listing = folder / (EACH_TABLE if job.batch.each else SUMMARY)
        warn(f"the failures are listed in {listing}; the same command tries them again")
    return int(bool(failures))


def denoise(out: Path, **options: Any) -> int:
    job = _job_with_inputs(**options)
    recording = open_recording(job.inputs, job.read)
    with _crew(job) as crew:
        levels, failures = run_denoise(recording, job, out, crew)
    words.describe_levels(levels)
    say()
    say(f"Wrote {', '.join(recording.captors)} to {out}")
    words.describe_failures(failures)
    return int(bool(failures))


def inspect(plot: Path | None, **options: Any) -> int:
    job = _job_with_inputs(**options)
    recording = open_recording(job.inputs, job.read)
    words.describe_recording(recording)
    if plot:
        from gwsbite.report.noise import plot_inspection

        noise = survey_noise(recording)
        plot_inspection(noise.spectra, noise.variances, plot)
        say()
        say(f"Drew {plot}")
    words.describe_failures([Failure(None, None, why) for why in recording.unreadable.values()])
    return int(bool(recording.unreadable))


def simulate(config: Path | None, changes: Sequence[str], out: Path) -> int:
    job = load_job(config, map(parse_assignment, changes))
    words.describe_added(run_simulate(job, out))
    say()
    say(f"Wrote {job.simulate.duration:g} s of {', '.join(job.simulate.captors)} to {out}")
    return 0


def report(folder: Path, figures: str | None) -> int:
    from gwsbite.report.page import FIGURES

    for page in _draw(run_folders(folder), figures):
        say(f"Drew {page}" + (f" and {page.parent / FIGURES}" if figures else ""))
    return 0


def _job_with_inputs(
    inputs: Sequence[str],
    event: str | None,
    config: Path | None,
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
def _crew(job: Job) -> Iterator[Crew]:
    with compiling_notice(), progress() as update, open_executor(job.compute) as executor:
        yield Crew(executor, update)


def _search_together(command: Command, job: Job, out: Path | None) -> tuple[Path, list[Failure]]:
    recording = open_recording(job.inputs, job.read)
    with _crew(job) as crew:
        folder, finished_before = run_search(command, recording, job, out, crew)
    if finished_before:
        say(f"{folder} holds this run, finished already.")
    run = load_run(folder)
    words.describe_run(run)
    return folder, run.coverage.failures


def _search_each(command: Command, job: Job, out: Path | None) -> tuple[Path, list[Failure]]:
    with _crew(job) as crew:
        folder, rows = run_each(command, job, out, crew)
    words.describe_each(rows)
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
