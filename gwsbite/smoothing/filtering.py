"""Filtering and resampling in one step."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy import fft

from gwsbite.core.arrays import BoolArray, FloatArray
from gwsbite.core.compiled import compiled
from gwsbite.data import Segments, Series

BLOCK = 3
"""The most filter lengths from one block to the next. Longer blocks outgrow the cache."""
AT_ONCE = 4
"""Blocks that are transformed together, one in each lane of SciPy's vectors."""
RESAMPLING_TAPS = 256
SAME_GRID = 1e-2
"""Grids of one rate that are offset by less than this share of a sample need no resampling."""
NO_SHIFT = 1e-6
"""A block is not shifted by less than this share of a sample."""
FINEST_RATIO = 2**16
"""The ratio of two rates may have a denominator this large, however short the blocks."""


class Grid(NamedTuple):
    """The times of `size` samples."""

    start: float
    rate: float
    size: int

    @classmethod
    def of(cls, series: Series) -> "Grid":
        return cls(series.start, series.rate, len(series.samples))

    def sample(self, time: float) -> int:
        """The index of the sample nearest to a time."""
        return round((time - self.start) * self.rate)

    def span(self, start: float, end: float) -> slice:
        """The samples between two times."""
        return slice(max(self.sample(start), 0), max(self.sample(end), 0))

    def mask(self, segments: Segments) -> BoolArray:
        """Which samples lie in the segments."""
        inside = np.zeros(self.size, bool)
        for start, end in segments:
            inside[self.span(start, end)] = True
        return inside


def filtered(
    series: Series, gains: FloatArray, length: float, grid: Grid, double: bool = False
) -> FloatArray:
    """Apply a zero-phase filter to finite samples, and return the result on another grid.

    `gains` is the response at multiples of 1 / `length` Hz, from zero up. The filter is cut to
    `length` seconds, so a sample reaches no further than half of that. Towering lines ring so
    loudly at the ends of each block that they need `double` precision throughout.
    """
    # Blocks that do not fill a batch would each take as long as a whole one.
    seconds = grid.size / grid.rate
    count = AT_ONCE * max(math.ceil(seconds / (AT_ONCE * BLOCK * length)), 1)
    block = length + max(seconds / count, length)
    size_in, size_out = _block_sizes(series.rate, grid.rate, block)
    overlap = int(np.ceil(length / 2 * grid.rate))
    step = size_out - 2 * overlap
    starts = (np.arange(0, grid.size, step) - overlap) / grid.rate + (grid.start - series.start)
    firsts = np.round(starts * series.rate).astype(int)
    bins = min(size_in, size_out) // 2 + 1
    response = filter_response(gains, length, series.rate, size_in)[:bins] * (size_out / size_in)
    response = response.astype(series.samples.dtype)

    precision = np.complex128 if double else np.complex64
    result = np.empty((len(starts), step), np.float32)
    fractions = starts * series.rate - firsts
    for k in range(0, len(starts), AT_ONCE):
        batch = slice(k, k + AT_ONCE)
        blocks = np.array([window(series.samples, first, size_in) for first in firsts[batch]])
        spectra = fft.rfft(blocks)[:, :bins] * response
        for spectrum, fraction in zip(spectra, fractions[batch], strict=True):
            if abs(fraction) > NO_SHIFT:
                spectrum *= np.exp(2j * np.pi * fraction / size_in * np.arange(bins))
        blocks = fft.irfft(spectra.astype(precision, copy=False), size_out)
        result[batch] = blocks[:, overlap:-overlap]
    return result.ravel()[: grid.size]


def resampled(series: Series, grid: Grid) -> FloatArray:
    """The samples on another grid, with zeros where they are missing."""
    offset = (grid.start - series.start) * series.rate
    if series.rate == grid.rate and abs(offset - round(offset)) < SAME_GRID:
        return np.nan_to_num(window(series.samples, round(offset), grid.size))
    unit = np.nanmax(np.abs(series.samples), initial=0) or np.float64(1)
    gains = np.ones(RESAMPLING_TAPS // 2 - 2)
    length = RESAMPLING_TAPS / min(series.rate, grid.rate)
    return filtered(centred(series, series.valid(), unit, np.float64), gains, length, grid) * unit


def centred(series: Series, valid: Segments, unit: float, dtype: DTypeLike) -> Series:
    """In another unit, without each valid piece's offset, and with zeros between the pieces."""
    grid = Grid.of(series)
    samples = np.zeros(len(series.samples), dtype)
    for start, end in valid:
        span = grid.span(start, end)
        _centre(series.samples[span], 1 / unit, samples[span])
    return Series(samples, series.start, series.rate)


@compiled
def _centre(samples: FloatArray, scale: float, result: FloatArray) -> None:
    mean = 0.0
    for k in range(len(samples)):
        mean += samples[k]
    mean /= len(samples)
    for k in range(len(samples)):
        result[k] = (samples[k] - mean) * scale


@lru_cache(maxsize=4)
def unit_hann(length: int) -> FloatArray:
    """The periodic Hann window, of unit norm."""
    hann = np.hanning(length + 1)[:-1]
    return hann / np.linalg.norm(hann)


def window(samples: np.ndarray, first: int, size: int) -> np.ndarray:
    """`size` samples from `first` on, with zeros where that runs over either end."""
    if 0 <= first <= len(samples) - size:
        return samples[first : first + size]
    padded = np.zeros(size, samples.dtype)
    part = samples[max(first, 0) : max(first + size, 0)]
    padded[max(-first, 0) :][: len(part)] = part
    return padded


def _block_sizes(rate_in: float, rate_out: float, seconds: float) -> tuple[int, int]:
    """Numbers of samples that take the same time, `seconds` or more, at the two rates."""
    wanted = round(seconds * rate_out)
    ratio = Fraction(rate_in / rate_out).limit_denominator(max(4 * wanted, FINEST_RATIO))
    repeats = fft.next_fast_len(math.ceil(wanted / ratio.denominator), real=True)
    return repeats * ratio.numerator, repeats * ratio.denominator


def filter_response(gains: FloatArray, length: float, rate: float, size: int) -> FloatArray:
    """The response at the frequencies of `size` samples, once the filter is tapered to length."""
    taps = 2 * round(length * rate / 2)
    wanted = np.interp(fft.rfftfreq(taps, 1 / rate), np.arange(len(gains)) / length, gains, right=0)
    half = fft.irfft(wanted)[: taps // 2] * np.cos(np.pi * np.arange(taps // 2) / taps) ** 2
    half[0] /= 2
    return 2 * fft.rfft(half, size).real
