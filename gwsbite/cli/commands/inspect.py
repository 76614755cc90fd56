"""`inspect`."""

from pathlib import Path
from typing import Any

import click

from gwsbite.cli import options
from gwsbite.cli.terminal import say


@click.command()
@options.inputs
@options.event
@options.config
@options.changes
@options.plot("spectra and wavelet variances")
def inspect(plot: Path | None, **given: Any) -> int:
    """Say what files hold: captors, rates, times, gaps and quality.

    The first thing to run on unknown data.

    \b
    Examples:
      gwsbite inspect data/
      gwsbite inspect x.npy --set read.rate=5000 --plot noise.png
    """
    from gwsbite.cli.common import job_with_inputs
    from gwsbite.cli.words.common import describe_failures
    from gwsbite.cli.words.inspect import describe_recording
    from gwsbite.data import open_recording
    from gwsbite.jobs.folder.results import failed_files
    from gwsbite.jobs.passes.survey import survey_noise

    job = job_with_inputs(**given)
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
