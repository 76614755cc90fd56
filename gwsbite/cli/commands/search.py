"""`detect` and `efficiency`, which are one search."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gwsbite.cli import options

if TYPE_CHECKING:
    from gwsbite.jobs.detect.run import Command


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
    from gwsbite.cli.searching import search_each, search_together
    from gwsbite.cli.words.search import describe_run
    from gwsbite.jobs.detect.run import run_search
    from gwsbite.jobs.folder.run_folder import BURSTS_TABLE

    job = job_with_inputs(**given)
    if background:
        borrowing = job.background.model_copy(update={"run": str(background.absolute())})
        job = job.model_copy(update={"background": borrowing})
    if job.batch.each:
        return search_each(command, job, out, no_report)
    search = partial(run_search, command)
    return search_together(search, describe_run, BURSTS_TABLE, job, out, no_report)
