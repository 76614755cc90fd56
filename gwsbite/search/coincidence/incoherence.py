"""The sign that a coherent search is the wrong one: loud transients that coincide, unflagged."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.data import Segments
from gwsbite.search.ranking.clustering import times_of
from gwsbite.search.records import StretchResult

LOUD = 8.0
"""The SNR of a transient that counts."""
WINDOWS = np.array([32, 128, 512, 2048, 8192])
"""The delays that are tried, in samples."""
FAR_MORE = 3.0
"""The factor by which coincidences must exceed those of chance."""
CHANCE = 1e-4
"""And the most that the probability of so many may be."""
FEWEST = 3


class Incoherence(NamedTuple):
    """How often a loud transient lay within `window` seconds of one in an earlier captor."""

    window: float
    observed: int
    expected: float


def find_incoherence(results: Iterable[StretchResult], bursts: Table) -> Incoherence | None:
    """The clearest excess of coincidences that the run's bursts do not explain, if any is clear.

    Chance is judged within each stretch, since captors may well be glitchy in the same hours.
    """
    explained = times_of(bursts[bursts["flagged"] | bursts["far_is_limit"]])
    totals = np.zeros((len(WINDOWS), 2))
    for result in results:
        windows = WINDOWS / result.ring.grid.rate
        times = [_loud_times(each, result, explained) for each in result.transients]
        totals += [_coincidences(times, window, result.end - result.start) for window in windows]
    counts, expected = totals.T
    is_excess = counts >= np.maximum(FAR_MORE * expected, FEWEST)
    chances = np.where(is_excess, gammainc(counts, expected), 1)  # Poisson's, of so many or more
    best = chances.argmin()
    if chances[best] > CHANCE:
        return None
    return Incoherence(windows[best], int(counts[best]), expected[best])


def _loud_times(transients: Table, result: StretchResult, explained: Segments) -> FloatArray:
    times = np.sort(transients["time"][transients["snr"] > LOUD])
    return times[(times >= result.start) & (times < result.end) & ~explained.contains(times)]


def _coincidences(times: list[FloatArray], window: float, seconds: float) -> tuple[int, float]:
    """The count, and its mean by chance. Transients of a captor that lie close count as one."""
    count = 0
    expected = 0.0
    earlier = Segments()
    for own in times:
        groups = Segments(np.column_stack([own, own + window])).array
        firsts = groups[:, 0]
        count += int(earlier.contains(firsts).sum())
        expected += len(firsts) * earlier.duration / seconds
        earlier |= Segments(np.column_stack([firsts - window, firsts + window]))
    return count, expected
