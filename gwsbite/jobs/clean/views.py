"""Short looks at a recording before and after it was cleaned, for the picture."""

from typing import NamedTuple

import numpy as np

from gwsbite.data import Recording, Series
from gwsbite.errors import InputError
from gwsbite.jobs.clean.account import NOT_ASKED, Outcome
from gwsbite.search.searcher import Searcher
from gwsbite.smoothing.filtering import Grid, window
from gwsbite.smoothing.spectrum import Spectrum, estimate_spectrum

FILTER_LENGTHS = 16
"""Read on each side of a time, to estimate the noise."""
MOST_SAMPLES = 2**21
"""On each side, of one captor."""


class Comparison(NamedTuple):
    """One captor, on one grid."""

    before: Series
    after: Series
    taken: Series


class Views(NamedTuple):
    outcome: Outcome
    before: Recording
    after: Recording

    def whitened(self, captor: str, start: float, end: float) -> Comparison | None:
        """All by the filter of the cleaned data. None where that cannot be made, or reach."""
        middle = (start + end) / 2
        raw = self._around(captor, middle)
        if raw is None:
            return None
        searcher = Searcher(self.outcome.pipeline)
        after = searcher.whiten({captor: raw.after}).get(captor)
        if after is None or not after.valid.contains(middle):
            return None
        before = searcher.whiten({captor: raw.before}, {captor: after.noise})[captor]
        grid = after.grid
        span = grid.span(start, end)
        first = grid.start + span.start / grid.rate
        return _compared(*(Series(x.samples[span], first, grid.rate) for x in (before, after)))

    def spectra(self, captor: str) -> list[Spectrum]:
        """Before, after and taken, in the middle of the longest stretch, if it is long enough."""
        covered = self.outcome.searched[captor] or self.outcome.left_out[captor].get(NOT_ASKED)
        raw = self._around(captor, float(np.mean(max(covered, key=np.ptp)))) if covered else None
        spectra = [estimate_spectrum(x, self.outcome.pipeline.whiten.segment) for x in raw or ()]
        return [each for each in spectra if each]

    def _around(self, captor: str, time: float) -> Comparison | None:
        reach = FILTER_LENGTHS * self.outcome.pipeline.whiten.segment
        reach = min(reach, MOST_SAMPLES / self.before.rate(captor))
        after = self.after.read(time - reach, time + reach).get(captor)
        if after is None:
            return None
        try:
            before = self.before.read(after.start, after.end)[captor]
        except InputError:  # it is among the failures
            return None
        samples = window(before.samples, Grid.of(before).sample(after.start), len(after.samples))
        samples = np.where(np.isnan(after.samples), np.nan, samples)
        return _compared(Series(samples, after.start, after.rate), after)


def _compared(before: Series, after: Series) -> Comparison:
    taken = Series(before.samples - after.samples, after.start, after.rate)
    return Comparison(before, after, taken)
