"""Lines so strong that what leaks through a Hann window would bury the noise.

A Kaiser window then takes its place, in the spectrum and in the filter. It leaks nothing of note,
at the price of wider lines, so other data do without it.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from gwsbite.core.arrays import FloatArray

TOWERING = 1e6
"""The amplitude of such a line, relative to the spectrum around it."""
BETA = 30.0
"""The window's shape. Its side lobes are 10¹² times below its peak."""
LOBE_BINS = 10
"""The reach of its main lobe."""
WIDE_BINS = 129
"""A running median over this many stays below a few such lobes."""
LOBE_POWER = 10.0
"""A power this many times that median is part of a lobe."""
SKIRT_BINS = 16
SKIRT_POWER = 1e6
"""Through a Hann window, a line has fallen by at least this power within that many bins."""
LEAST_CONTRAST = 1e10
"""The power of such a line over the spectrum's median, though its leakage has raised that."""


@lru_cache(maxsize=4)
def unit_kaiser(length: int) -> FloatArray:
    """The periodic Kaiser window, of unit norm."""
    kaiser = np.kaiser(length + 1, BETA)[:-1]
    return kaiser / np.linalg.norm(kaiser)


def may_tower(power: FloatArray) -> bool:
    """Whether a spectrum that was taken with a Hann window is worth taking again."""
    peaks = np.flatnonzero(power > LEAST_CONTRAST * np.median(power))
    beside = np.take(power, [peaks - SKIRT_BINS, peaks + SKIRT_BINS], mode="clip").min(axis=0)
    return bool(np.any(power[peaks] > SKIRT_POWER * beside))


def without_lobes(power: FloatArray) -> FloatArray:
    """A spectrum that was taken with the Kaiser window, with the level around each line for it."""
    padded = np.pad(power, WIDE_BINS // 2, mode="reflect")
    level = np.median(sliding_window_view(padded, WIDE_BINS), axis=1)
    return np.where(power > LOBE_POWER * level, level, power)


def blurred(gains: FloatArray) -> FloatArray:
    """The gains of the filter once the window has tapered it. Its notches hold between the bins."""
    taps = fft.irfft(gains)
    taper = fft.ifftshift(unit_kaiser(len(taps)))
    return fft.rfft(taps * taper / taper[0]).real
