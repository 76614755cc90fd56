"""`detect`, `efficiency` and `target`."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from gwsbite.jobs.detect.run import run_search
from gwsbite.jobs.passes.filling import Search
from gwsbite.jobs.target.run import run_targets
from gwsbite.library.calls import Changes, Config, open_call, warn_of
from gwsbite.library.run import Run, open_run


def detect(
    inputs: Any = None,
    *,
    config: Config = None,
    settings: Changes = None,
    out: str | Path | None = None,
    workers: int | None = None,
) -> Run:
    """Search for bursts, as `gwsbite detect --no-report` does.

    `inputs` are paths, folders, globs, GWpy series (one, a list or a dict) or a Recording.
    `config` is a job file or "paper", and `settings` changes keys: {"background.slides": 0}. The
    results are kept in the folder `out` if there is one. The work is done in this process unless
    `workers` or the job says otherwise. On macOS, a script that asks for workers needs a main
    guard. Chunks that fail give a warning.
    """
    return _run(partial(run_search, "detect"), inputs, config, settings, out, workers)


def efficiency(
    inputs: Any = None,
    *,
    config: Config = None,
    settings: Changes = None,
    out: str | Path | None = None,
    workers: int | None = None,
) -> Run:
    """Search as `detect` does, and then again with the signals of the section `efficiency` added.

    The run also has `.injections`, `.sensitivity`, `.efficiency.curves` and `.plot_efficiency()`.
    """
    return _run(partial(run_search, "efficiency"), inputs, config, settings, out, workers)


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
    return _run(run_targets, inputs, config, settings, out, workers)


def _run(
    search: Search,
    inputs: Any,
    config: Config,
    settings: Changes,
    out: str | Path | None,
    workers: int | None,
) -> Run:
    with open_call(inputs, config, settings, out, workers) as call:
        search(call.recording, call.job, call.out, call.workers)
        run = call.hand_over(open_run(call.out))
    warn_of(run.coverage.failures, depth=2)
    return run
