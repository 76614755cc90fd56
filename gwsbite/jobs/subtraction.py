"""The couplings of a run's witnesses, and the part of them that goes with a chunk."""

from dataclasses import dataclass

import numpy as np

from gwsbite.data import Recording, Series
from gwsbite.errors import InputError
from gwsbite.jobs.compute.failures import Lost
from gwsbite.jobs.compute.workers import StoredResults
from gwsbite.jobs.spans import Span, homes
from gwsbite.witnesses.coupling import Coupling, subtract
from gwsbite.witnesses.fitting import Fit
from gwsbite.witnesses.frames import REACH, Frames, hop_seconds


def longest_hop(recording: Recording) -> float:
    """Seconds between the frames of the slowest captor."""
    return max(hop_seconds(recording.rate(name)) for name in recording.captors)


@dataclass(frozen=True)
class Witnesses:
    """Those of some time, with enough on each side that the prediction does not feel its ends."""

    recording: Recording

    @classmethod
    def around(cls, recording: Recording, start: float, end: float) -> "Witnesses":
        reach = REACH * longest_hop(recording)
        return cls(recording.witnesses.crop(start - reach, end + reach))

    def read(self, name: str) -> Series | None:
        """A damaged file is a gap in the witness, and costs the captors no time."""
        try:
            return self.recording.only([name]).read(-np.inf, np.inf).get(name)
        except InputError:
            return None


@dataclass(frozen=True)
class Subtraction:
    """All that a worker needs to take the witnessed noise out of a chunk."""

    witnesses: Witnesses
    spans: list[Span]
    couplings: list[dict[str, Coupling]]
    """For each span, by captor."""
    names: list[str]
    """Those under which the couplings are stored: digests of all that they depend on."""

    def apply(self, captor: str, series: Series) -> Series:
        couplings = [each.get(captor) for each in self.couplings]
        if not any(each and each.gains for each in couplings):
            return series
        in_force = homes(self.spans, Frames.over(series).centres)
        return subtract(series, self.witnesses.read, couplings, in_force)


@dataclass(frozen=True)
class Fits:
    """Those of a whole run, on disk. Each is in force at the times nearest to its span."""

    spans: list[Span]
    results: StoredResults

    def at(self, index: int) -> dict[str, Fit]:
        """By captor. There are none where the captors could not be read."""
        result = self.results[index]
        return {} if isinstance(result, Lost) else result

    def subtraction(self, recording: Recording, start: float, end: float) -> Subtraction:
        hop = longest_hop(recording)
        first, last = homes(self.spans, np.array([start - hop, end + hop]))
        near = range(first, last + 1)
        return Subtraction(
            Witnesses.around(recording, start, end),
            [self.spans[k] for k in near],
            [{captor: fit.coupling for captor, fit in self.at(k).items()} for k in near],
            [self.results.names[k] for k in near if k not in self.results.lost],
        )
