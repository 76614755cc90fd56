"""Blips: single pulses of strain, as a captor's noise shapes them.

The spectrum is a Gaussian in the logarithm of the frequency, with one phase and one time. That
describes blips, tomtes and koi fish (Bondarescu, Lundgren and Macas, 2023), and any brief signal
that has no sweep. With u the logarithm of the frequency,

    ln H(f) = a + b u − γ u² / 2 + i (φ − 2π f t).

A wave packet fits such a pulse only to about 90% of its SNR, as the noise is coloured.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from gwsbite.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray, Table
from gwsbite.search.triggers.packets import PACKET
from gwsbite.search.triggers.refining import Family, refine, regress
from gwsbite.smoothing.noise_model import NoiseModel

WINDOW = 512
"""The samples in which a blip is fitted."""
WIDEST = WINDOW / 4
FEWEST_BINS = 8
"""Of the fit, that must lie in the band."""
MOST_RADIANS = 7.0
"""In a packet's width. A packet of more cycles is too narrow for the noise's colour to matter."""
FLATTEST = 0.04
"""The least γ. A spectrum that curved upwards would grow without bound outside the band."""
TAILS = 0.005
"""The share of a blip's energy that its waveform leaves out."""
CYCLES = fft.rfftfreq(WINDOW)
"""The frequencies of the fit, per sample."""

BLIP = np.dtype(
    [
        *PACKET.descr,  # the packet that has its time, mean frequency, bandwidth and energy
        ("middle", "i8"),  # the sample from which its delay counts
        ("coefficients", "f8", (3,)),  # b, −γ and the delay
        ("phase", "f8"),  # φ
        ("reach", "i8"),  # the samples that its waveform spans on each side of the middle
    ]
)


def blip_sensitivity(noise: NoiseModel, rate: float) -> FloatArray:
    """One over the noise's floor at the frequencies of the fit, and 0 outside the band."""
    hertz = CYCLES * rate
    low, high = noise.band
    floor = noise.floor(hertz)
    return ((low < hertz) & (hertz < high)) * (floor.min() / floor).astype(np.float32)


def may_be_blips(
    packets: Table, durations: FloatArray, sensitivity: FloatArray, size: int
) -> BoolArray:
    """Which bursts, among `size` samples, are brief enough and have a packet broad enough."""
    fits = np.abs(packets["time"] - size / 2) < (size - WINDOW) / 2 - 1
    fits &= np.count_nonzero(sensitivity) >= FEWEST_BINS
    return fits & (durations < WINDOW / 2) & (packets["omega"] * packets["width"] < MOST_RADIANS)


def fit_blips(samples: FloatArray, packets: Table, sensitivity: FloatArray) -> Table:
    """The BLIP that fits best at each of these packets."""
    blips = np.zeros(len(packets), BLIP)
    if not len(packets):
        return blips
    blips["middle"] = np.round(packets["time"])
    data = spectra_at(samples, blips["middle"])
    templates = np.broadcast_to(sensitivity, data.shape)
    fitted = refine(data, templates, family(), _guesses(packets, sensitivity))
    blips["coefficients"] = fitted.coefficients
    blips["energy"] = np.abs(fitted.matches) ** 2
    blips["phase"] = np.angle(fitted.matches)
    blips["time"] = blips["middle"] + fitted.coefficients[:, -1]

    spectra = blip_spectra(blips, sensitivity)
    power = np.abs(spectra) ** 2
    omegas = 2 * np.pi * CYCLES
    blips["omega"] = power @ omegas
    variances = np.sum(power * (omegas - blips["omega"][:, None]) ** 2, axis=1)
    blips["width"] = 1 / np.sqrt(np.maximum(2 * variances, WIDEST**-2))
    envelopes = np.abs(fft.ifft(spectra, WINDOW, norm="ortho")) ** 2
    outwards = envelopes[:, : WINDOW // 2] + envelopes[:, : WINDOW // 2 - 1 : -1]
    blips["reach"] = np.sum(np.cumsum(outwards, axis=1) < 1 - TAILS, axis=1) + 1
    return blips


def spectra_at(samples: FloatArray, middles: IntArray) -> ComplexArray:
    """Of the windows about some samples, with those at sample 0."""
    windows = sliding_window_view(samples, WINDOW)[middles - WINDOW // 2]
    return fft.rfft(fft.ifftshift(windows, axes=1), norm="ortho")


def blip_spectra(blips: Table, sensitivity: FloatArray) -> ComplexArray:
    """Whitened and of unit norm, with each one's middle at sample 0."""
    return family().spectra(sensitivity[None], blips["coefficients"])


def blip_waveforms(blips: Table, sensitivity: FloatArray) -> list[ComplexArray]:
    """Each from its reach before its middle to as far after."""
    if not len(blips):
        return []
    rows = fft.fftshift(fft.ifft(blip_spectra(blips, sensitivity), WINDOW), axes=1)
    starts = WINDOW // 2 - blips["reach"]
    return [row[start : WINDOW - start] for row, start in zip(rows, starts, strict=True)]


@lru_cache(maxsize=8)
def family(size: int = WINDOW) -> Family:
    """At the frequencies of a window. The coefficients mean the same for any size."""
    cycles = fft.rfftfreq(size)
    logs = np.log(np.maximum(cycles, cycles[1]) / math.sqrt(CYCLES[1] * CYCLES[-1]))
    return Family(np.array([logs, logs**2 / 2]), -2 * np.pi * cycles[None], -FLATTEST)


def nearest_shape(logs: FloatArray, weights: FloatArray) -> FloatArray:
    """b and −γ, by weighted least squares on the logarithm of a window's spectrum of strain."""
    weights = weights / weights.sum()
    return regress(family(2 * len(logs) - 2).magnitudes, weights, weights * logs, -FLATTEST)[0]


def _guesses(packets: Table, sensitivity: FloatArray) -> FloatArray:
    """The coefficients of the blips that are most like some packets."""
    squares = ((2 * np.pi * CYCLES - packets["omega"][:, None]) * packets["width"][:, None]) ** 2
    inside = sensitivity > 0
    logs = -squares / 2 - np.log(sensitivity, where=inside, out=np.zeros(len(inside)))
    shapes = list(map(nearest_shape, logs, inside / np.square((1 + squares) ** 2)))
    return np.column_stack([shapes, packets["time"] - np.round(packets["time"])])
