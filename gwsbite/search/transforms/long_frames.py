"""The complex spectrograms in which tracks are sought, with glitches tamed.

Frames overlap by half, and a *cell* is half a frequency bin. Noise has a mean power of 1.
"""

import math
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from gwsbite.core.compiled import compiled
from gwsbite.search.transforms.lanes import ROW
from gwsbite.search.transforms.short_time import padded_pixels

ENERGY_PER_POWER = 0.75
"""As frames overlap, the powers along a tone add up to 4/3 of its energy."""
LOUD = 6.0
"""Beyond this a pixel's power counts only by its logarithm, so that no glitch makes a track."""
BLOCK = 64
"""Cells of a frame whose mean power shows whether a broad glitch is there."""
BUSY = 1.5
"""Above this mean power, a block is turned down."""
AT_ONCE = 2**16
"""Pixels that are transformed together."""


class Frames(NamedTuple):
    """(frames, cells) pixels. Frame k begins at sample `origin` + k × `hop`."""

    length: int
    origin: int
    pixels: ComplexArray
    tamed: FloatArray
    """Their power, without what is loud or broad."""
    live: BoolArray
    """Which frames hold data."""

    @property
    def hop(self) -> int:
        return self.length // 2

    def read(self, frames: IntArray, cells: IntArray) -> ComplexArray:
        """Some pixels, with their own phase and their tamed power."""
        places = frames * self.length + cells
        pixels = self.pixels.take(places)
        return pixels * (np.sqrt(self.tamed.take(places)) / (np.abs(pixels) + np.float32(1e-9)))

    def energy(self, frames: IntArray, cells: IntArray) -> float:
        """All that a track holds, but for what stands far above the rest of it."""
        power = np.abs(self.pixels[frames, cells]) ** 2
        most = LOUD * max(2 * float(np.median(power)), 1)
        return ENERGY_PER_POWER * float(np.minimum(power, most).sum())


def long_frames(samples: FloatArray, valid: BoolArray, origin: int, length: int) -> Frames:
    """Of samples that begin at `origin`. The window's length is a power of two, from BLOCK up."""
    hop = length // 2
    count = (len(samples) - length) // hop + 1
    pixels = np.empty((count, length), np.complex64)
    step = (math.ceil(AT_ONCE / length / ROW) | 1) * ROW  # odd, as in `spectrograms`
    for first in range(0, count, step):
        some = pixels[first : first + step]
        frames = math.ceil(len(some) / ROW) * ROW
        piece = samples[first * hop :][: (frames + 1) * hop]
        some[:] = padded_pixels(piece, length, frames)[:length, : len(some)].T
    tamed = _tamed(pixels.view(np.float32).reshape(-1, 2 * BLOCK)).reshape(pixels.shape)
    return Frames(length, origin, pixels, tamed, valid[hop::hop][:count])


@compiled
def _tamed(blocks: FloatArray) -> FloatArray:
    """From rows of real and imaginary parts in turn."""
    tamed = np.empty((len(blocks), BLOCK), np.float32)
    for b in range(len(blocks)):
        for k in range(BLOCK):
            tamed[b, k] = blocks[b, 2 * k] ** 2 + blocks[b, 2 * k + 1] ** 2
        total = np.float32(0)
        for k in range(BLOCK):
            if tamed[b, k] > LOUD:
                tamed[b, k] = LOUD + math.log1p(tamed[b, k] - LOUD)
            total += tamed[b, k]
        if total > BUSY * BLOCK:
            gain = np.float32(1 / (1 + BUSY * (total / BLOCK - BUSY)))
            for k in range(BLOCK):
                tamed[b, k] *= gain
    return tamed
