"""The slow drift of whitened noise away from unit variance, band by band."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from gwsbite.core.arrays import BoolArray, ComplexArray, FloatArray
from gwsbite.smoothing.filtering import Grid, window

FRAME = 2048
OVERLAP = 128
"""Samples on each side of a frame that are left to its neighbours."""
HOP = FRAME - 2 * OVERLAP
NARROWEST = 32
"""Bins in a band."""
BAND_RATIO = 1.5
"""Of a band's highest frequency to its lowest, where that leaves it wide enough."""
EDGE_BINS = (3, 1)
"""Left out at the foot and at the top of the pass band, where the filter tapers."""
FEWEST_FRAMES = 8
"""With fewer whole frames, the noise is taken to be steady."""
FEWEST_IN_MEDIAN = 3
"""Frames."""
MEDIAN_ERROR = 1.3
"""The standard error of a running median, in units of a running mean's."""
DEVIATIONS = 2
"""A band follows the others unless it differs by this many standard errors."""
LEAST_POWER = 1e-12
"""Keeps the logarithm of an empty band finite."""
LARGEST_GAIN = 4.0
"""Noise that falls by more than this has been filtered or gated, and is not raised further."""
TONE = 6.0
"""A bin with this many times the median power of its band may hold a tone."""
SWAY_HOP = 128
"""Samples from one value of the sway to the next."""


