"""SBITE on short-time Fourier frames, whose overlap amounts to cycle spinning.

A block is the real and imaginary parts of one pixel. Times are in samples and frequencies in
cycles per sample.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from gwsbite.core.selection import SelectionSettings, choose
from gwsbite.core.shrinkage import Shrinkage, shrink_factors

OVERLAP = 4
SURE, HYBRID, UNIVERSAL = (SelectionSettings(rule=rule) for rule in ("sure", "hybrid", "universal"))
CORE, HALO = 1.3, 2.6
"""The sizes of the zones around a burst, relative to its extent."""


class Extent(NamedTuple):
    """Where a burst lies: its duration about the middle of the samples, and its band."""

    duration: float
    fstart: float
    fend: float


class Fit(NamedTuple):
    """An estimate at one resolution, its SURE less a constant, and what was done in its core."""

    estimate: FloatArray
    risk: float
    length: int
    shrinkage: Shrinkage
    kept: int


def fit_burst(samples: FloatArray, length: int, extent: Extent) -> Fit:
    """Denoise unit white noise that holds a burst, with windows of one length.

    The core is dense, so SURE can be trusted there. The halo may be empty, and the rest surely is.
    """
    pixels = _analyse(samples[None], length)
    core = _zone(pixels.shape[1:], extent, CORE / 2, 1)
    halo = _zone(pixels.shape[1:], extent, HALO / 2, 2)
    risk, shrinkage, kept = _shrink(pixels, core, SURE)
    risk += _shrink(pixels, halo & ~core, HYBRID)[0] + _shrink(pixels, ~halo, UNIVERSAL)[0]
    return Fit(_synthesise(pixels, len(samples))[0], risk, length, shrinkage, kept)


def fit_remainder(streams: FloatArray, length: int, extent: Extent) -> FloatArray:
    """Denoise (streams, samples) that may well be empty, in blocks across the streams."""
    pixels = _analyse(streams, length)
    halo = _zone(pixels.shape[1:], extent, HALO / 2, 2)
    _shrink(pixels, halo, HYBRID)
    return _synthesise(pixels * halo, streams.shape[1])


def _zone(shape: tuple[int, ...], extent: Extent, reach: float, pixels: int) -> BoolArray:
    frames, length = shape[0], 2 * (shape[1] - 1)
    times = (np.arange(frames) - frames / 2) * (length // OVERLAP)
    offsets = np.arange(shape[1]) / length - (extent.fstart + extent.fend) / 2
    return np.outer(
        np.abs(times) <= reach * extent.duration + pixels * length / OVERLAP,
        np.abs(offsets) <= reach * (extent.fend - extent.fstart) + pixels / length,
    )


def _shrink(
    pixels: ComplexArray, zone: BoolArray, rule: SelectionSettings
) -> tuple[float, Shrinkage, int]:
    """Shrink a zone in place. Returns its SURE less a constant, the parameters and blocks kept."""
    inside = pixels[:, zone]
    if not inside.size:
        return 0.0, Shrinkage(0.0, 1.0, 1.0), 0
    blocks = np.concatenate([inside.real, inside.imag])
    _, nu, s = shrinkage = choose(blocks, rule)
    squares = np.einsum("qn,qn->n", blocks, blocks)
    factors = shrink_factors(np.sqrt(squares), *shrinkage)
    pixels[:, zone] = inside * factors
    squares, factors = squares[factors > 0], factors[factors > 0]
    root = factors ** (1 / s)
    divergence = len(blocks) * factors + nu * s * (1 - root) * factors / root
    risk = (factors * (factors - 2) * squares + 2 * divergence).sum() / OVERLAP
    return risk, shrinkage, len(factors)


@lru_cache(maxsize=32)
def _frames(size: int, length: int) -> tuple[IntArray, FloatArray]:
    """The samples in each frame, round the ends, and a window that gives blocks unit variance."""
    hann = np.hanning(length + 1)[:-1]
    centres = np.arange(0, size, length // OVERLAP)[:, None]
    return (centres + np.arange(length) - length // 2) % size, hann / np.linalg.norm(hann) * 2**0.5


def _analyse(streams: FloatArray, length: int) -> ComplexArray:
    indices, hann = _frames(streams.shape[1], length)
    return fft.rfft(streams[:, indices] * hann)


def _synthesise(pixels: ComplexArray, size: int) -> FloatArray:
    length = 2 * (pixels.shape[2] - 1)
    indices, hann = _frames(size, length)
    frames = fft.irfft(pixels) * (hann * length / OVERLAP / 2)
    return np.array([np.bincount(indices.ravel(), each.ravel(), size) for each in frames])
