"""A noise spectrum that bursts and glitches do not disturb."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import fft

from gwsbite.core.arrays import BoolArray, FloatArray
from gwsbite.data import Series
from gwsbite.smoothing.filtering import Grid, centred, unit_hann
from gwsbite.smoothing.towering import TOWERING, may_tower, unit_kaiser, without_lobes

FEWEST_SAMPLES = 32
"""In one segment."""
SEGMENTS_WANTED = 8
"""Segments are shortened until the data hold this many, end to end."""
MANY_SEGMENTS = 48
"""A piece that holds this many, end to end, does without their overlap."""
FAINTEST = 1e-10
"""The least unit of the samples, as a share of their range."""
STRIDE = 64
"""That range is taken from one sample in this many."""
OUTLIER = 8.0
"""A periodogram value this many times the median is not noise."""
FLOOR_BINS = 33
"""The floor is a running median over this many."""
BINS_PER_FLOOR_BIN = 64
"""In a short spectrum, that median reaches one bin to each side for every this many."""
FEWEST_BINS = 4
"""In a band that is worth whitening."""
LOUD_QUANTILE = 0.96
"""The loud bands' level is this quantile of the floor."""
EMPTY = 1e-6
"""A band whose power is this far below the loud bands' has been filtered out."""
LINE_DEVIATIONS = 3.5
"""A line stands this many standard errors above the floor."""
PASSING_CONTRAST = 1.8
"""While a long burst lasts, its frequency has at least this many times its usual power."""
LONGEST_PASSING = 2 / 3
"""The greatest share of the segments that a long burst may fill."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One-sided amplitude spectral densities, per √Hz, at `frequencies` from 0 to Nyquist."""

    frequencies: FloatArray
    amplitudes: FloatArray
    floor: FloatArray
    """The same without lines."""

    @property
    def segment(self) -> float:
        """The length of the segments that were averaged, in seconds."""
        return float(1 / self.frequencies[1])

    @property
    def has_towering_lines(self) -> bool:
        return bool(np.any(self.amplitudes > TOWERING * self.floor))

    def asd(self, frequencies: ArrayLike) -> FloatArray:
        """The density at any frequencies; infinite above Nyquist, where nothing is seen."""
        return np.interp(np.asarray(frequencies), self.frequencies, self.amplitudes, right=np.inf)

    def up_to(self, hertz: float) -> "Spectrum":
        """Without the higher frequencies."""
        kept = self.frequencies <= hertz
        return Spectrum(self.frequencies[kept], self.amplitudes[kept], self.floor[kept])

    def live_band(self, low: float, high: float) -> tuple[float, float] | None:
        """The part of [low, high] Hz that holds noise, if any does."""
        inside = (self.frequencies >= low) & (self.frequencies <= high)
        if inside.sum() < FEWEST_BINS:
            return None
        frequencies = self.frequencies[inside]
        floor = self.floor[inside]
        live = np.flatnonzero(floor > np.sqrt(EMPTY) * np.quantile(floor, LOUD_QUANTILE))
        if not len(live):
            return None
        # Beside a sharp cut the estimate is leakage from the pass band, so step back from it.
        first = live[0] + FLOOR_BINS // 2 if live[0] > 0 else 0
        last = live[-1] - FLOOR_BINS // 2 if live[-1] < len(floor) - 1 else live[-1]
        if last - first + 1 < FEWEST_BINS:
            return None
        return frequencies[first], frequencies[last]


