"""Small calls that compile the kernels of the later stages, while a first search is at the earlier.

Each must pass the types that a search passes, or what it compiles is of no use.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from gwsbite.core.arrays import FloatArray
from gwsbite.search.fitting.agreement import agreement
from gwsbite.search.fitting.coherent_fit import fit_coherently
from gwsbite.search.fitting.support import Extent
from gwsbite.search.settings import Pipeline
from gwsbite.search.transforms.spectrograms import spectrograms
from gwsbite.search.triggers.patches import find_patches
from gwsbite.search.triggers.tiles import band_of
from gwsbite.search.waveforms.averaging import fit_neighbourhoods, fit_pixels
from gwsbite.search.waveforms.snippet import SHORTEST, Snippet
from gwsbite.search.waveforms.source import find_source

RATE = 2048.0
HERTZ = (20.0, 1000.0)
GPS_TIME = 1e9
AMPLITUDE = 5.0
EXTENT = Extent(duration=40.0, fstart=0.04, fend=0.08)


def _burst(size: int) -> FloatArray:
    """Two captors' white noise, with a loud wave packet in the middle."""
    time = np.arange(size) - size / 2
    envelope = AMPLITUDE * np.exp(-((2 * time / EXTENT.duration) ** 2))
    packet = envelope * np.cos(np.pi * (EXTENT.fstart + EXTENT.fend) * time)
    return np.random.default_rng(0).normal(packet, size=(2, size)).astype(np.float32)


def _find_patches() -> None:
    band = band_of(HERTZ, RATE)
    samples = _burst(4 * band.longest)[0]
    find_patches(samples, spectrograms(samples, band.longest), band, Pipeline().model)


def _fit() -> None:
    flat = np.ones((2, SHORTEST // 2 + 1))
    agreement(flat, fit_coherently(_burst(SHORTEST), EXTENT, flat))


def _follow_up() -> None:
    flat = np.ones((2, SHORTEST // 2 + 1))
    starts = np.full(2, GPS_TIME)
    snippet = Snippet(("H1", "L1"), _burst(SHORTEST), starts, RATE, EXTENT, flat, flat)
    source = find_source(snippet, Pipeline())
    spectrum = fft.rfft(snippet.samples[0])
    fit_neighbourhoods(spectrum, fit_pixels(spectrum, source.dispersions[0]))


WARM_UPS: tuple[Callable[[], None], ...] = (_find_patches, _fit, _follow_up)
"""In the order in which a search needs them."""
