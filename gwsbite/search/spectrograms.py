"""The power of whitened data at several resolutions."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray
from gwsbite.core.compiled import compiled

WINDOWS = (16, 32, 64, 128, 256, 512, 1024)
"""Lengths of the Hann windows. Frame i starts at sample i × length / OVERLAP."""
OVERLAP = 4
BATCH = 1 << 15
"""Values transformed at a time: few enough to stay in the processor's cache."""


class Spectrograms(NamedTuple):
    """All resolutions in one array, as compiled code wants them. Noise has a mean power of 1."""

    power: FloatArray
    offsets: IntArray


def spectrograms(samples: FloatArray) -> Spectrograms:
    sizes = [((len(samples) - n) // (n // OVERLAP) + 1) * (n // 2) for n in WINDOWS]
    maps = Spectrograms(np.empty(sum(sizes), np.float32), np.cumsum([0, *sizes]))
    for grid, length in enumerate(WINDOWS):
        hann = np.hanning(length + 1)[:-1]
        hann = (hann / np.linalg.norm(hann)).astype(np.float32)
        power = spectrogram(maps, grid)
        frames = np.empty((BATCH // length, length), np.float32)
        for first in range(0, len(power), len(frames)):
            rows = power[first : first + len(frames)]
            _cut(samples[first * length // OVERLAP :], hann, frames[: len(rows)])
            _square(fft.rfft(frames[: len(rows)]), rows)
    return maps


@compiled
def spectrogram(maps: Spectrograms, grid: int) -> FloatArray:
    """One resolution, as (frames, bins)."""
    return maps.power[maps.offsets[grid] : maps.offsets[grid + 1]].reshape(-1, WINDOWS[grid] // 2)


@compiled
def _cut(samples: FloatArray, hann: FloatArray, frames: FloatArray) -> None:
    for i in range(len(frames)):
        part, frame = samples[i * (len(hann) // OVERLAP) :], frames[i]
        for k in range(len(hann)):
            frame[k] = part[k] * hann[k]


@compiled
def _square(spectra: ComplexArray, power: FloatArray) -> None:
    for i in range(len(power)):
        for k in range(power.shape[1]):
            power[i, k] = spectra[i, k].real ** 2 + spectra[i, k].imag ** 2
