"""The CPU that a flagged burst costs, from the whitening of its chunk to its files on disk.

The peer is GWpy's Q-transform of the same burst in each detector, which draws it and no more.
"""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from gwpy.timeseries import TimeSeries

import gwsbite
from gwsbite.data import Series
from gwsbite.jobs.folder.outputs import write_bursts
from gwsbite.search.parted import estimate_waveforms
from gwsbite.search.settings import Pipeline
from gwsbite.simulation import SimulationSettings, simulate

SECONDS = 256
SPACING = 8
KINDS = ("sine_gaussian", "gaussian", "noise_burst", "ringdown", "chirp")
PEER_REACH = 4
"""Seconds of data that the peer gets on each side of a burst."""


def measure() -> Iterator[tuple[str, float, float]]:
    """What is timed, and our CPU seconds and the peer's for one burst."""
    for detectors in (("H1", "L1"), ("H1", "L1", "V1")):
        series = _scene(detectors)
        bursts = _flagged(series)
        what = f"waveforms and map of a burst in {' '.join(detectors)}, against a Q-transform"
        yield what, _ours(series, bursts), _peer(series, bursts)


def _scene(detectors: tuple[str, ...]) -> dict[str, Series]:
    signals = [
        {"shape": {"kind": KINDS[k % len(KINDS)]}, "snr": 20, "time": moment}
        for k, moment in enumerate(range(SPACING, SECONDS - SPACING, SPACING))
    ]
    settings = SimulationSettings(
        seed=1, rate=2048, duration=SECONDS, captors=detectors, signals=signals, glitches=()
    )
    return simulate(settings).series


def _flagged(series: dict[str, Series]) -> np.ndarray:
    inputs = {
        name: TimeSeries(each.samples, t0=each.start, sample_rate=each.rate)
        for name, each in series.items()
    }
    bursts = gwsbite.detect(inputs, settings={"background.slides": 20}).bursts
    return bursts[bursts["flagged"]]


def _ours(series: dict[str, Series], bursts: np.ndarray) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        estimates = estimate_waveforms(series, bursts, Pipeline())
        write_bursts(Path(folder), bursts, zip(bursts["id"].tolist(), estimates, strict=True))
        return (time.process_time() - start) / len(bursts)


def _peer(series: dict[str, Series], bursts: np.ndarray) -> float:
    pieces = [
        TimeSeries(each.samples, t0=each.start, sample_rate=each.rate).crop(
            moment - PEER_REACH, moment + PEER_REACH
        )
        for each in series.values()
        for moment in np.round(bursts["time"])
    ]
    pieces[0].q_gram(frange=(20, 640))
    start = time.process_time()
    for piece in pieces:
        piece.whiten(2).q_gram(frange=(20, 640))
    return (time.process_time() - start) / len(bursts)
