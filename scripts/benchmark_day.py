"""Search a day of noise with many gaps, and a tenth of it, for the ratios of CPU time and memory.

    .venv/bin/python scripts/benchmark_day.py [--rate HZ] [--slides COUNT]

Each of three captors is off for some seconds every few minutes, and a brief veto falls every ten
seconds. Both runs make the same number of slides, so time should grow tenfold and memory not at
all.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

DAY = 86400
START = 1400000000
FILE_SECONDS = 1080
CAPTORS = ("H1", "L1", "V1")
GAPS_IN_FILE = 3
GAP_SECONDS = (1, 30)
VETO_EVERY = 10
VETO_SECONDS = 0.05
LEAST_SECONDS = 120
"""Searched to measure what starting up costs."""


def write_day(folder: Path, rate: int) -> None:
    rng = np.random.default_rng(0)
    (folder / "data").mkdir()
    for start in range(START, START + DAY, FILE_SECONDS):
        with h5py.File(folder / "data" / f"{start}.h5", "w") as file:
            for captor in CAPTORS:
                samples = rng.standard_normal(FILE_SECONDS * rate, np.float32)
                for first in rng.integers(len(samples), size=GAPS_IN_FILE):
                    samples[first : first + rng.integers(*GAP_SECONDS) * rate] = np.nan
                dataset = file.create_dataset(captor, data=samples)
                dataset.attrs.update(x0=start, dx=1 / rate, xunit="s")
    vetoes = np.arange(START + 1, START + DAY, VETO_EVERY)
    np.savetxt(folder / "vetoes.txt", np.c_[vetoes, vetoes + VETO_SECONDS], fmt="%.2f")


def search(folder: Path, seconds: int, slides: int) -> tuple[float, float]:
    """CPU seconds and peak megabytes, for the first seconds of the day."""
    keys = [
        f"batch.end={START + seconds}",
        "batch.vetoes=vetoes.txt",
        f"background.slides={slides}",
    ]
    command = [sys.executable, "-m", "gwsbite", "detect", "data", "--workers", "1", "--no-report"]
    command += ["--out", tempfile.mkdtemp(dir=folder), *(f"--set={key}" for key in keys)]
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("the search failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=int, default=256)
    parser.add_argument("--slides", type=int, default=20)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_day(folder, arguments.rate)
        search(folder, DAY // 10, arguments.slides)  # to compile all that is needed
        least, tenth, day = (
            search(folder, seconds, arguments.slides) for seconds in (LEAST_SECONDS, DAY // 10, DAY)
        )
    for label, (cpu, memory) in {"Starting up": least, "A tenth": tenth, "A day": day}.items():
        print(f"{label}: {cpu:.1f} s of CPU, {memory:.0f} MB")
    ratio = (day[0] - least[0]) / (tenth[0] - least[0])
    print(
        f"Beyond starting up, {ratio:.1f} times the CPU; {day[1] / tenth[1]:.2f} times the memory"
    )


if __name__ == "__main__":
    main()
