"""`simulate`."""

from collections.abc import Sequence
from pathlib import Path

from gwsbite.cli.terminal import say
from gwsbite.cli.words.simulate import describe_added
from gwsbite.errors import RunError
from gwsbite.jobs.config.job_file import load_job, parse_assignment
from gwsbite.jobs.simulate import run_simulate


def simulate(config: str | None, changes: Sequence[str], out: Path) -> int:
    job = load_job(config, map(parse_assignment, changes))
    try:
        added = run_simulate(job, out)
    except MemoryError:
        raise RunError(
            "out of memory, as a simulation is made whole; "
            "lower simulate.duration or simulate.rate, or name fewer simulate.captors"
        ) from None
    describe_added(added)
    say()
    say(f"Wrote {job.simulate.duration:g} s of {', '.join(job.simulate.captors)} to {out}")
    return 0
