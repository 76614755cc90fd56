"""The power of whitened data at several resolutions."""

from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray
from gwsbite.core.compiled import compiled
from gwsbite.search.transforms.lanes import LANES, ROW, Plan, plan, transform, workspace
from gwsbite.smoothing.filtering import unit_hann

WINDOWS = tuple(16 << grid for grid in range(12))
"""Lengths of the Hann windows. Frame i starts at sample i × length / OVERLAP."""
OVERLAP = 4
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
    maps = Spectrograms(np.empty(sum(sizes), np.float32), np.cumsum([0, *sizes]))
    for grid, length in enumerate(windows):
        hann = unit_hann(length) / 2
        _fill(spectrogram(maps, grid), samples, hann.astype(np.float32), plan(length))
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
        loud = start + RUN > len(values)
        if not loud:
            for k in range(RUN):
                loud |= values[np.uint64(start + k)] > limit
        if loud:
            for k in range(start, min(start + RUN, len(values))):
                if values[k] > limit:
                    found.append(k)
    return found


@compiled
def _fill(power: FloatArray, samples: FloatArray, hann: FloatArray, steps: Plan) -> None:
    """Each complex transform takes two real frames, as its real and its imaginary part."""
    length = len(hann)
    hop = length // OVERLAP
    frames = power.shape[1]
    flat = power.ravel()
    space = workspace(length)
    inputs = space[0]
    phases = np.empty((hop, ROW + OVERLAP), np.float32)  # the samples, a hop to a column
    for first in range(0, frames, ROW):
        part = samples[first * hop :]
        if len(part) < phases.size:
            part = np.concatenate((part, np.zeros(phases.size, np.float32)))
        for i in range(ROW + OVERLAP):
            for k in range(hop):
                phases[k, i] = part[np.uint64(i * hop + k)]
        for later in range(OVERLAP):
            for k in range(hop):
                point = np.uint64(later * hop + k)
                weight = hann[point]
                for i in range(ROW):
                    inputs[point, i] = weight * phases[k, np.uint64(i + later)]
        z = transform(space, steps.roots)
        for k in range(length // 2):
            up, down = np.uint64(steps.rows[k]), np.uint64(steps.rows[-k])
            for i in range(LANES):
                # The transform is a + ib at this frequency, and c + id at its negative.
                a, b = z[up, i], z[up, i + LANES]
                c, d = z[down, i], z[down, i + LANES]
                out = np.uint64(k * frames + first + i)
                flat[out] = (a + c) * (a + c) + (b - d) * (b - d)
                flat[out + np.uint64(LANES)] = (a - c) * (a - c) + (b + d) * (b + d)
