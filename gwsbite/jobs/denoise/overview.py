"""What is kept of a denoised recording to draw it. Its size does not grow with the recording's."""

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray
from gwsbite.data import Segments, Series
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.strain import View

BINS = 1500
"""About as many as a picture has pixels across."""
CLOSE_UP = 400
"""Samples around the estimate's peak."""


class Envelope:
    """The least and the greatest sample in each bin of time; NaN where there was none."""

    def __init__(self, bins: int) -> None:
        self.low = np.full(bins, np.nan)
        self.high = np.full(bins, np.nan)

    def add(self, bins: IntArray, samples: FloatArray) -> None:
        """`bins` gives each sample's, in rising order."""
        firsts = np.flatnonzero(np.diff(bins, prepend=-1))
        touched = bins[firsts]
        self.low[touched] = np.fmin(self.low[touched], np.minimum.reduceat(samples, firsts))
        self.high[touched] = np.fmax(self.high[touched], np.maximum.reduceat(samples, firsts))


class Outline:
    """One captor over the whole span, and sample by sample where its estimate is farthest out."""

    def __init__(self, start: float, end: float, rate: float) -> None:
        self.samples = max(round((end - start) * rate), 1)
        bins = min(self.samples, BINS)
        self.grid = Grid(start, bins / (end - start), bins)
        self.data = Envelope(bins)
        self.estimate = Envelope(bins)
        self.residual = Envelope(bins)
        self.close_up: View | None = None
        self._peak = -1.0

    def add(self, view: View, wanted: Segments) -> None:
        """Take in a chunk, of which only some times are wanted."""
        series = view.data
        shown = Grid.of(series).mask(wanted) & np.isfinite(series.samples)
        indices = np.flatnonzero(shown)
        if not len(indices):
            return
        seconds = series.start - self.grid.start + (indices + 0.5) / series.rate
        bins = (seconds * self.grid.rate).astype(int).clip(0, self.grid.size - 1)
        data = series.samples[indices]
        estimate = view.estimate[indices]
        self.data.add(bins, data)
        self.estimate.add(bins, estimate)
        self.residual.add(bins, data - estimate)
        sizes = np.abs(estimate - np.median(estimate))
        if sizes.max() > self._peak:
            self._peak = float(sizes.max())
            self.close_up = _around(view, int(indices[sizes.argmax()]))


class Overview:
    """The outlines of some captors between two GPS times."""

    def __init__(self, start: float, end: float, captors: tuple[str, ...], whitened: bool) -> None:
        self.start = start
        self.end = end
        self.captors = captors
        self.whitened = whitened
        self.outlines: dict[str, Outline] = {}

    def add(self, views: dict[str, View], wanted: Segments) -> None:
        for name, view in views.items():
            if name not in self.outlines:
                self.outlines[name] = Outline(self.start, self.end, view.data.rate)
            self.outlines[name].add(view, wanted)


def _around(view: View, peak: int) -> View:
    series = view.data
    first = max(min(peak - CLOSE_UP // 2, len(series.samples) - CLOSE_UP), 0)
    data = series.samples[first : first + CLOSE_UP].copy()
    estimate = np.where(np.isnan(data), np.nan, view.estimate[first : first + CLOSE_UP])
    return View(Series(data, series.start + first / series.rate, series.rate), estimate)
