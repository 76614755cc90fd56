"""What the tests of jobs and of the command line share."""

import csv
import io
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from gwsbite.cli import run
from gwsbite.data import Series, write_series
from gwsbite.simulation import SimulationSettings, simulate

ROOT = Path(__file__).resolve().parents[1]
SAMPLE = ROOT / "data_samples" / "chirp_and_glitch.h5"
START, RATE, FILE_SECONDS, FILES = 1_400_000_000, 1024, 48, 4
SIGNALS = (12.0, 48.0, 72.0, 110.3, 170.0)
"""Seconds from START. The second is on a seam between files, the third on one between chunks."""
SMALL_CHUNKS = ("--set", "batch.chunk=24")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def refusal(self):
        """The one line that bad input gets."""
        assert self.status == 2, self
        (line,) = [each for each in self.err.splitlines() if each.startswith("gwsbite: ")]
        assert "Traceback" not in self.err
        return line


def gwsbite(*arguments):
    """Run a command line in this process."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = run([str(each) for each in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())


def detect(*arguments, workers=1):
    return gwsbite("detect", *arguments, "--no-report", "--workers", workers)


def start(*arguments, **options):
    """Start a command line in a process of its own."""
    command = [sys.executable, "-m", "gwsbite", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, **pipes | options)


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.002)
    return value


def stored_chunks(folder):
    return list(folder.glob("chunks/[!.]*"))


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def flagged_times(folder):
    """Of the loud bursts, since a false discovery rate lets some noise be flagged as well."""
    rows = [row for row in read_csv(folder / "bursts.csv") if float(row["snr"]) > 12]
    return sorted(float(row["time"]) - START for row in rows if row["flagged"] == "true")


@cache
def strain():
    """H1 and L1, with a sine-Gaussian that is loud in both at each of SIGNALS."""
    shape = {"kind": "sine_gaussian", "frequency": 120, "q": 6, "cos_inclination": 1}
    signals = [{"shape": shape, "snr": 25, "time": time} for time in SIGNALS]
    duration = FILES * FILE_SECONDS
    settings = SimulationSettings(
        seed=2, start=START, rate=RATE, duration=duration, signals=signals, glitches=()
    )
    return simulate(settings).series


def write_piece(folder, captor, first, last, name=None):
    """Seconds [first, last) of one captor as a file, with checksums so that damage shows."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / (name or f"{captor}-{first:03d}.h5")
    samples = strain()[captor].samples[first * RATE : last * RATE]
    with h5py.File(path, "w") as file:
        dataset = file.create_dataset(captor, data=samples, chunks=(RATE,), fletcher32=True)
        dataset.attrs.update(x0=float(START + first), dx=1 / RATE)
    return path


def write_batch(folder):
    for captor in strain():
        for first in range(0, FILES * FILE_SECONDS, FILE_SECONDS):
            write_piece(folder, captor, first, first + FILE_SECONDS)
    return folder


def write_arrays(path, arrays, rate=RATE, start=START):
    with h5py.File(path, "w") as file:
        for name, samples in arrays.items():
            write_series(file, name, Series(np.asarray(samples), start, rate))
    return path


def damage_samples(path):
    """Spoil the middle of a file, and leave its header whole."""
    with h5py.File(path) as file:
        (dataset,) = file.values()
        offset = dataset.id.get_chunk_info(FILE_SECONDS // 2).byte_offset
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(b"\xff" * 64)
