"""What a run folder holds, once loaded."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from gwsbite.core.arrays import FloatArray, IntArray, Table
from gwsbite.data import Recording, Segments
from gwsbite.data.segments import union
from gwsbite.search.results import Network
from gwsbite.smoothing.spectrum import Spectrum


class Failure(NamedTuple):
    """Work that was lost, and why. The GPS times are None for a file whose header is unreadable."""

    start: float | None
    end: float | None
    cause: str


def failed_files(recording: Recording) -> list[Failure]:
    """One for each file whose header cannot be read."""
    return [Failure(None, None, cause) for cause in recording.unreadable.values()]


@dataclass(frozen=True)
class Coverage:
    """What became of the time that the inputs span: each second is searched or left out, once."""

    searched: dict[Network, Segments]
    left_out: dict[str, Segments]
    failures: list[Failure]

    @property
    def all_searched(self) -> Segments:
        """The time searched by any network."""
        return union(self.searched.values())


class LevelVariances(NamedTuple):
    """The noise variance of wavelet level j, from `fstart` to `fend` Hz, in each of some pieces."""

    level: int
    fstart: float
    fend: float
    variances: FloatArray


@dataclass(frozen=True)
class Noise:
    """Each captor's typical noise. A captor with too little data is absent."""

    spectra: dict[str, Spectrum]
    variances: dict[str, list[LevelVariances]]


class Recovery(NamedTuple):
    """What the search made of one added signal."""

    snr: float
    """The signal's optimal SNR."""
    rank: float
    """Of its best candidate; −∞ if there is none."""
    network: Network
    """The captors that gave that candidate; empty if there is none."""
    track_seconds: float
    """How long that candidate lasts if it is a track, and else 0."""
    described: dict[str, float | str]
    """The signal's place, its SNR in each captor and its parameters."""


@dataclass(frozen=True)
class Curve:
    """The share of one family's signals that was found, in bins of `axis`: "snr" or "hrss".

    `low` and `high` bound a 68% interval of `efficiency`. `half` is the amplitude at which half
    are found and `half_error` its standard error, both NaN if the curve does not cross one half.
    """

    family: str
    axis: str
    amplitudes: FloatArray
    injected: IntArray
    found: IntArray
    efficiency: FloatArray
    low: FloatArray
    high: FloatArray
    half: float
    half_error: float


@dataclass(frozen=True)
class Efficiency:
    """The curves of signals found at a false-alarm rate of `far` Hz or less.

    `injections` and `sensitivity` have the columns of their CSV files. The folders of earlier
    versions have no `sensitivity`.
    """

    far: float
    curves: list[Curve]
    injections: Table
    sensitivity: Table | None = None
    energy: float = math.nan
    """Solar masses in waves, for which the distances and volumes hold."""
