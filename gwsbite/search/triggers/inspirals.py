"""The dispersion of any inspiral, to leading order.

A binary of chirp mass M is at frequency f a time (5 / 256) M^(−5/3) (π f)^(−8/3) before it merges.
Undoing that delay gathers the whole track into one pulse.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.search.model.beliefs import SignalPrior
from gwsbite.search.transforms.lanes import LANES

SOLAR_MASS = 4.9255e-6
"""In seconds."""
CHIRPS = 2 * LANES
"""In the bank. A chirp that falls between two of them loses up to a fifth of its SNR."""
SPACING_POWER = -4 / 3
"""The bank is evenly spaced in this power of the mass. The phase goes as the power −5/3, but heavy
chirps differ also in where they end."""
RINGDOWN = 0.038
"""The frequency at which the remnant of equal masses rings, times the chirp mass."""
RINGDOWN_ORDER = 6
"""Above that frequency the amplitude falls as this power."""
LOWEST = 24.0
WIDTH = 340.0
"""The band in which chirps are sought, in Hz."""
RAMP = 8.0
"""The Hz over which a chirp fades at each end of that band."""


def chirp_masses(lightest: float, heaviest: float) -> FloatArray:
    """The bank's masses in seconds, from heavy to light, between two in solar masses."""
    evenly = np.linspace(heaviest**SPACING_POWER, lightest**SPACING_POWER, CHIRPS)
    return SOLAR_MASS * evenly ** (1 / SPACING_POWER)


def inspirals(hertz: FloatArray, masses: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """(masses, frequencies) phases, amplitudes, and seconds before the merger."""
    mass = masses[:, None]
    f = np.maximum(hertz, LOWEST)
    edges = np.clip(np.minimum(f - LOWEST, LOWEST + WIDTH - f) / RAMP, 0, 1)
    amplitude = f ** (-7 / 6) * edges / (1 + (f * mass / RINGDOWN) ** RINGDOWN_ORDER)
    phase = 3 / 128 * (np.pi * mass * f) ** (-5 / 3)
    return phase, amplitude, 5 / 3 * phase / (2 * np.pi * f)


def best_dispersion(
    spectrum: ComplexArray, hertz: FloatArray, noise: FloatArray, least: float
) -> ComplexArray | None:
    """The filter that gathers a whitened burst into a pulse at mid-window.

    None unless some chirp has a squared SNR of `least`.
    """
    if hertz[-1] < WIDTH / 2 or hertz[1] > LOWEST / 4:
        return None
    turns, amplitudes, leads = _for_window(len(hertz), hertz[1])
    band = amplitudes.shape[1]
    weights = amplitudes * (noise.min() / noise[:band]).astype(np.float32)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    products = spectrum[:band].astype(np.complex64) * turns[:, :band] * weights
    matches = np.abs(fft.ifft(products, 2 * band, norm="forward"))
    best, lag = np.unravel_index(matches.argmax(), matches.shape)
    if matches[best, lag] ** 2 < least * len(hertz):
        return None
    merger = lag / (2 * band)
    # What comes before the window starts would wrap round to its end.
    inside = np.clip(10 * (merger - leads[best]), 0, 1) * np.clip((hertz - LOWEST) / 6, 0, 1)
    return turns[best] * inside * np.exp(2j * np.pi * np.arange(len(hertz)) * (merger - 0.5))


@lru_cache(maxsize=8)
def _for_window(bins: int, step: float) -> tuple[ComplexArray, FloatArray, FloatArray]:
    """Phase factors, amplitudes within the band, and leads as shares of the window."""
    signals = SignalPrior()
    masses = chirp_masses(signals.lightest_chirp, signals.heaviest_chirp)
    phase, amplitude, leads = inspirals(np.arange(bins) * step, masses)
    band = min(fft.next_fast_len(round((LOWEST + WIDTH) / step)), bins)
    turns = np.exp(1j * phase).astype(np.complex64)
    return turns, amplitude[:, :band].astype(np.float32), leads * step
