"""`target`."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from gwsbite.jobs.target.run import run_targets
from gwsbite.library.calls import Changes, Config, open_call, warn_of
from gwsbite.library.run import Run, open_run


def target(
    inputs: Any = None,
    *,
    time: float | str | date | None = None,
    config: Config = None,
    settings: Changes = None,
    out: str | Path | None = None,
    workers: int | None = None,
) -> Run:
    """Search at a known time and place, as `gwsbite target --no-report` does.

    The arguments are those of `detect`, and `time` is short for the key `target.time`. The run
    also has `.targets` and `.limits`, and every one of its `.bursts` has an estimate.
    """
    if time is not None and isinstance(settings, Mapping | None):
        settings = {**(settings or {}), "target.time": time}
    with open_call(inputs, config, settings, out, workers) as call:
        run_targets(call.recording, call.job, call.out, call.workers)
        run = call.hand_over(open_run(call.out))
    warn_of(run.coverage.failures)
    return run
