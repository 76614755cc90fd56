"""Filters that gather a sweeping burst into a pulse, which few pixels then hold."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.search.fitting.support import Extent
from gwsbite.search.model.beliefs import SignalPrior
from gwsbite.search.triggers.chirp_fits import departures
from gwsbite.search.triggers.inspirals import LOWEST, WIDTH, bank_of, inspirals
from gwsbite.search.triggers.refining import Family, refine
from gwsbite.search.waveforms.measures import mean_and_spread
from gwsbite.search.waveforms.snippet import LONGEST_SHORT, Snippet

PULSE = 32.0
"""Samples that a burst lasts once it is gathered."""
PULSE_PARAMETERS = 2
"""Fitted to the amplitudes of a chirp's pulse: their tilt and their curve."""
LEAST_SNR = 5.0
LEAST_SHARE = 0.5
"""A dispersion is tried if its pulse has this SNR, and this share of the burst's energy."""
FADE_SHARE = 0.1
FADE_HERTZ = 6.0
"""An inspiral's filter fades in over this share of the snippet, and over these Hz."""
PROMISING = 0.8
"""Curved sweeps are tried if a straight one comes this near to that."""
SMOOTHING = 0.003
"""The width over which a burst's spectrum is smoothed, in cycles per sample."""
FAINT = 3e-3
"""The share of that spectrum's peak at which the burst's band ends."""
LEAST_SPREAD = 1.2
"""2π times a burst's rms duration and bandwidth is ½ for a packet. Below this it has no sweep."""
BEND_STEP = 0.45
MOST_BENDS = 101
"""A bend is the phase, in radians, that a sweep adds one rms bandwidth from the centre."""
LARGEST_BEND = 0.7
"""Relative to that spread. A pure sweep has ½."""
NEAR_BENDS = np.array([-2, -1, -0.5, 0, 0.5, 1, 2])
CURVES = np.array([-0.2, -0.1, -0.04, 0, 0.04, 0.1, 0.2])
"""The steps from the best straight sweep that are then tried, and their cubic phases over that."""


class Dispersion(NamedTuple):
    """What to multiply a spectrum by, and where the burst then lies."""

    undo: ComplexArray
    extent: Extent
    parameters: int
    """How many were fitted to the data, which SURE must count."""
    pulse: ComplexArray | None = None
    """The spectrum of unit norm that it expects to gather, if it has a law of amplitude too."""

    def gather(self, spectra: ComplexArray) -> FloatArray:
        """The samples of (streams, frequencies) spectra, with the dispersion undone."""
        return fft.irfft(spectra * self.undo)

    def restore(self, streams: FloatArray) -> ComplexArray:
        """The inverse of `gather`."""
        return fft.rfft(streams) * self.undo.conj()


class _Sweep(NamedTuple):
    """The phases of second and third order, the pulse's samples after the middle, and its SNR."""

    bend: float
    curve: float
    time: float
    snr: float


