"""Short-time spectra of series of any rate, at a captor's times and frequencies."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from gwsbite.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from gwsbite.data import Series
from gwsbite.data.series import true_runs

HOP = 2.0
"""Seconds from one frame to the next. A frame lasts two hops, and a coupling must ring for less."""
HOP_SAMPLES = (2**6, 2**15)
"""Very slow and very fast captors have hops of these many samples."""
REDUNDANCY = 2
"""Each sample is in this many frames."""
FADE = 1 / 4
"""Hops over which a series fades beside its gaps and ends. A step would spread its slow noise."""
REACH = 2 + FADE
"""Hops of a witness, on each side of a time, that have a say in the prediction there."""
SMOOTHED_BINS = 9
WHOLE = 1e-6
"""A count of samples that is this near a whole number is one."""


def hop_samples(rate: float) -> int:
    fewest, most = HOP_SAMPLES
    return min(max(round(HOP * rate), fewest), most)


def hop_seconds(rate: float) -> float:
    return hop_samples(rate) / rate


def rise(hops: FloatArray) -> FloatArray:
    """Vorbis's window, so many hops from its start. The squares of two neighbours add up to 1."""
    return np.sin(np.pi / 2 * np.sin(np.pi / 2 * hops) ** 2)


@dataclass(frozen=True)
class Frames:
    """Frames that overlap by half. They are counted from GPS 0, so all chunks share them."""

    origin: float
    """The time of the captor's first sample."""
    rate: float
    first: int
    """The captor's sample at which the first frame begins. It is negative."""
    count: int

    @classmethod
    def over(cls, captor: Series) -> Self:
        hop = hop_samples(captor.rate)
        # Not rounded: grids that are half a sample from GPS 0 are common.
        first = -(math.floor(captor.start * captor.rate + 1 / 4) % hop) - hop
        return cls(captor.start, captor.rate, first, math.ceil((len(captor.samples) - first) / hop))

    @property
    def hop(self) -> int:
        return hop_samples(self.rate)

    @property
    def seconds(self) -> float:
        """The length of one."""
        return 2 * self.hop / self.rate

    @property
    def centres(self) -> FloatArray:
        return self.origin + self._starts + self.seconds / 2

    @property
    def _starts(self) -> FloatArray:
        return (self.first + self.hop * np.arange(self.count)) / self.rate

    def bins(self, rate: float) -> int:
        """How many frequencies, from 0, a series of this rate shares with the captor."""
        return min(self.hop, int(self.seconds * rate / 2))

    def whole(self, series: Series) -> BoolArray:
        """Whether each frame lies in the captor's series, and lacks no sample."""
        starts = self.first + self.hop * np.arange(self.count)
        firsts, lasts = true_runs(np.isfinite(series.samples)).T
        inside = (firsts <= starts[:, None]) & (starts[:, None] + 2 * self.hop <= lasts)
        return np.asarray(inside.any(axis=1))

    def analyse(self, series: Series) -> ComplexArray:
        """(frames, bins). What is missing counts as zero."""
        length = self.seconds * series.rate
        positions = (self.origin - series.start + self._starts) * series.rate
        firsts = np.rint(positions).astype(int)
        pieces = self._faded_pieces(series, firsts, round(length))
        pieces *= rise(2 * np.arange(round(length)) / length) / length
        bins = self.bins(series.rate)
        if abs(length - round(length)) < WHOLE:
            spectra = fft.rfft(pieces)[:, :bins]
        else:
            from scipy.signal import czt

            spectra = czt(pieces, bins, np.exp(-2j * np.pi / length))
        lags = firsts - positions
        if np.abs(lags).max() > WHOLE:
            distinct, which = np.unique(lags, return_inverse=True)
            spectra *= np.exp(-2j * np.pi * np.outer(distinct, np.arange(bins)) / length)[which]
        return spectra

    def synthesise(self, spectra: ComplexArray, length: int) -> FloatArray:
        """The inverse of `analyse`: the captor's first `length` samples."""
        hop = self.hop
        pieces = fft.irfft(spectra, 2 * hop, norm="forward") * rise(np.arange(2 * hop) / hop)
        samples = (pieces[:-1, hop:] + pieces[1:, :hop]).ravel()
        return samples[-self.first - hop :][:length]

    def _faded_pieces(self, series: Series, firsts: IntArray, size: int) -> FloatArray:
        """(frames, size) samples from each of `firsts`, less their mean, and faded at gaps."""
        before = max(-firsts[0], 0)
        after = max(firsts[-1] + size - len(series.samples), 0)
        samples = np.pad(series.samples, (before, after), constant_values=np.nan)
        fade = _fade(np.isfinite(samples), max(round(FADE * size / 2), 1))
        samples[fade == 0] = 0
        pieces = sliding_window_view(samples, size)[firsts + before]
        fades = sliding_window_view(fade, size)
        for piece, first in zip(pieces, firsts + before, strict=True):
            if total := fades[first].sum():
                piece -= piece @ fades[first] / total
                piece *= fades[first]
        return pieces


def _fade(valid: BoolArray, length: int) -> FloatArray:
    fade = valid.astype(float)
    ramp = rise((np.arange(length) + 0.5) / length)
    for first, last in true_runs(valid):
        run = fade[first:last]
        run[:length] *= ramp[: len(run)]
        run[::-1][:length] *= ramp[: len(run)]
    return fade


def typical_power(spectra: ComplexArray) -> FloatArray:
    """Of the noise in each bin of (frames, bins), whatever the glitches and gaps."""
    power = np.abs(spectra[spectra.any(axis=1)]).T.copy() ** 2
    middle = power.shape[1] // 2
    power.partition(middle)
    medians = power[:, middle] / math.log(2)
    # A median of few frames may be far too low by chance, but one that is high may be a line.
    floor = ndimage.median_filter(medians, SMOOTHED_BINS, mode="mirror")
    return np.maximum(np.maximum(medians, floor), np.finfo(medians.dtype).tiny)
