"""The whitened samples around a flagged burst, aligned by the search's delays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from gwsbite.core.arrays import FloatArray
from gwsbite.network import SITES
from gwsbite.search.fitting.support import Extent
from gwsbite.smoothing.filtering import window
from gwsbite.smoothing.noise_model import Whitened

SHORTEST = 2048
"""Samples in a snippet."""
LONGEST_SHORT = 8192
"""A snippet is up to this long to give a burst room. A longer burst gets little more than its own
extent, and no dispersion is sought in it."""
ROOM = 3.0
LEAST_ROOM = 1.25
"""A snippet's length over its burst's duration."""
SLOW = 50.0
"""A burst that reaches below this frequency, in Hz, may begin long before its loud part."""
DEAFEST = 1e-6
"""A captor's least sensitivity, relative to its greatest."""


@dataclass(frozen=True)
class Snippet:
    """A burst in the middle of (captors, n) samples, where n is a power of two."""

    captors: tuple[str, ...]
    samples: FloatArray
    starts: FloatArray
    """The GPS time of each captor's first sample."""
    rate: float
    extent: Extent
    sensitivity: FloatArray
    """(captors, frequencies): one over the noise's amplitude, without lines."""
    colour: FloatArray
    """(captors, frequencies): the strain that one whitened unit stands for."""

    @property
    def size(self) -> int:
        return self.samples.shape[1]

    @property
    def at_sites(self) -> list[int]:
        """The indices of the captors whose sites are known."""
        return [q for q, name in enumerate(self.captors) if name in SITES]

    @property
    def sites(self) -> list[str]:
        return [self.captors[q] for q in self.at_sites]

    @cached_property
    def shapes(self) -> FloatArray:
        """Each captor's sensitivity over its own greatest, which is free of its unit."""
        return self.sensitivity / self.sensitivity.max(axis=1, keepdims=True)

    @property
    def hertz(self) -> FloatArray:
        return fft.rfftfreq(self.size, 1 / self.rate)

    @property
    def middle(self) -> float:
        """The burst's GPS time, roughly."""
        return float(self.starts[0]) + self.size / 2 / self.rate


def cut_snippet(burst: np.void, captors: Mapping[str, Whitened]) -> Snippet:
    """For a row of a run's table, from the captors that saw it."""
    grid = next(iter(captors.values())).grid
    delays = [burst[f"delay_{name}"] for name in captors]
    start = burst["tstart"] - min(delays)
    end = burst["tend"] - max(delays)
    duration = max((end - start) * grid.rate, 1.0)
    extent = Extent(duration, burst["fstart"] / grid.rate, burst["fend"] / grid.rate)

    least = 2 * SHORTEST if burst["fstart"] < SLOW else SHORTEST
    wanted = max(min(ROOM * duration, LONGEST_SHORT), LEAST_ROOM * duration, least)
    size = 2 ** math.ceil(math.log2(wanted))
    middle = (start + end) / 2
    firsts = np.array([grid.sample(middle + delay) - size // 2 for delay in delays])
    samples = [
        window(captor.samples, first, size)
        for captor, first in zip(captors.values(), firsts, strict=True)
    ]

    hertz = fft.rfftfreq(size, 1 / grid.rate)
    sensitivity = np.array([_sensitivity(captor, middle, hertz) for captor in captors.values()])
    return Snippet(
        captors=tuple(captors),
        samples=np.array(samples, np.float32),
        starts=grid.start + firsts / grid.rate,
        rate=grid.rate,
        extent=extent,
        sensitivity=sensitivity / sensitivity.max(),
        colour=np.array(
            [captor.noise.unit(middle, hertz, grid.rate) for captor in captors.values()]
        ),
    )


def _sensitivity(captor: Whitened, time: float, hertz: FloatArray) -> FloatArray:
    level = captor.noise.drift.at(time, hertz)
    # An empty wavelet level has infinite noise.
    sensitivity = np.nan_to_num(1 / (captor.noise.floor(hertz) * level))
    return np.maximum(sensitivity, DEAFEST * sensitivity.max())
