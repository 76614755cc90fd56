"""`simulate`."""

from collections.abc import Sequence
from pathlib import Path

import click

from gwsbite.cli import options
from gwsbite.cli.terminal import say
from gwsbite.errors import RunError


@click.command()
@options.config
@options.changes
@options.out_file
def simulate(config: str | None, changes: Sequence[str], out: Path) -> int:
    """Make a recording of noise with signals and glitches in it.

    What was added is stored in the file's table `added`.

    \b
    Examples:
      gwsbite simulate --out fake.h5
      gwsbite simulate --set simulate.scene=paper --out scene.h5
      gwsbite simulate --set simulate.duration=4096 --set simulate.captors=H1,L1,V1 --out long.h5
    """
    from gwsbite.cli.words.simulate import describe_added
    from gwsbite.jobs.config.job_file import load_job, parse_assignment
    from gwsbite.jobs.simulate import run_simulate

    job = load_job(config, map(parse_assignment, changes))
    try:
        made = run_simulate(job, out)
    except MemoryError:
        raise RunError(
            "out of memory, as a simulation is made whole; "
            "lower simulate.duration or simulate.rate, or name fewer simulate.captors"
        ) from None
    describe_added(made.added)
    for caution in made.cautions:
        say(f"\nNote: {caution}")
    say()
    say(f"Wrote {job.simulate.duration:g} s of {', '.join(job.simulate.captors)} to {out}")
    return 0
