"""An HDF5 file with a dataset for each captor, on that captor's own grid, filled in any order."""

import math

import h5py

from gwsbite.data import Recording, Segments, Series, create_series
from gwsbite.jobs.spans import Span, extent
from gwsbite.smoothing.filtering import Grid

ROUNDED_UP = 0.55
"""From this share of a step on. A shift of just half a step is common, and must not be a tie."""


def grids_of(recording: Recording, span: Span) -> dict[str, Grid]:
    """The grid of each captor that has data in a span, from its first sample there to its last."""
    grids = {}
    for name in recording.captors:
        covered = recording.segments(name)
        rate = recording.rate(name)
        if own := covered & Segments([span]):
            start, end = extent(own)
            origin = max(begins for begins, _ in covered if begins <= start)
            first = _nearest((start - origin) * rate)
            last = _nearest((end - origin) * rate)
            grids[name] = Grid(origin + first / rate, rate, max(last - first, 1))
    return grids


class SeriesFile:
    """Samples that lie off a captor's grid go to the nearest step. What is not written is NaN."""

    def __init__(self, file: h5py.File, grids: dict[str, Grid]) -> None:
        self._grids = grids
        self._datasets = {
            name: create_series(file, name, grid.size, grid.start, grid.rate)
            for name, grid in grids.items()
        }

    def place(self, captor: str, series: Series, wanted: Segments | None = None) -> None:
        """Write a series, or only its wanted times."""
        for start, end in [(series.start, series.end)] if wanted is None else wanted:
            if shared := self._shared(captor, series, start, end):
                in_file, in_series = shared
                self._datasets[captor][in_file] = series.samples[in_series]

    def subtract(self, captor: str, series: Series) -> None:
        """Take a series from what has been written."""
        if shared := self._shared(captor, series, series.start, series.end):
            in_file, in_series = shared
            self._datasets[captor][in_file] -= series.samples[in_series]

    def _shared(
        self, captor: str, series: Series, start: float, end: float
    ) -> tuple[slice, slice] | None:
        """The samples between two times that both the dataset and the series have."""
        grid = self._grids.get(captor)
        if grid is None:
            return None
        shift = _nearest((series.start - grid.start) * grid.rate)
        first = max(_nearest((start - grid.start) * grid.rate), shift, 0)
        last = min(_nearest((end - grid.start) * grid.rate), shift + len(series.samples), grid.size)
        return (slice(first, last), slice(first - shift, last - shift)) if first < last else None


def _nearest(steps: float) -> int:
    return math.floor(steps - ROUNDED_UP) + 1
