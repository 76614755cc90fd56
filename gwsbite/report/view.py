"""The times and frequencies of a panel, and a series as it is drawn there."""

import math
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray
from gwsbite.data import Series
from gwsbite.report.signals import scalogram, trace

POINTS = 600
"""In a curve, whatever the burst's length: so the page's size is bounded."""
MOST_CELLS = 2**19
"""Of a scalogram that are in memory at once."""


class View(NamedTuple):
    """What is drawn: `first` to `last` seconds from the GPS time `origin`, and which Hz."""

    origin: float
    first: float
    last: float
    frequencies: FloatArray
    cutoff: float

    def inside(self, series: Series) -> BoolArray:
        """Which samples are in view."""
        times = series.start - self.origin + np.arange(len(series.samples)) / series.rate
        return (times >= self.first) & (times <= self.last)

    def curve(self, series: Series, cutoff: float = np.inf) -> tuple[FloatArray, FloatArray]:
        """Times and values. Where samples outnumber the points, each step keeps its extremes."""
        times, values = self._steps(series, cutoff)
        places = np.sort([values.argmin(axis=1), values.argmax(axis=1)], axis=0).T
        return (
            np.take_along_axis(times, places, axis=1).ravel(),
            np.take_along_axis(values, places, axis=1).ravel(),
        )

    def band(self, low: Series, high: Series) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The middle of each step, the least of `low` in it, and the most of `high`."""
        times, lows = self._steps(low, np.inf)
        _, highs = self._steps(high, np.inf)
        return times.mean(axis=1), lows.min(axis=1), highs.max(axis=1)

    def energy(self, series: Series, quality: float, columns: int = POINTS) -> FloatArray:
        """The scalogram in view. A column is the most of several samples, if they are many."""
        inside = self.inside(series)
        firsts = np.arange(0, inside.sum(), inside.sum() // columns + 1)
        parts = min(
            math.ceil(len(self.frequencies) * len(inside) / MOST_CELLS), len(self.frequencies)
        )
        rows = [
            np.maximum.reduceat(scalogram(series, frequencies, quality)[:, inside], firsts, axis=1)
            for frequencies in np.array_split(self.frequencies, parts)
        ]
        return np.concatenate(rows)

    def _steps(self, series: Series, cutoff: float) -> tuple[FloatArray, FloatArray]:
        """(steps, points) times and values, with no fewer points than samples."""
        steps = POINTS // 2
        in_step = max(math.ceil(self.inside(series).sum() / steps), 2)
        times = np.linspace(self.first, self.last, steps * in_step).reshape(steps, in_step)
        return times, trace(series, times + (self.origin - series.start), cutoff)
