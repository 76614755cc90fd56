"""Measure gwsbite's speed and memory against its peers, side by side in one run.

    .venv/bin/python scripts/benchmark.py [RECORDING.h5 ...] [--day]

Needs the dev extra, Linux, and a quiet machine with two cores. The recordings are in GWpy's layout
and at least 1024 s long; without any, two detectors are simulated.
"""

import argparse
import os
import tempfile
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

from benchmarks import denoising, follow_up, regression, search

SAMPLE = Path(__file__).parents[1] / "data_samples" / "chirp_and_glitch.h5"
SECONDS = 16384
FILE_SECONDS = 4320
FILES_A_DAY = 20


def show(what: str, ours: float, peer: float) -> None:
    print(f"{what:72}{ours:9.3g}{peer:9.3g}{peer / ours:8.2f}", flush=True)


def against_gwpy(recording: Path) -> None:
    peer = search.peer_seconds(recording)
    for setting in ("slides=0", "years=1", "years=30"):
        cost = search.detect(recording, f"background.{setting}")
        what = f"detect {recording.name}, {setting} ({cost.memory:.0f} MB), against GWpy"
        show(what, cost.cpu, peer)


def cleaning(recording: Path) -> None:
    cost, searched = search.clean(recording), search.detect(recording, "background.slides=0")
    what = f"clean {recording.name} ({cost.memory:.0f} MB), against detect with slides=0"
    show(what, cost.cpu, searched.cpu)


def scaling(recording: Path, scratch: Path) -> None:
    start, seconds = search.span(recording)
    one, two = search.detect(recording), search.detect(recording, workers=2)
    tenth = search.detect(recording, f"batch.end={start + seconds / 10}")
    show("two workers against one, by the clock", two.clock, one.clock)
    show("a tenth of the data against all, CPU", tenth.cpu, one.cpu)
    show("a tenth of the data against all, MB", tenth.memory, one.memory)
    fast = search.simulate(scratch / "fast.h5", 1024, "rate=16384")
    print(f"\nPeak memory at 16384 Hz: {search.detect(fast).memory:.0f} MB")
    print(f"--help: {search.run('--help').clock:.2f} s")
    print(f"A warm search of 32 s: {search.detect(SAMPLE).clock:.2f} s")


def day(scratch: Path) -> None:
    folder = scratch / "day"
    folder.mkdir()
    for k in range(FILES_A_DAY):
        start = 1_400_000_000 + k * FILE_SECONDS
        search.simulate(folder / f"{k}.h5", FILE_SECONDS, f"start={start}", f"seed={k}")
    for years in (1, 100):
        cost = search.detect(folder, f"background.years={years}")
        print(f"A day with years={years}: {cost.cpu:.0f} s of CPU, {cost.memory:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("recordings", nargs="*", type=Path)
    parser.add_argument("--day", action="store_true", help="also search a simulated day (3 GB)")
    arguments = parser.parse_args()
    search.detect(SAMPLE)  # compiles
    print(f"{'CPU seconds on one core, unless stated':72}{'ours':>9}{'peer':>9}{'ratio':>8}")
    for row in (*denoising.measure(), *regression.measure(), *follow_up.measure()):
        show(*row)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        recordings = arguments.recordings or [search.simulate(scratch / "noise.h5", SECONDS)]
        for recording in recordings:
            against_gwpy(recording)
            cleaning(recording)
        scaling(recordings[0], scratch)
        if arguments.day:
            day(scratch)


if __name__ == "__main__":
    main()
