"""`inspect`."""

from pathlib import Path
from typing import Any

from gwsbite.cli.actions.common import job_with_inputs
from gwsbite.cli.terminal import say
from gwsbite.cli.words.common import describe_failures
from gwsbite.cli.words.inspect import describe_recording
from gwsbite.data import open_recording
from gwsbite.jobs.folder.results import failed_files
from gwsbite.jobs.passes.survey import survey_noise


def inspect(plot: Path | None, **options: Any) -> int:
    job = job_with_inputs(**options)
    recording = open_recording(job.inputs, job.read)
    describe_recording(recording, job.search.max_delay)
    if plot:
        from gwsbite.report.noise import plot_inspection

        noise = survey_noise(recording)
        plot_inspection(noise.spectra, noise.variances, plot)
        say()
        say(f"Drew {plot}")
    describe_failures(failed_files(recording))
    return int(bool(recording.unreadable))