def no_dispersion(snippet: Snippet) -> Dispersion:
    return Dispersion(np.ones(snippet.size // 2 + 1, np.complex64), snippet.extent, 0)


def likely_dispersions(
    spectrum: ComplexArray, pilot: FloatArray, snippet: Snippet, signals: SignalPrior | None
) -> list[Dispersion]:
    """Those worth trying on one stream's spectrum, of whose burst `pilot` is a first estimate.

    Inspirals are tried only with the `signals` that give their masses.
    """
    if snippet.size > LONGEST_SHORT:
        return []
    least = max(LEAST_SHARE * float(pilot @ pilot), LEAST_SNR**2)
    extent = snippet.extent._replace(duration=PULSE)
    found = []
    if signals and (inspiral := _best_inspiral(spectrum, snippet, signals, least)):
        factors, pulse = inspiral
        found.append(Dispersion(factors.astype(np.complex64), extent, 3, pulse))
    if pilot.any() and (undo := _best_sweep(spectrum, pilot, least)) is not None:
        found.append(Dispersion(undo.astype(np.complex64), extent, 4))
    return found


def _best_inspiral(
    spectrum: ComplexArray, snippet: Snippet, signals: SignalPrior, least: float
) -> tuple[ComplexArray, ComplexArray] | None:
    """What undoes the loudest chirp, and its pulse, if the bank's has a squared SNR of `least`."""
    hertz = snippet.hertz
    if hertz[-1] < WIDTH / 2 or hertz[1] > FADE_HERTZ:
        return None
    turns, amplitudes, leads = _chirps(len(hertz), hertz[1], signals)
    band = amplitudes.shape[1]
    sensitivity = snippet.shapes.mean(axis=0)
    weights = amplitudes * (sensitivity[:band] / sensitivity.max()).astype(np.float32)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    products = spectrum[:band].astype(np.complex64) * turns[:, :band] * weights
    matches = np.abs(fft.ifft(products, 2 * band, norm="forward"))
    best, lag = np.unravel_index(matches.argmax(), matches.shape)
    if matches[best, lag] ** 2 < least * len(hertz):
        return None
    merger = lag / (2 * band)
    # What comes before the snippet starts would wrap round to its end.
    inside = np.clip((merger - leads[best]) / FADE_SHARE, 0, 1)
    inside *= np.clip((hertz - LOWEST) / FADE_HERTZ, 0, 1)
    undo = turns[best] * np.exp(2j * np.pi * np.arange(len(hertz)) * merger)
    further, pulse = _departure(spectrum * undo / math.sqrt(snippet.size), weights[best], hertz)
    to_middle = np.exp(-1j * np.pi * np.arange(len(hertz)))
    pulse = pulse * inside * to_middle
    return undo * further * inside * to_middle, pulse / (np.linalg.norm(pulse) or 1)


def _departure(
    gathered: ComplexArray, weights: FloatArray, hertz: FloatArray
) -> tuple[ComplexArray, FloatArray]:
    """The factors that gather a chirp further, and its amplitudes, by a fit in its band."""
    family = departures(np.maximum(hertz, LOWEST))
    band = len(weights)
    logs = family.magnitudes[0, :band]
    in_band = Family(np.array([logs, logs**2]), family.angles[:, :band].copy())
    guess = np.zeros((1, PULSE_PARAMETERS + len(family.angles)))
    fitted = refine(gathered[None, :band], weights[None], in_band, guess).coefficients
    amplitudes = np.abs(in_band.spectra(weights[None], fitted)[0])
    angles = fitted[0, PULSE_PARAMETERS:] @ family.angles
    return np.exp(-1j * angles), np.pad(amplitudes, (0, len(hertz) - band))


@lru_cache(maxsize=8)
def _chirps(
    bins: int, step: float, signals: SignalPrior
) -> tuple[ComplexArray, FloatArray, FloatArray]:
    """Phase factors, amplitudes within their band, and leads as shares of the snippet."""
    phases, amplitudes, leads = inspirals(np.arange(bins) * step, bank_of(signals).chirps)
    band = min(fft.next_fast_len(round((LOWEST + WIDTH) / step)), bins)
    turns = np.exp(1j * phases).astype(np.complex64)
    return turns, amplitudes[:, :band].astype(np.float32), leads * step


def _best_sweep(spectrum: ComplexArray, pilot: FloatArray, least: float) -> ComplexArray | None:
    """The cubic phase that gives the loudest pulse, if its squared SNR is at least `least`."""
    size = len(pilot)
    cycles = fft.rfftfreq(size)
    power = ndimage.gaussian_filter1d(np.abs(fft.rfft(pilot)) ** 2, SMOOTHING * size)
    power /= power.sum()
    centre, bandwidth = mean_and_spread(cycles, power)
    _, duration = mean_and_spread(np.arange(size), pilot**2)
    spread = 2 * math.pi * duration * bandwidth
    if spread < LEAST_SPREAD:
        return None

    count = min(int(2 * LARGEST_BEND * spread / BEND_STEP) | 1, MOST_BENDS)
    bends = np.linspace(-1, 1, count) * LARGEST_BEND * spread
    offsets = (cycles - centre) / bandwidth
    inside = np.flatnonzero(power > FAINT * power.max())
    band = slice(inside[0], inside[-1] + 1)
    weighted = (np.sqrt(2 * power / size) * spectrum)[band].astype(np.complex64)
    lags = fft.next_fast_len(3 * len(weighted) // 2)

    def loudest(squares: FloatArray, cubes: FloatArray) -> _Sweep:
        phases = np.outer(squares, offsets[band] ** 2) + np.outer(cubes, offsets[band] ** 3)
        phases = phases.astype(np.float32)
        turns = np.cos(phases) + 1j * np.sin(phases)
        snrs = np.abs(fft.ifft(weighted * turns, lags, norm="forward"))
        best, lag = np.unravel_index(snrs.argmax(), snrs.shape)
        time = size * (lag / lags - 0.5)
        return _Sweep(float(squares[best]), float(cubes[best]), time, snrs[best, lag])

    sweep = loudest(bends, 0 * bends)
    if sweep.snr**2 < PROMISING * least:
        return None
    near = sweep.bend + NEAR_BENDS * (bends[1] - bends[0])
    sweep = loudest(np.repeat(near, len(CURVES)), np.outer(near, CURVES).ravel())
    if sweep.snr**2 < least:
        return None
    phase = sweep.bend * offsets**2 + sweep.curve * offsets**3 + 2 * np.pi * cycles * sweep.time
    return np.exp(1j * phase)