@dataclass(frozen=True)
class Drift:
    """The noise's amplitude relative to its long-term spectrum, in the frames of a grid."""

    levels: FloatArray
    """(frames, bands). It has no frames if the noise is steady."""
    centres: FloatArray
    """Of the bands, in bins of a frame."""
    grid: Grid
    sway: FloatArray = field(default_factory=lambda: np.ones(1, np.float32))
    """A faster factor on all the bands, from the grid's first sample on."""

    def at(self, time: float, frequencies: FloatArray) -> FloatArray:
        """The level near a GPS time, at frequencies in Hz."""
        sway = self.sway_on(Grid(time, self.grid.rate, 1))
        if not len(self.levels):
            return sway * np.ones(len(frequencies))
        frame = np.clip(self.grid.sample(time) // HOP, 0, len(self.levels) - 1)
        bins = frequencies / self.grid.rate * FRAME
        return sway * np.interp(bins, self.centres, self.levels[frame])

    def sway_on(self, grid: Grid) -> FloatArray:
        """The sway at each sample of a grid that has this one's rate, or one value for all."""
        if len(self.sway) == 1:
            return self.sway
        positions = (self.grid.sample(grid.start) + np.arange(grid.size)) / SWAY_HOP
        return np.interp(positions, np.arange(len(self.sway)), self.sway).astype(np.float32)

    def remove(self, samples: FloatArray, grid: Grid) -> FloatArray:
        """Divide by the level. The grid has this one's rate, and may start elsewhere."""
        if len(self.levels):
            samples = self.remove_from(_analyse(samples), grid)
        return samples / self.sway_on(grid)

    def remove_from(self, spectra: ComplexArray, grid: Grid) -> FloatArray:
        """The same but for the sway, from the frames' spectra, which are overwritten."""
        spectra *= 1 / self._on(grid, len(spectra))
        return _synthesise(spectra, grid.size)

    def restore(self, samples: FloatArray, grid: Grid) -> FloatArray:
        """Undo `remove`."""
        samples = samples * self.sway_on(grid)
        if not len(self.levels):
            return samples
        spectra = _analyse(samples)
        return _synthesise(spectra * self._on(grid, len(spectra)), grid.size)

    def _on(self, grid: Grid, frames: int) -> FloatArray:
        first = round(self.grid.sample(grid.start) / HOP)
        levels = self.levels.take(first + np.arange(frames), axis=0, mode="clip")
        in_frequency = _interpolation(np.arange(FRAME // 2 + 1), self.centres)
        return levels @ in_frequency.T.astype(np.float32)


NO_DRIFT = Drift(np.empty((0, 0), np.float32), np.empty(0), Grid(0.0, 1.0, 0))


def fit_drift(
    samples: FloatArray,
    grid: Grid,
    valid: BoolArray,
    band: tuple[float, float],
    seconds: float,
    spare_tones: bool = False,
) -> tuple[FloatArray, Drift]:
    """The samples without their drift, which is the running median level over some seconds."""
    spectra = _analyse(samples)
    usable = np.flatnonzero(window(valid, 0, len(spectra) * HOP).reshape(-1, HOP).all(axis=1))
    low, high = band
    edges = _band_edges((low / grid.rate, high / grid.rate))
    if len(usable) < FEWEST_FRAMES or len(edges) < 2:
        return samples, NO_DRIFT

    freedom = np.diff(edges)
    width = min(max(round(seconds * grid.rate / HOP), FEWEST_IN_MEDIAN), len(usable))
    power = np.abs(spectra[:, : edges[-1]]) ** 2
    if spare_tones:
        _cap_tones(power, edges)
    bands = np.add.reduceat(power, edges[:-1], axis=1)[usable] / (freedom * FRAME)
    logs = _running_median(np.log(np.maximum(bands, LEAST_POWER)), width)
    logs = logs + 1 / (3 * freedom)  # by which the median of a χ² lies below its mean
    logs = _drawn_together(logs, freedom, width)

    in_time = _interpolation(np.arange(len(spectra)), usable)
    levels = np.maximum(np.exp(in_time @ logs / 2), 1 / LARGEST_GAIN).astype(np.float32)
    drift = Drift(levels, (edges[:-1] + edges[1:] - 1) / 2, grid)
    return drift.remove_from(spectra, grid), drift


def _drawn_together(logs: FloatArray, freedom: np.ndarray, width: int) -> FloatArray:
    """Shrink the (frames, bands) logarithms of power towards each frame's mean, by a garrote."""
    common = np.average(logs, axis=1, weights=freedom)[:, None]
    excess = logs - common
    error = MEDIAN_ERROR / np.sqrt(freedom * width)
    return common + excess * (1 - 1 / np.maximum((excess / (DEVIATIONS * error)) ** 2, 1))


def _cap_tones(power: FloatArray, edges: np.ndarray) -> None:
    """Cap (frames, bins) powers in place, and make up for what that takes from noise."""
    for first, end in pairwise(edges):
        band = power[:, first:end]
        median = np.sort(band)[:, [band.shape[1] // 2]]
        band[:] = np.minimum(band, TONE * median) / (1 - 2**-TONE)


def _band_edges(band: tuple[float, float]) -> np.ndarray:
    """Frequency bins that split the band into parts about half an octave wide, where that fits."""
    low, high = band
    below, above = EDGE_BINS
    first = int(low * FRAME) + below
    last = int(high * FRAME) - above
    edges = [first]
    while (edge := max(edges[-1] + NARROWEST, round(BAND_RATIO * edges[-1]))) <= last - NARROWEST:
        edges.append(edge)
    return np.array([*edges, last] if last - first >= NARROWEST / 2 else [])


def _running_median(rows: FloatArray, width: int) -> FloatArray:
    ordered = np.sort(sliding_window_view(rows, width, axis=0))
    medians = ordered[..., (width - 1) // 2 : width // 2 + 1].mean(axis=-1)
    return np.pad(medians, ((width // 2, (width - 1) // 2), (0, 0)), mode="edge")


def _interpolation(wanted: np.ndarray, known: np.ndarray) -> FloatArray:
    """The matrix that takes values at `known` to values at `wanted`."""
    position = np.interp(wanted, known, np.arange(len(known)))
    return np.maximum(1 - np.abs(position[:, None] - np.arange(len(known))), 0)


def _analyse(samples: FloatArray) -> ComplexArray:
    padded = window(samples, -OVERLAP, len(samples) // HOP * HOP + FRAME)
    return fft.rfft(sliding_window_view(padded, FRAME)[::HOP])


def _synthesise(spectra: ComplexArray, size: int) -> FloatArray:
    return fft.irfft(spectra)[:, OVERLAP:-OVERLAP].ravel()[:size]
