"""Fitting a captor's noise, and whitening its data in the same pass."""

from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from gwsbite.core.arrays import BoolArray
from gwsbite.core.thresholds import noise_level
from gwsbite.data import Segments, Series
from gwsbite.data.patches import is_line, repeats
from gwsbite.errors import InputError
from gwsbite.settings import Settings
from gwsbite.smoothing.denoiser import DenoiseSettings
from gwsbite.smoothing.drift import fit_drift
from gwsbite.smoothing.filtering import Grid, resampled
from gwsbite.smoothing.hum import find_hum
from gwsbite.smoothing.noise_model import NoiseModel, Whitened
from gwsbite.smoothing.spectrum import Spectrum, estimate_spectrum
from gwsbite.smoothing.towering import LOBE_BINS
from gwsbite.smoothing.wavelets import decompose, depth_for, reconstruct

HIGHEST_FMIN = 0.9
"""As a share of the Nyquist frequency."""
STRONG_LINE = 7.0
"""The amplitude of a strong line, relative to the spectrum around it. A narrow line swells and
fades, and its loud minutes count as outliers, so it may be far stronger than its estimate."""
NOTCH_BINS = 1
"""On each side of a strong line."""
WIDE_NOTCH_BINS = 3
"""The same, where some line towers."""
FEWEST_SAMPLES = 256
"""In a piece whose wavelet levels are to give noise levels."""
LEVEL_SPECTRUM_BINS = 1025
"""In the spectrum that stands for those noise levels."""


class WhitenSettings(Settings):
    """The filter that flattens each captor's noise."""

    enabled: bool = True
    """Without it, only the noise level of each wavelet level is estimated, as in the paper."""

    fmin: float = Field(20.0, ge=0)
    """The lowest frequency kept, in Hz."""

    fmax: float | None = Field(None, gt=0)
    """The highest frequency kept, in Hz. By default 1000 Hz in a search, and all in `denoise`."""

    segment: float = Field(4.0, gt=0, le=1024)
    """The filter's length in seconds; half of it is lost at each edge. Short data shorten it.
    Below about 1 s it leaves strong lines in the data."""

    drift: float = Field(32.0, ge=0)
    """The seconds over which the noise level is followed; 0 takes it to be steady."""

    @model_validator(mode="after")
    def _band_is_not_empty(self) -> Self:
        if self.fmax is not None and self.fmax <= self.fmin:
            raise ValueError(f"fmax ({self.fmax:g} Hz) must be above fmin ({self.fmin:g} Hz)")
        return self


def whiten(
    series: Series,
    grid: Grid,
    settings: WhitenSettings,
    notched: bool = False,
    spared: float = 0.0,
    mains: tuple[float, ...] = (),
) -> Whitened | None:
    """Fit a NoiseModel, and whiten onto a grid. None if the band holds too little noise.

    If `notched`, strong lines are taken out, and not merely brought down to the level of the rest.
    Tones that pass within `spared` seconds are left whole. Hum from `mains`, in Hz, is taken out.
    """
    nyquist = min(series.rate, grid.rate) / 2
    if settings.fmin >= HIGHEST_FMIN * nyquist:
        raise InputError(
            f"whiten.fmin is {settings.fmin:g} Hz, but data sampled at {series.rate:g} Hz end at "
            f"{series.rate / 2:g} Hz; lower it"
        )
    spectrum = estimate_spectrum(series, settings.segment, spared)
    if spectrum is None or is_line(series.samples):
        return None
    # Above the band of the rate that was recorded, repeated samples hold only its mirror images.
    highest = min(settings.fmax or nyquist, nyquist, series.rate / repeats(series.samples) / 2)
    band = spectrum.live_band(settings.fmin, highest)
    if band is None:
        return None
    towering = spectrum.has_towering_lines
    notches = _wide_notches(spectrum, nyquist) if towering else None
    spectrum = spectrum.up_to(nyquist)
    if notches is None:
        notches = _notches(spectrum, NOTCH_BINS) & notched
    if mains:
        notches |= find_hum(series, spectrum, mains, faint=bool(spared))
    white = NoiseModel(spectrum, band, notches, towering=towering).whiten(series, grid)
    if not settings.drift:
        return white
    inside = grid.mask(white.valid)
    samples, drift = fit_drift(white.samples, grid, inside, band, settings.drift, bool(spared))
    return Whitened(samples, grid, white.valid, replace(white.noise, drift=drift))


def whiten_levels(series: Series, grid: Grid, settings: DenoiseSettings) -> Whitened | None:
    """Whiten as the paper does: divide each wavelet level by its noise level, and no more."""
    valid = Segments((a, b) for a, b in series.valid() if (b - a) * series.rate >= FEWEST_SAMPLES)
    if not valid:
        return None
    data = resampled(series, grid)
    samples = np.zeros(grid.size, np.float32)
    frequencies = np.linspace(0, grid.rate / 2, LEVEL_SPECTRUM_BINS)
    for start, end in sorted(valid, key=np.ptp):
        piece = data[None, grid.span(start, end)]
        depth = depth_for(piece.size, settings.coarsest)
        levels = decompose(piece, settings.wavelet, depth)
        noises = np.array([noise_level(level)[0] or np.inf for level in levels])
        scaled = [level / noise for level, noise in zip(levels, noises, strict=True)]
        samples[grid.span(start, end)] = reconstruct(scaled, settings.wavelet, piece.size)[0]
    octaves = np.searchsorted(grid.rate / 2 ** np.arange(depth + 1, 1, -1), frequencies)
    steps = noises[octaves] * np.sqrt(2 / grid.rate)
    spectrum = Spectrum(frequencies, steps, steps)
    return Whitened(samples, grid, valid, NoiseModel(spectrum, (0.0, grid.rate / 2)))


def _notches(spectrum: Spectrum, bins: int) -> BoolArray:
    """Cutting the filter to length blurs it by a bin, which would let a strong line through."""
    strong = spectrum.amplitudes > STRONG_LINE * spectrum.floor
    return np.convolve(strong, np.ones(2 * bins + 1), "same") > 0


def _wide_notches(spectrum: Spectrum, nyquist: float) -> BoolArray:
    """Up to the Nyquist frequency, where the filter must have fallen too."""
    notches = _notches(spectrum, WIDE_NOTCH_BINS)[spectrum.frequencies <= nyquist]
    notches[-LOBE_BINS - NOTCH_BINS :] = True
    return notches
