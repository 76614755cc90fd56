"""`clean`."""

from pathlib import Path
from typing import Any

import click

from gwsbite.cli import options
from gwsbite.cli.terminal import say, warn
from gwsbite.errors import InputError


@click.command()
@options.inputs
@options.event
@options.config
@options.changes
@options.out_file
@options.plot("before, after and what was taken")
@options.workers
def clean(out: Path, plot: Path | None, **given: Any) -> int:
    """Subtract the glitches, leaving the noise and the signals.

    Writes one dataset per captor, in the input's units and GWpy's layout. The table `glitches`
    has Omicron's columns, and `left_out` lists the times that were not searched. What the sensors
    in read.witnesses predict is subtracted too. If it is stopped, the same command carries on.

    One captor cannot tell a signal from a glitch: name the times to leave alone in clean.protect.

    \b
    Examples:
      gwsbite clean H.hdf5 L.hdf5 --out clean.h5 --plot clean.png
      gwsbite clean L.hdf5 --set clean.protect=1126259462.4 --out clean.h5
      gwsbite clean week/ --set batch.segments=science.txt --out clean.h5
      gwsbite clean site.h5 --set 'read.witnesses=H1:PEM-*' --out clean.h5
    """
    from gwsbite.cli.common import job_with_inputs, open_workers
    from gwsbite.cli.words.clean import describe_cleaning
    from gwsbite.cli.words.common import describe_failures
    from gwsbite.data import open_recording
    from gwsbite.jobs.clean.run import open_cleaned, run_clean

    job = job_with_inputs(**given)
    recording = open_recording(job.inputs, job.read)
    options.check_plot_folder(plot, out)
    if plot and plot.exists():
        raise InputError(f"{plot} exists already; remove it or choose another --plot")
    with open_workers(job) as workers:
        outcome = run_clean(recording, job, out, workers)
    describe_cleaning(outcome)
    say()
    say(f"Wrote {', '.join(outcome.captors)} to {out}")
    if plot:
        from gwsbite.jobs.clean.views import Views
        from gwsbite.report.cleaning import plot_cleaning

        plot_cleaning(Views(outcome, recording, open_cleaned(out, outcome)), plot)
        say(f"Drew {plot}")
    if outcome.failures:
        describe_failures(outcome.failures)
        warn(f"to try the failures again, remove {out} and run the same command")
    return int(bool(outcome.failures))
