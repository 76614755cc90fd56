"""Views of a short stretch of whitened data."""

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data import Series


def low_passed(series: Series, cutoff: float) -> FloatArray:
    """The samples without what lies above `cutoff` Hz, and with no shift in time."""
    size = 2 * len(series.samples)
    gain = 1 / (1 + (np.fft.rfftfreq(size, 1 / series.rate) / cutoff) ** 16)
    spectrum = np.fft.rfft(np.nan_to_num(series.samples), size)
    return np.fft.irfft(spectrum * gain)[: len(series.samples)]


def scalogram(series: Series, frequencies: FloatArray, quality: float) -> FloatArray:
    """The (frequencies, samples) energy in sine-Gaussians of one quality factor Q.

    White noise of unit variance has a mean energy of 1.
    """
    # Padding keeps one end from ringing into the other.
    size = 2 * len(series.samples)
    offsets = np.fft.rfftfreq(size, 1 / series.rate) / frequencies[:, None] - 1
    windows = np.exp(-((quality * offsets / 2) ** 2))
    windows /= np.sqrt((windows**2).sum(axis=1, keepdims=True) / size)
    spectrum = np.fft.rfft(np.nan_to_num(series.samples), size)
    return np.abs(np.fft.ifft(windows * spectrum, size)[:, : len(series.samples)]) ** 2
