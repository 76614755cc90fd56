"""Paths along the inspirals of binaries too light to be matched as chirps.

An inspiral turns in every leg, so a free path along it would pay too much.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.ndimage import maximum_filter1d

from gwsbite.core.arrays import FloatArray, IntArray
from gwsbite.search.model import Model
from gwsbite.search.model.beliefs import SignalPrior
from gwsbite.search.triggers.inspirals import bank_of, hertz_at
from gwsbite.search.triggers.paths import Path, best_run, gains_of

WINDOWS = (0.125, 0.25)
"""The seconds of the windows in which inspirals are sought."""
LOWEST = 35.0
"""Hz. Below this, an inspiral gives a pixel too little to help."""
STEEPEST = 7.0
"""A path ends where it climbs this many bins in the length of a window."""
EARLIEST = 30.0
"""The most seconds before the merger at which it begins."""
APART = 2.0
"""Seconds in which only the best inspiral is kept."""


def find_inspirals(power: FloatArray, window: float, model: Model) -> Iterator[Path]:
    """In the (frames, cells) powers of a window of so many seconds."""
    prior = model.tracks
    bank = _cells(window, power.shape[1], model.signals) if window in WINDOWS else []
    if not bank:
        return
    longest = max(map(len, bank))
    gains = gains_of(power[:, : max(cells[0] for cells in bank) + 1].T, prior.faint_power)
    gains = np.pad(gains, ((0, 0), (longest, 0)))
    scores = np.zeros((len(bank), len(power)), np.float32)
    for best, cells in zip(scores, bank, strict=True):
        sums = np.zeros(len(power), np.float32)
        for before, cell in enumerate(cells):
            sums += gains[cell, longest - before :][: len(power)]
            np.maximum(best, sums, out=best)
    tops = scores.max(axis=0)
    are_peaks = tops == maximum_filter1d(tops, round(APART / (window / 2)))
    for last in np.flatnonzero(are_peaks & (tops + prior.inspiral_bonus > prior.trigger_score)):
        cells = bank[scores[:, last].argmax()][: last + 1][::-1]
        first = int(last) + 1 - len(cells)
        along = power[first + np.arange(len(cells)), cells]
        path = Path(first, cells, gains_of(along, prior.faint_power))
        path = path.part(*best_run(path.gains))
        yield path._replace(gains=path.gains + prior.inspiral_bonus / len(path.gains))


@lru_cache(maxsize=8)
def _cells(window: float, cells: int, signals: SignalPrior) -> list[IntArray]:
    """For each mass, its cell in each frame, from the last frame backwards."""
    bank = []
    left = np.arange(window, EARLIEST, window / 2)
    for mass in bank_of(signals).tracks:
        hertz = hertz_at(left, mass)
        climbs = 3 / 8 * hertz / left * window**2
        places = np.round(2 * window * hertz).astype(int)
        bank.append(places[(hertz > LOWEST) & (climbs < STEEPEST) & (places < cells)])
    return [each for each in bank if len(each)]
