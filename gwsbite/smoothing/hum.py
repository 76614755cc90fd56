"""Hum from the mains, which may come and go, and may be coherent between sites."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray
from gwsbite.data import Series
from gwsbite.smoothing.filtering import centred, unit_hann
from gwsbite.smoothing.spectrum import Spectrum
from gwsbite.smoothing.towering import unit_kaiser

HARMONICS = 8
WIDTH = 0.5
"""Hz on each side of those harmonics."""
EXCESS = 3.0
"""The power, above the noise's, of the hum that is sought."""
LOUDEST = 8.0
"""A segment counts for at most this power, so that only what lasts can pass for hum."""
LEAST_ODDS = 18.0
"""The log likelihood ratio of hum. It takes four segments, and a short burst touches three."""
LOUD_SEGMENTS = 4
"""Loud hum fills this many in a row, so that bursts which repeat do not add up to it."""


def find_hum(
    series: Series, spectrum: Spectrum, mains: tuple[float, ...], faint: bool
) -> BoolArray:
    """Which of the spectrum's frequencies lie beside a harmonic that hums at some time.

    Tracks gather even `faint` hum. Tiles see only what is still loud once the lines are whitened.
    """
    harmonics = np.outer(mains, np.arange(1, HARMONICS + 1)).ravel()
    beside = np.abs(spectrum.frequencies[:, None] - harmonics) <= WIDTH
    bins = np.flatnonzero(beside.any(axis=1))
    segments = _segments(series, spectrum)
    if faint:
        hums = _is_likely(_power(segments, spectrum, bins))
    else:
        hums = _stays_loud(segments, spectrum, bins)
    humming = beside[bins[hums]].any(axis=0)
    return np.asarray(beside[:, humming].any(axis=1))


def _is_likely(power: FloatArray) -> BoolArray:
    """For each bin, whether some run of segments has the odds of hum."""
    each = np.minimum(power, LOUDEST) * (EXCESS / (1 + EXCESS)) - math.log1p(EXCESS)
    odds = np.cumsum(each, axis=0)
    best_runs = np.max(odds - np.minimum(np.minimum.accumulate(odds), 0), axis=0)
    return np.asarray(best_runs > LEAST_ODDS)


def _stays_loud(segments: FloatArray, spectrum: Spectrum, bins: IntArray) -> BoolArray:
    """For each bin. A run is sought only round those of a few segments that are loud."""
    least = LOUDEST * (spectrum.amplitudes[bins] / spectrum.floor[bins]) ** 2
    loud = np.zeros((len(segments), len(bins)), bool)
    loud[::LOUD_SEGMENTS] = _power(segments[::LOUD_SEGMENTS], spectrum, bins) > least
    reach = np.ones(2 * LOUD_SEGMENTS - 1)
    near = np.convolve(loud.any(axis=1), reach, "same") > 0
    loud[near] = _power(segments[near], spectrum, bins) > least
    runs = sliding_window_view(loud, LOUD_SEGMENTS, axis=0)
    return np.asarray(runs.all(axis=2).any(axis=0))


def _segments(series: Series, spectrum: Spectrum) -> FloatArray:
    """(segments, samples) that overlap by half, in units of the spectrum's median floor."""
    unit = float(np.median(spectrum.floor)) * math.sqrt(series.rate / 2)
    dtype = np.float64 if spectrum.has_towering_lines else np.float32
    samples = centred(series, series.valid(), unit, dtype).samples
    length = round(spectrum.segment * series.rate)
    return sliding_window_view(samples, length)[:: length // 2]


def _power(segments: FloatArray, spectrum: Spectrum, bins: IntArray) -> FloatArray:
    """(segments, bins), relative to the spectrum's floor."""
    window = unit_kaiser if spectrum.has_towering_lines else unit_hann
    taper = window(segments.shape[1]).astype(segments.dtype)
    amplitudes = np.abs(fft.rfft(segments * taper)[:, bins])
    return (amplitudes * (np.median(spectrum.floor) / spectrum.floor[bins])) ** 2
