"""`detect` and `efficiency`."""

from pathlib import Path
from typing import Any

from gwsbite.jobs.detect.run import run_search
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
    with open_call(inputs, config, settings, out, workers) as call:
        run_search("detect", call.recording, call.job, call.out, call.workers)
        run = call.hand_over(open_run(call.out))
    warn_of(run.coverage.failures)
    return run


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
    with open_call(inputs, config, settings, out, workers) as call:
        run_search("efficiency", call.recording, call.job, call.out, call.workers)
        run = call.hand_over(open_run(call.out))
    warn_of(run.coverage.failures)
    return run
