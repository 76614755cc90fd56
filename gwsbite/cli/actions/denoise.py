"""`denoise`."""

from pathlib import Path
from typing import Any

from gwsbite.cli.actions.common import job_with_inputs, open_workers
from gwsbite.cli.terminal import say, warn
from gwsbite.cli.words.common import describe_failures
from gwsbite.cli.words.denoise import SIGNAL_LOSS, describe_levels
from gwsbite.data import open_recording
from gwsbite.errors import InputError
from gwsbite.jobs.denoise.run import run_denoise


def denoise(out: Path, plot: Path | None, **options: Any) -> int:
    job = job_with_inputs(**options)
    recording = open_recording(job.inputs, job.read)
    # The picture may go into the folder that is made for the estimate.
    if plot and not (plot.parent.is_dir() or plot.parent == out.parent):
        raise InputError(f"{plot}: there is no folder {plot.parent}; name another --plot")
    with open_workers(job) as workers:
        outcome = run_denoise(recording, job, out, workers, outlines=plot is not None)
    describe_levels(outcome.levels)
    say()
    say(f"Wrote {', '.join(recording.captors)} to {out}")
    if plot:
        from gwsbite.report.denoising import plot_denoising

        plot_denoising(outcome.overview, outcome.levels, plot)
        say(f"Drew {plot}")
    if outcome.lost_signal:
        warn(SIGNAL_LOSS)
    describe_failures(outcome.failures)
    return int(bool(outcome.failures))
