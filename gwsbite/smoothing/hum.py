"""Hum from the mains, which may come and go, and may be coherent between sites."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from gwsbite.core.arrays import BoolArray, FloatArray
from gwsbite.data import Series
from gwsbite.smoothing.filtering import centred, unit_hann
from gwsbite.smoothing.spectrum import Spectrum

HARMONICS = 8
WIDTH = 0.5
"""Hz on each side of those harmonics."""
EXCESS = 3.0
"""The power, above the noise's, of the hum that is sought."""
LOUDEST = 8.0
"""A segment counts for at most this power, so that only what lasts can pass for hum."""
LEAST_ODDS = 18.0
"""The log likelihood ratio of hum. It takes four segments, and a short burst touches three."""


def find_hum(series: Series, spectrum: Spectrum, mains: tuple[float, ...]) -> BoolArray:
    """Which of the spectrum's frequencies lie beside a harmonic that hums at some time."""
    harmonics = np.outer(mains, np.arange(1, HARMONICS + 1)).ravel()
    beside = np.abs(spectrum.frequencies[:, None] - harmonics) <= WIDTH
    bins = np.flatnonzero(beside.any(axis=1))
    power = np.minimum(_relative_power(series, spectrum, bins), LOUDEST)
    odds = np.cumsum(power * (EXCESS / (1 + EXCESS)) - math.log1p(EXCESS), axis=0)
    best_runs = np.max(odds - np.minimum(np.minimum.accumulate(odds), 0), axis=0)
    humming = beside[bins[best_runs > LEAST_ODDS]].any(axis=0)
    return np.asarray(beside[:, humming].any(axis=1))


def _relative_power(series: Series, spectrum: Spectrum, bins: np.ndarray) -> FloatArray:
    """(segments, bins): in segments that overlap by half, relative to the spectrum's floor."""
    unit = float(np.median(spectrum.floor)) * math.sqrt(series.rate / 2)
    samples = centred(series, series.valid(), unit, np.float64).samples
    length = round(spectrum.segment * series.rate)
    hann = unit_hann(length)
    segments = sliding_window_view(samples, length)[:: length // 2]
    amplitudes = np.array([np.abs(fft.rfft(each * hann)[bins]) for each in segments])
    return (amplitudes * np.median(spectrum.floor) / spectrum.floor[bins]) ** 2
