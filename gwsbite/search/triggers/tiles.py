"""Tiles: places in time and frequency where one captor has more energy than noise should.

Within the search, times are in samples and frequencies in cycles per sample.
"""

import math
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray, Table
from gwsbite.core.compiled import compiled

TILE = np.dtype(
    [
        *((name, "f8") for name in ("time", "tstart", "tend", "frequency", "fstart", "fend")),
        ("energy", "f8"),
        ("freedom", "f8"),  # complex degrees of freedom: the energy that noise has on average
        ("log_signal_share", "f8"),  # of all the signals in a second, those that it stands for
        ("log_glitch_share", "f8"),
        ("signal_odds", "f8"),
        ("first", "i8"),  # the sample where its waveform starts
        ("chirp", "i8"),  # for a chirp, its place in the bank; else -1
        ("grid", "i8"),  # for a patch, its spectrogram; else -1
        *((name, "i8") for name in ("first_frame", "end_frame", "first_bin", "end_bin")),
    ]
)

TILE_SECONDS = 2.0
"""No tile lasts longer than this, except in slow data."""
FEWEST_SAMPLES = 4096
"""The samples that a tile may span however slow the data are: those seconds at 2048 Hz."""
MOST_SAMPLES = 2**17
"""The most that it may span however fast they are: those seconds at 65536 Hz."""
HANN_LEAK_TIME = 0.4
HANN_LEAK_BINS = 1.5
"""A Hann window spreads a burst by this share of its length, and by this many of its bins."""


class Band(NamedTuple):
    """The frequencies that are searched, and the samples in the longest tile."""

    low: float
    high: float
    longest: int


class Tiles(NamedTuple):
    """A table of tiles, and for each the analytic waveform that the captor saw."""

    table: Table
    waveforms: list[ComplexArray]


def longest_tile(rate: float) -> int:
    """The samples that a tile may span at a rate in Hz. It is a power of two."""
    samples = 2 ** round(math.log2(TILE_SECONDS * rate))
    return min(max(samples, FEWEST_SAMPLES), MOST_SAMPLES)


def band_of(hertz: tuple[float, float], rate: float) -> Band:
    """Between two frequencies in Hz."""
    low, high = hertz
    return Band(float(low / rate), float(high / rate), longest_tile(rate))


def blank(count: int) -> Table:
    """Tiles of one degree of freedom, to be filled in."""
    table = np.zeros(count, TILE)
    table["freedom"] = 1
    table["chirp"] = -1
    table["grid"] = -1
    return table


def clear_of_ends(table: Table, size: int, band: Band) -> Table:
    """The tiles whose waveforms lie wholly among `size` samples."""
    return table.compress((table["first"] >= 0) & (table["first"] + band.longest <= size))


def unbeaten(table: Table) -> IntArray:
    """The rows of the tiles that no better one overlaps, in order of time."""
    by_time = np.argsort(table["tstart"], kind="stable")
    best_first = np.argsort(-table["signal_odds"][by_time], kind="stable")
    longest = float(np.max(table["tend"] - table["tstart"], initial=0))
    kept = np.ones(len(table), bool)
    _drop_beaten(table, by_time, table["tstart"][by_time], best_first, longest, kept)
    return by_time[kept]


@compiled
def overlap(tile: np.void, other: np.void, shift: float, seen_through: int) -> bool:
    """Whether two tiles meet, once the first is moved by `shift`.

    Seen through a Hann window of some length, rather than 0, it is as much wider as that leaks.
    """
    longer = HANN_LEAK_TIME * seen_through
    wider = HANN_LEAK_BINS / seen_through if seen_through else 0.0
    return bool(
        tile["tstart"] + shift - longer < other["tend"]
        and tile["tend"] + shift + longer > other["tstart"]
        and tile["fstart"] - wider < other["fend"]
        and tile["fend"] + wider > other["fstart"]
    )


@compiled
def nearby(starts: np.ndarray, start: float, end: float, longest: float) -> tuple[int, int]:
    """The range of tiles, sorted by their `starts`, that may reach into [start, end]."""
    return int(np.searchsorted(starts, start - longest)), int(np.searchsorted(starts, end))


@compiled
def _drop_beaten(
    table: Table,
    by_time: IntArray,
    starts: FloatArray,
    best_first: IntArray,
    longest: float,
    kept: BoolArray,
) -> None:
    """`starts`, `best_first` and `kept` count the tiles in order of time."""
    for i in best_first:
        if kept[i]:
            tile = table[by_time[i]]
            first, end = nearby(starts, tile["tstart"], tile["tend"], longest)
            for j in range(first, end):
                if kept[j] and j != i and overlap(tile, table[by_time[j]], 0.0, 0):
                    kept[j] = False
