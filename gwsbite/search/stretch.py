"""A stretch of time that one network covers, on one grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data import Segments
from gwsbite.search.results import Network
from gwsbite.smoothing.filtering import Grid, window
from gwsbite.smoothing.noise_model import Whitened

OVERHANG = 1.0
"""Seconds beyond a stretch in which candidates are still sought. A burst on a seam is then seen
whole from both sides, and the better view is kept."""
BRIEF = 2.0
"""A veto of up to these seconds keeps its samples, since the search withstands a glitch. It is a
*hole* in a stretch: no burst is listed there, and no slid candidate counts."""


class Ring(NamedTuple):
    """The `size` samples of a grid, from `first` on, that are searched. Slides go round them."""

    grid: Grid
    first: int
    size: int

    @property
    def start(self) -> float:
        """The GPS time of its first sample."""
        return self.grid.start + self.first / self.grid.rate

    @property
    def seconds(self) -> float:
        return self.size / self.grid.rate

    def beyond(self, sample: np.ndarray) -> np.ndarray:
        """Seconds by which positions lie outside; negative inside."""
        return (np.abs(sample - self.first - self.size / 2) - self.size / 2) / self.grid.rate


@dataclass(frozen=True)
class Stretch:
    """(captors, samples) whitened data around the GPS times [start, end)."""

    captors: Mapping[str, Whitened]
    start: float
    end: float
    samples: FloatArray
    ring: Ring
    holes: Segments = field(default_factory=Segments)

    @property
    def times(self) -> Segments:
        """Those that count as searched."""
        return Segments([(self.start, self.end)]) - self.holes

    @property
    def network(self) -> Network:
        return tuple(self.captors)


def cut(captors: Mapping[str, Whitened], start: float, end: float, room: int) -> Stretch:
    """The stretch, with `room` samples on each side."""
    grid = next(iter(captors.values())).grid
    first = grid.sample(start)
    size = max(grid.sample(end) - first, 1)
    rows = [window(each.samples, first - room, size + 2 * room) for each in captors.values()]
    padded = Grid(grid.start + (first - room) / grid.rate, grid.rate, size + 2 * room)
    return Stretch(captors, start, end, np.array(rows), Ring(padded, room, size))
