"""`detect` and `efficiency`, which are one search."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gwsbite.cli import options
from gwsbite.cli.commands.report import draw_reports
from gwsbite.cli.terminal import say, warn

if TYPE_CHECKING:
    from gwsbite.jobs.config.settings import Job
    from gwsbite.jobs.detect.run import Command
    from gwsbite.jobs.folder.results import Failure


@click.command()
@options.of_a_search
def detect(**given: Any) -> int:
    """Search recordings for bursts, and say how significant each is.

    The run folder gets bursts.csv, the waveforms in bursts.h5, report.html, and job.yaml with every
    setting. If the run is stopped, the same command carries on with it. A folder that holds a
    different run is never overwritten.

    \b
    Examples:
      gwsbite detect H.hdf5 L.hdf5
      gwsbite detect --event GW150914
      gwsbite detect H1=hanford/ L1=livingston/ --set batch.vetoes=cat2.txt --out month
      gwsbite detect 'bench/*.npy' --set read.rate=5000 --set batch.each=true
      gwsbite detect week/ --set background.years=30 --out week
      gwsbite detect today/ --background week
      gwsbite detect --config run/job.yaml --out again
    """
    return _search("detect", **given)


@click.command()
@options.of_a_search
def efficiency(**given: Any) -> int:
    """Measure how loud a signal must be for the search to find it.

    Searches the recordings as detect does, and then again with simulated signals added. The run
    folder also gets efficiency.csv, the share found against SNR and hrss for each family of
    signals; injections.csv, a row for each signal; and sensitivity.csv, with hrss50, the range,
    the volume and the limit on the rate at several false-alarm rates.

    \b
    Examples:
      gwsbite efficiency data/ --out sensitivity
      gwsbite efficiency data/ --set efficiency.signals=chirp --set efficiency.far=1e-4
      gwsbite efficiency data/ --set 'efficiency.signals={kind: file, path: mine.txt}'
      gwsbite efficiency data/ --set efficiency.table=injections.xml.gz
    """
    return _search("efficiency", **given)


def _search(
    command: Command, out: Path | None, no_report: bool, background: Path | None, **given: Any
) -> int:
    from gwsbite.cli.common import job_with_inputs
    from gwsbite.cli.words.common import describe_failures
    from gwsbite.jobs.detect.each import run_folders
    from gwsbite.jobs.folder.run_folder import BURSTS_TABLE, EACH_TABLE, REPORT, SUMMARY

    job = job_with_inputs(**given)
    if background:
        borrowing = job.background.model_copy(update={"run": str(background.absolute())})
        job = job.model_copy(update={"background": borrowing})
    if job.batch.each:
        folder, failures = _search_each(command, job, out)
    else:
        folder, failures = _search_together(command, job, out)
    shown = folder / (EACH_TABLE if job.batch.each else BURSTS_TABLE)
    if not no_report:
        draw_reports([each for each in run_folders(folder) if not (each / REPORT).exists()])
        shown = shown if job.batch.each else folder / REPORT
    say()
    say(f"Results are in {folder}; start with {shown}")
    if failures:
        describe_failures(failures)
        listing = folder / (EACH_TABLE if job.batch.each else SUMMARY)
        warn(f"the failures are listed in {listing}; the same command tries them again")
    return int(bool(failures))


def _search_together(command: Command, job: Job, out: Path | None) -> tuple[Path, list[Failure]]:
    from gwsbite.cli.common import open_workers
    from gwsbite.cli.words.search import describe_run
    from gwsbite.data import open_recording
    from gwsbite.jobs.detect.run import run_search
    from gwsbite.jobs.folder.run_folder import load_run

    recording = open_recording(job.inputs, job.read)
    with open_workers(job) as workers:
        folder, finished_before = run_search(command, recording, job, out, workers)
    if finished_before:
        say(f"{folder} holds this run, finished already.")
    run = load_run(folder)
    describe_run(run)
    return folder, run.coverage.failures


def _search_each(command: Command, job: Job, out: Path | None) -> tuple[Path, list[Failure]]:
    from gwsbite.cli.common import open_workers
    from gwsbite.cli.words.search import describe_each
    from gwsbite.jobs.detect.each import run_each
    from gwsbite.jobs.folder.results import Failure

    with open_workers(job) as workers:
        folder, rows = run_each(command, job, out, workers)
    describe_each(rows)
    return folder, [Failure(None, None, f"{r.recording}: {r.error}") for r in rows if r.error]
