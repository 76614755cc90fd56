"""`denoise`."""

from pathlib import Path
from typing import Any

import click

from gwsbite.cli import options
from gwsbite.cli.terminal import say, warn


@click.command()
@options.inputs
@options.event
@options.config
@options.changes
@options.out_file
@options.plot("data, estimate and residual")
@options.workers
def denoise(out: Path, plot: Path | None, **given: Any) -> int:
    """Remove the noise, keeping what the captors share.

    Writes one dataset per captor, in the input's units and GWpy's layout, and the (λ, ν, s) of each
    wavelet level in the table `levels`.

    By default the data are whitened, and only bursts are kept. To keep a smooth or steady signal,
    with its offset and trend, set denoise.noise: to white, to each captor's σ, or to a stretch of
    noise alone.

    \b
    Examples:
      gwsbite denoise H.hdf5 L.hdf5 --out clean.h5
      gwsbite denoise x.csv --set denoise.noise=white --out clean.h5 --plot clean.png
      gwsbite denoise x.npy --set read.rate=5000 --set 'denoise.noise=[0.1, 0.3]' --out clean.h5
      gwsbite denoise x.h5 --set denoise.noise.path=quiet.h5 --out clean.h5
      gwsbite denoise x.h5 --config paper --set denoise.wavelet=db4 --out clean.h5
    """
    from gwsbite.cli.common import job_with_inputs, open_workers
    from gwsbite.cli.words.common import describe_failures
    from gwsbite.cli.words.denoise import SIGNAL_LOSS, describe_levels
    from gwsbite.data import open_recording
    from gwsbite.jobs.denoise.run import run_denoise

    job = job_with_inputs(**given)
    recording = open_recording(job.inputs, job.read)
    options.check_plot_folder(plot, out)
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
