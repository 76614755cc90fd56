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
        finite = np.isfinite(self.samples)
        runs = np.array([[0, len(finite)]]) if finite.all() else true_runs(finite)
        return Segments(self.start + runs / self.rate)


def true_runs(mask: BoolArray) -> IntArray:
    """The (n, 2) indices [first, last) of each run of true values."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
