"""The power of whitened data at several resolutions."""

from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray
from gwsbite.core.compiled import compiled
from gwsbite.search.transforms.lanes import ROW, aligned
from gwsbite.search.transforms.short_time import OVERLAP as OVERLAP
from gwsbite.search.transforms.short_time import fill_with_power

WINDOWS = tuple(16 << grid for grid in range(12))
"""Lengths of the Hann windows. Frame i starts at sample i × length / OVERLAP."""
WINDOWS_PER_TILE = 4
"""The longest tile is as long as this many of the longest window."""
RUN = 64
"""Values that are compared with a threshold at once."""


class Spectrograms(NamedTuple):
    """All resolutions in one array, as compiled code wants them. Noise has a mean power of 1."""

    power: FloatArray
    offsets: IntArray

    @property
    def windows(self) -> tuple[int, ...]:
        return WINDOWS[: len(self.offsets) - 1]


def spectrograms(samples: FloatArray, longest_tile: int) -> Spectrograms:
    """With each window that suits tiles of up to so many samples."""
    windows = [length for length in WINDOWS if WINDOWS_PER_TILE * length <= longest_tile]
    sizes = [_frame_count(len(samples), length) * length // 2 for length in windows]
    maps = Spectrograms(aligned(sum(sizes)), np.cumsum([0, *sizes]))
    for grid in range(len(windows)):
        fill_with_power(spectrogram(maps, grid), samples)
    return maps


def _frame_count(size: int, length: int) -> int:
    rows = size * OVERLAP // length // ROW + 1
    # An odd number of rows' worth of frames keeps the bins from colliding in the cache.
    return (rows | 1) * ROW


@compiled
def spectrogram(maps: Spectrograms, grid: int) -> FloatArray:
    """One resolution, as (bins, frames)."""
    return maps.power[maps.offsets[grid] : maps.offsets[grid + 1]].reshape(WINDOWS[grid] // 2, -1)


@compiled
def above(values: FloatArray, least: float) -> list[int]:
    """The indices of the few values that are above `least`."""
    limit = np.float32(least)
    found = []
    for start in range(0, len(values), RUN):
        loud = np.int32(0)
        for k in range(start, min(start + RUN, len(values))):
            loud = np.int32(loud + (values[np.uint64(k)] > limit))
        k = start
        while loud:
            if values[np.uint64(k)] > limit:
                found.append(k)
                loud = np.int32(loud - 1)
            k += 1
    return found
