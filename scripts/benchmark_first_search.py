"""Time the first search, with nothing compiled, and then the second.

    .venv/bin/python scripts/benchmark_first_search.py INPUT [CHECKOUT ...]

Each checkout, by default this one, runs `gwsbite detect INPUT` with its report. Give an older one
too, from `git worktree add`, for the ratio. It needs a quiet machine.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def search(recording: Path, checkout: Path, cache: str) -> tuple[float, float]:
    """Wall and CPU seconds."""
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve()), "NUMBA_CACHE_DIR": cache}
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "gwsbite", "detect", recording.resolve(), "--out", "run"]
        began, used = time.perf_counter(), cpu_seconds()
        subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - began, cpu_seconds() - used


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("input", type=Path)
    parser.add_argument("checkouts", type=Path, nargs="*", default=[Path(__file__).parents[1]])
    arguments = parser.parse_args()
    waits = []
    for checkout in arguments.checkouts:
        with tempfile.TemporaryDirectory() as cache:
            first, cpu = search(arguments.input, checkout, cache)
            second, _ = search(arguments.input, checkout, cache)
        waits.append(first)
        print(
            f"{checkout}: first {first:.1f} s ({cpu:.1f} s of CPU), second {second:.1f} s; "
            f"{first / waits[0]:.2f} of the wait in {arguments.checkouts[0]}",
            flush=True,
        )


if __name__ == "__main__":
    main()
