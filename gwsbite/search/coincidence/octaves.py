"""A captor's whitened energy over time, in bands of whole octaves."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import chdtri

from gwsbite.core.arrays import BoolArray, FloatArray

MOST_OCTAVES = 12
CROSSFADE = 0.5
"""The octaves over which one gives way to the next. A sharp edge would make loud bursts ring."""
WIDTHS = (1, 2, 4)
"""Of the bands, in octaves. One more band holds them all."""
LEVEL_FREEDOM = 32
"""The noise level is judged from blocks of time with this many degrees of freedom."""
QUIET_SHARE = 0.25
"""It is this quantile of their energies, so that bursts may fill most of the time."""


class Bands(NamedTuple):
    """Runs of neighbouring octaves, which are counted down from the Nyquist frequency."""

    holds: BoolArray
    """(bands, octaves)"""
    fstart: FloatArray
    fend: FloatArray

    @classmethod
    def down_to(cls, fmin: float, rate: float) -> "Bands":
        nyquist = rate / 2
        count = min(math.ceil(math.log2(nyquist / fmin)), MOST_OCTAVES) if fmin else MOST_OCTAVES
        widths = [width for width in WIDTHS if width < count] + [count]
        runs = [(top, top + width) for width in widths for top in range(count - width + 1)]
        tops, feet = np.array(runs).T
        octaves = np.arange(count)
        holds = (octaves >= tops[:, None]) & (octaves < feet[:, None])
        return cls(holds, np.maximum(nyquist / 2.0**feet, fmin), nyquist / 2.0**tops)


class Energies(NamedTuple):
    """Each band's energy in cells of time."""

    excess: FloatArray
    """(bands, cells): over the noise's mean, in units of its variance."""
    mean: FloatArray
    """For each band, what noise puts in a cell."""
    freedom: FloatArray
    """For each band, the degrees of freedom that a cell adds to a sum of many."""

    def halved(self) -> "Energies":
        """In cells that are twice as long."""
        pairs = self.excess[:, :-1:2] + self.excess[:, 1::2]
        return Energies(pairs, 2 * self.mean, 2 * self.freedom)


def band_energies(
    samples: FloatArray, valid: BoolArray, live: tuple[float, float], bands: Bands, cell: int
) -> Energies:
    """Of a whole number of cells. `live` is the captor's own band, in Hz."""
    size = fft.next_fast_len(len(samples), real=True)
    spectrum = fft.rfft(samples, size)
    nyquist = bands.fend.max()
    hertz = fft.rfftfreq(size, 0.5 / nyquist)
    low, high = live
    shares = _octave_shares(hertz / nyquist, bands.holds.shape[1])
    shares *= (hertz >= low) & (hertz <= high)
    means = cell * shares.mean(axis=1)
    whole = valid.reshape(-1, cell).min(axis=1)

    excess = np.zeros((len(shares), len(whole)))
    for octave in np.flatnonzero(means):
        passed = fft.irfft(spectrum * np.sqrt(shares[octave]), size)[: len(samples)]
        energy = (passed**2).reshape(-1, cell).sum(axis=1)
        freedom = means[octave] ** 2 / (cell * np.mean(shares[octave] ** 2))
        if level := _noise_level(energy[whole], freedom):
            excess[octave] = whole * means[octave] * (energy / level - 1)

    band_means = bands.holds @ means
    squares = np.sum(bands.holds @ (shares @ shares.T) * bands.holds, axis=1) / len(hertz)
    freedoms = band_means**2 / np.where(squares > 0, cell * squares, np.inf)
    return Energies(bands.holds @ excess, band_means, freedoms)


def _octave_shares(frequencies: FloatArray, count: int) -> FloatArray:
    """(octaves, frequencies) shares of the power, for frequencies up to 1. They add up to 1."""
    depths = -np.log2(np.maximum(frequencies, frequencies[1]))
    past_edges = (depths - np.arange(1, count)[:, None]) / CROSSFADE + 0.5
    below_edges = np.sin(np.pi / 2 * np.clip(past_edges, 0, 1)) ** 2
    return -np.diff(below_edges, axis=0, prepend=1, append=0)


def _noise_level(energy: FloatArray, freedom: float) -> float:
    """The mean energy of a cell without bursts; or 0 if there are too few cells to tell."""
    cells = math.ceil(LEVEL_FREEDOM / freedom)
    count = len(energy) // cells
    if count < 1 / QUIET_SHARE:
        return 0.0
    blocks = energy[: count * cells].reshape(count, cells).mean(axis=1)
    in_noise = chdtri(cells * freedom, 1 - QUIET_SHARE) / (cells * freedom)
    return float(np.quantile(blocks, QUIET_SHARE) / in_noise)
