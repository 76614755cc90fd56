"""`target`."""

import json
from pathlib import Path
from typing import Any

import click

from gwsbite.cli import options


@click.command()
@options.inputs
@click.option("--time", metavar="T", help="The target's time: GPS seconds, or a UTC date.")
@click.option("--notice", metavar="FILE", help="A GCN notice in JSON, or a VOEvent.")
@options.event
@options.config
@options.changes
@options.out_folder
@options.workers
@options.no_report
def target(
    time: str | None,
    notice: str | None,
    changes: tuple[str, ...],
    out: Path | None,
    no_report: bool,
    **given: Any,
) -> int:
    """Search at a known time and place, and set limits.

    The run folder gets targets.csv, with each target's p-value, and limits.csv, with the strain
    and the distance that are excluded. Each window's best candidate is in bursts.csv, with its
    waveforms and sky map. The window is from 5 s before the time to 1 s after, unless
    target.window says otherwise.

    \b
    Examples:
      gwsbite target data/ --time 1128678900.44
      gwsbite target data/ --time '2017-08-17 12:41:06' --set target.sky_map=glg_healpix.fit
      gwsbite target data/ --time 1187008884 --set target.ra_deg=197.45 --set target.dec_deg=-23.38
      gwsbite target data/ --notice grb.json --set 'target.window=[-600, 60]'
      gwsbite target data/ --set target.list=neutrinos.csv --set target.limits=false
    """
    from gwsbite.cli.common import job_with_inputs
    from gwsbite.cli.searching import search_together
    from gwsbite.cli.words.target import describe_targets
    from gwsbite.jobs.folder.run_folder import TARGETS_TABLE
    from gwsbite.jobs.target.run import run_targets

    flags = {"target.time": time, "target.notice": notice}
    quoted = [f"{key}={json.dumps(x, ensure_ascii=False)}" for key, x in flags.items() if x]
    job = job_with_inputs(changes=[*changes, *quoted], **given)
    return search_together(run_targets, describe_targets, TARGETS_TABLE, job, out, no_report)