def estimate_spectrum(series: Series, segment: float = 4.0, spared: float = 0.0) -> Spectrum | None:
    """Welch's estimate without its outliers, or None where the data are too short.

    A tone that passes within `spared` seconds is taken for a burst, and not for a line.
    """
    valid = series.valid()
    grid = Grid.of(series)
    spans = [grid.span(*piece) for piece in valid]
    length = _segment_length([span.stop - span.start for span in spans], segment * series.rate)
    if length < FEWEST_SAMPLES:
        return None
    spans = [span for span in spans if span.stop - span.start >= length]
    scale = float(np.ptp(series.samples[spans[0]][:length]))
    if not scale:
        return None
    # The tail of a waveform without noise may be so faint that its peak would overflow.
    scale = max(scale, *(FAINTEST * float(np.ptp(series.samples[s][::STRIDE])) for s in spans))

    def periodograms(window: FloatArray) -> FloatArray:
        samples = centred(series, valid, scale, window.dtype).samples
        return np.concatenate([_periodograms(samples[span], window) for span in spans])

    power = periodograms(unit_hann(length).astype(np.float32))
    mean = _robust_mean(power)
    floor = _floor(mean)
    if may_tower(mean):
        sharp_power = periodograms(unit_kaiser(length))
        sharp_mean = _robust_mean(sharp_power)
        sharp_floor = _floor(without_lobes(sharp_mean))
        if np.any(sharp_mean > TOWERING**2 * sharp_floor):
            power, mean, floor = sharp_power, sharp_mean, sharp_floor
    # Away from lines the floor is the better estimate: it averages over frequency too.
    is_line = mean > floor * (1 + LINE_DEVIATIONS / np.sqrt(len(power)))
    frequencies = fft.rfftfreq(length, 1 / series.rate)
    if spared:
        share = (spared + 2 * segment) / valid.duration
        is_line[is_line] = ~_is_passing(power[:, is_line] / floor[is_line], share)
    is_line |= np.roll(is_line, 1) | np.roll(is_line, -1)
    mean = np.where(is_line, np.maximum(mean, floor), floor)
    unit = scale * np.sqrt(2 / series.rate)
    return Spectrum(frequencies, np.sqrt(mean) * unit, np.sqrt(floor) * unit)


def _is_passing(power: FloatArray, share: float) -> BoolArray:
    """Which columns are at their floor of 1, but for one run of this share of the segments."""
    run = max(round(min(share, LONGEST_PASSING) * len(power)), 1)
    others = max(len(power) - run, 1)
    sums = np.cumsum(np.pad(power, ((1, 0), (0, 0))), axis=0, dtype=float)
    within = np.max(sums[run:] - sums[:-run], axis=0)
    usual = (sums[-1] - within) / others
    is_quiet = usual < 1 + LINE_DEVIATIONS / np.sqrt(others)
    return is_quiet & (within / run > PASSING_CONTRAST * usual)


def _segment_length(sizes: list[int], longest: float) -> int:
    length = 2 * round(longest / 2)
    while length >= FEWEST_SAMPLES and sum(n // length for n in sizes) < SEGMENTS_WANTED - 1:
        length = 2 * (length // 4)
    return length


def _periodograms(samples: FloatArray, window: FloatArray) -> FloatArray:
    """(segments, frequencies) powers. Segments overlap where they are few."""
    length = len(window)
    hop = length // 2 if len(samples) < MANY_SEGMENTS * length else length
    spectra = fft.rfft(sliding_window_view(samples, length)[::hop] * window)
    return np.abs(spectra) ** 2


def _robust_mean(power: FloatArray) -> FloatArray:
    """Each column's mean, without outliers and as if the exponential law had not been cut."""
    median = np.sort(np.ascontiguousarray(power.T))[:, len(power) // 2]
    kept = power <= OUTLIER * median
    mean = (power * kept).sum(axis=0, dtype=np.float64) / kept.sum(axis=0)
    cut = OUTLIER * np.log(2)
    return np.maximum(mean / (1 - cut / np.expm1(cut)), np.finfo(np.float32).tiny)


def _floor(power: FloatArray) -> FloatArray:
    """The running level of the spectrum between its lines."""
    logs = np.log(power)
    half = min(FLOOR_BINS // 2, len(power) // BINS_PER_FLOOR_BIN + 1)
    near = sliding_window_view(np.pad(logs, half, mode="edge"), 2 * half + 1)
    median = np.sort(near)[:, half]
    smooth = sliding_window_view(np.pad(median, half // 2, mode="edge"), 2 * (half // 2) + 1)
    return np.exp(smooth.mean(axis=1))
