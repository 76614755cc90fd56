"""Views of a short stretch of whitened data."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import FloatArray
from gwsbite.data import Series

FINER = 8
"""Points computed per sample, between which a straight line will do."""
TAIL = 0.05
"""The share of the energy that an extent leaves out on each side."""
CUTOFF_STEEPNESS = 16
"""Above a cutoff, the gain falls as this power of the frequency."""
FURTHEST = 5.0
"""A tile's spectrum, exp(−x²), falls no further beyond this x."""


class Extent(NamedTuple):
    """GPS times, and a frequency in Hz."""

    start: float
    end: float
    top: float


def energy_extent(series: Series) -> Extent:
    """The times before and after which, and the frequency above which, lies TAIL of the energy."""
    in_time = np.cumsum(series.samples**2)
    in_frequency = np.cumsum(np.abs(np.fft.rfft(series.samples)) ** 2)
    first, last = np.searchsorted(in_time / in_time[-1], [TAIL, 1 - TAIL]) / series.rate
    top = np.searchsorted(in_frequency / in_frequency[-1], 1 - TAIL) * series.rate / len(in_time)
    return Extent(series.start + first, series.start + last, float(top))


def trace(series: Series, times: FloatArray, cutoff: float = np.inf) -> FloatArray:
    """The band-limited signal at times, in seconds from its start, that may fall between samples.

    What lies above `cutoff` Hz is taken out, with no shift in time.
    """
    # Padding keeps one end from ringing into the other.
    size = 2 * fft.next_fast_len(len(series.samples), real=True)
    gain = 1 / (1 + (np.fft.rfftfreq(size, 1 / series.rate) / cutoff) ** CUTOFF_STEEPNESS)
    fine = fft.irfft(fft.rfft(series.samples, size) * gain, FINER * size) * FINER
    return np.interp(times * series.rate * FINER, np.arange(len(fine)), fine)


def scalogram(series: Series, frequencies: FloatArray, quality: float) -> FloatArray:
    """The (frequencies, samples) energy in sine-Gaussians of one quality factor Q.

    White noise of unit variance has a mean energy of 1.
    """
    size = 2 * fft.next_fast_len(len(series.samples), real=True)
    offsets = fft.rfftfreq(size, 1 / series.rate) / frequencies[:, None] - 1
    # Single precision is twice as fast, but for numbers so small that they underflow.
    reach = np.minimum(np.abs(quality / 2 * offsets, dtype=np.float32), FURTHEST)
    windows = np.exp(-(reach**2))
    windows /= np.sqrt((windows**2).sum(axis=1, keepdims=True) / size)
    spectrum = fft.rfft(series.samples, size).astype(np.complex64)
    return np.abs(fft.ifft(windows * spectrum, size)[:, : len(series.samples)]) ** 2
