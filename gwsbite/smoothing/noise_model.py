"""A captor's noise: its spectrum, its lines and its drift, and the filter that they give."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from gwsbite.core.arrays import BoolArray, FloatArray
from gwsbite.data import Segments, Series
from gwsbite.smoothing.drift import NO_DRIFT, Drift
from gwsbite.smoothing.filtering import Grid, centred, filter_response, filtered
from gwsbite.smoothing.spectrum import Spectrum
from gwsbite.smoothing.towering import blurred

TAPER_BINS = 4
"""Over which the filter rises at each edge of the band."""
DEAF = 1e3
"""Outside its band, a captor counts as this many times as noisy as at the edge."""
SINGLE_RANGE = 1e4
"""Up to this ratio of the mean noise to the quietest, single precision adds no noise of note."""


@dataclass(frozen=True)
class NoiseModel:
    """All that whitening learns from the data. It is small, and can be applied to other data."""

    spectrum: Spectrum
    band: tuple[float, float]
    """In Hz. The rest is filtered out."""
    notches: BoolArray | None = None
    """Which of the spectrum's frequencies are taken out too."""
    drift: Drift = NO_DRIFT
    towering: bool = False
    """Whether some line is so strong that the filter needs a steeper taper."""

    def whiten(self, series: Series, grid: Grid) -> "Whitened":
        """The samples on a grid, with the noise made white."""
        gains = self._passed() / self.spectrum.amplitudes * np.sqrt(2 / grid.rate)
        present = series.valid()
        unit = math.hypot(*self.spectrum.amplitudes) / math.sqrt(len(gains))
        dynamic_range = unit * gains.max() * math.sqrt(grid.rate / 2)
        dtype = np.float32 if dynamic_range < SINGLE_RANGE else np.float64
        if self.towering:
            gains = blurred(gains)
            dtype = np.float64
        scaled = centred(series, present, unit, dtype)
        samples = filtered(scaled, gains * unit, self.spectrum.segment, grid, self.towering)
        valid = present.padded(-self.spectrum.segment / 2)
        samples *= grid.mask(valid)
        return Whitened(self.drift.remove(samples, grid), grid, valid, self)

    def colour(self, white: Series, grid: Grid) -> FloatArray:
        """Undo `whiten` for an estimate of bursts, onto any grid.

        Lines are left out: a burst is smooth across them, and any error there would ring.
        """
        steady = replace(white, samples=self.drift.restore(white.samples, Grid.of(white)))
        floor = self._passed_floor(white.rate)
        unit = floor.max()
        return filtered(steady, floor / unit, self.spectrum.segment, grid) * np.float64(unit)

    def unit(self, time: float, frequencies: FloatArray, rate: float) -> FloatArray:
        """The strain that one whitened unit stands for, near a time and at each frequency."""
        floor = np.interp(frequencies, self.spectrum.frequencies, self._passed_floor(rate))
        return floor * self.drift.at(time, frequencies)

    def floor(self, frequencies: FloatArray) -> FloatArray:
        """The spectrum without lines; outside the band, so high that the captor counts as deaf."""
        inside = np.clip(frequencies, *self.band)
        floor = np.interp(inside, self.spectrum.frequencies, self.spectrum.floor)
        return np.where(inside == frequencies, floor, DEAF * floor)

    def lines(self, rate: float, size: int) -> FloatArray:
        """The filter's response times the floor, at the frequencies of `size` samples."""
        spectrum = self.spectrum
        usable = np.isfinite(spectrum.floor)
        unit = np.median(spectrum.floor[usable])
        gains: FloatArray = self._passed() * (unit / spectrum.amplitudes)
        if self.towering:
            gains = blurred(gains)
        floor = np.where(usable, spectrum.floor / unit, 0)
        response = filter_response(gains, spectrum.segment, rate, size)
        return response * np.interp(fft.rfftfreq(size, 1 / rate), spectrum.frequencies, floor)

    def _passed(self) -> FloatArray:
        return self._passband() if self.notches is None else self._passband() * ~self.notches

    def _passed_floor(self, rate: float) -> FloatArray:
        return self.spectrum.floor * self._passband() * np.sqrt(rate / 2)

    def _passband(self) -> FloatArray:
        low, high = self.band
        frequencies = self.spectrum.frequencies
        inside = np.minimum(frequencies - low, high - frequencies)
        return np.sin(np.pi / 2 * np.clip(inside / (TAPER_BINS * frequencies[1]), 0, 1)) ** 2


@dataclass(frozen=True)
class Whitened:
    """Samples whose noise has, within its band, the spectrum of unit white noise.

    They are zero outside `valid`, which leaves out the filter's reach around gaps and edges.
    """

    samples: FloatArray
    grid: Grid
    valid: Segments
    noise: NoiseModel
