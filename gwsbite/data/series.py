"""Evenly spaced samples of one captor."""

from dataclasses import dataclass

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray
from gwsbite.data.segments import Segments


@dataclass(frozen=True, eq=False)
class Series:
    """1-D float64 samples, NaN where missing; the GPS time of the first; the rate in Hz."""

    samples: FloatArray
    start: float
    rate: float

    @property
    def end(self) -> float:
        """The GPS time one step after the last sample."""
        return self.start + len(self.samples) / self.rate

    def valid(self) -> Segments:
        """The times of the finite samples."""
        return Segments(self.start + true_runs(np.isfinite(self.samples)) / self.rate)


def true_runs(mask: BoolArray) -> IntArray:
    """The (n, 2) indices [first, last) of each run of true values."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
