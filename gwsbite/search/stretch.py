"""A stretch of time that one network covers, on one grid, with its time slides."""

from dataclasses import dataclass
from itertools import count
from math import isqrt

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray
from gwsbite.search.results import Network
from gwsbite.smoothing.filtering import Grid

OVERHANG = 1.0
"""Seconds beyond a stretch in which candidates are still sought. A burst on a seam is then seen
whole from both sides, and the better sighting is kept."""


@dataclass(frozen=True)
class Stretch:
    """(captors, samples) data, of which `size` samples from `first` on are to be searched."""

    network: Network
    samples: FloatArray
    grid: Grid
    first: int
    size: int
    offsets: IntArray
    """(1 + slides, captors): how far each captor is read ahead, round the searched samples."""

    def slid(self, sample: np.ndarray, by: np.ndarray) -> np.ndarray:
        """A position moved round the searched samples. Moved by nothing, it may lie outside."""
        return np.where(by == 0, sample, self.first + (sample - self.first + by) % self.size)

    def beyond(self, sample: np.ndarray) -> np.ndarray:
        """Seconds by which positions lie outside the searched samples; negative inside."""
        return (np.abs(sample - self.first - self.size / 2) - self.size / 2) / self.grid.rate


def slide_offsets(size: int, shortest: float, captors: int, slides: int) -> IntArray:
    """Slide k moves captor q by k × q steps round a ring, so that no two captors stay together."""
    most = int(size / shortest)
    # With a prime number of steps, k × q comes full circle only when k does.
    steps = next(filter(_is_prime, count(max(slides + 1, captors))))
    if steps > most:
        steps = next(filter(_is_prime, range(most, captors - 1, -1)), 1)
    slides = min(slides, steps - 1) if captors > 1 else 0
    return np.outer(np.arange(slides + 1), np.arange(captors)) % steps * size // steps


def _is_prime(number: int) -> bool:
    return number > 1 and all(number % k for k in range(2, isqrt(number) + 1))
