"""`gwsbite detect` as a user runs it, start-up included, against GWpy's Q-transform."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import h5py
from gwpy.timeseries import TimeSeries

GWSBITE = str(Path(sys.executable).with_name("gwsbite"))
# A child's peak memory starts at its parent's, so a small process has to stand between.
LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(status != 0)
"""
PEER_PIECE, PEER_SECONDS = 32, 1024


class Cost(NamedTuple):
    """Seconds of CPU and by the clock, and the largest process's peak memory in MB."""

    cpu: float
    clock: float
    memory: float


def run(*arguments: object) -> Cost:
    """What one gwsbite command costs."""
    start = time.perf_counter()
    command = [sys.executable, "-S", "-c", LAUNCHER, GWSBITE, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)
    cpu, kilobytes = map(float, done.stdout.split()[-2:])
    return Cost(cpu, time.perf_counter() - start, kilobytes / 1024)


def detect(inputs: Path, *settings: str, workers: int = 1) -> Cost:
    with tempfile.TemporaryDirectory() as out:
        changes = [f"--set={each}" for each in settings]
        return run("detect", inputs, "--out", out, "--no-report", "--workers", workers, *changes)


def clean(inputs: Path, workers: int = 1) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        return run("clean", inputs, "--out", Path(folder, "clean.h5"), "--workers", workers)


def simulate(path: Path, seconds: int, *settings: str) -> Path:
    """Two detectors, with a glitch in each about every 20 s."""
    glitches = (
        f"[{{shape: blip, count: {seconds // 15}}}, {{shape: scattering, count: {seconds // 30}}}]"
    )
    changes = [f"duration={seconds}", "signals=[]", f"glitches={glitches}", *settings]
    run("simulate", "--out", path, *(f"--set=simulate.{each}" for each in changes))
    return path


def span(path: Path) -> tuple[float, float]:
    """The GPS start and the seconds of a file in GWpy's layout."""
    with h5py.File(path) as file:
        first = next(each for each in file.values() if "dx" in each.attrs)
        return first.attrs["x0"], len(first) * first.attrs["dx"]


def peer_seconds(path: Path) -> float:
    """GWpy's CPU time for the whole file, from its first pieces and once it is warm."""
    with h5py.File(path) as file:
        pieces = [
            TimeSeries(each[round(t / dx) : round((t + PEER_PIECE) / dx)], dt=dx)
            for each in file.values()
            if (dx := each.attrs.get("dx"))
            for t in range(0, PEER_SECONDS, PEER_PIECE)
        ]
    pieces[0].whiten(2).q_gram(frange=(20, 640))
    start = time.process_time()
    for piece in pieces:
        piece.whiten(2).q_gram(frange=(20, 640))
    return (time.process_time() - start) * span(path)[1] / PEER_SECONDS
