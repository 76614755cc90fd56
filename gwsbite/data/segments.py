"""Sets of times."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from gwsbite.core.arrays import BoolArray, FloatArray

SLACK_SAMPLES = 2
"""Edges of two captors that lie within this many samples of the slower one are the same edge."""


class Segments:
    """An immutable set of times: sorted, merged [start, end) pairs of GPS seconds."""

    def __init__(self, pairs: Iterable[Iterable[float]] = ()) -> None:
        rows = pairs if isinstance(pairs, np.ndarray) else [tuple(pair) for pair in pairs]
        self._array = _merged(np.asarray(rows, dtype=float).reshape(len(rows), 2))

    @property
    def array(self) -> FloatArray:
        """The (n, 2) starts and ends, read-only."""
        view = self._array.view()
        view.flags.writeable = False
        return view

    @property
    def duration(self) -> float:
        """The seconds covered."""
        return float(np.diff(self._array).sum())

    def padded(self, seconds: float) -> "Segments":
        """Move each edge outwards; a negative value shrinks, and drops what vanishes."""
        return Segments(self._array + np.array([-seconds, seconds]))

    def bridged(self, seconds: float) -> "Segments":
        """With the holes of up to this length filled."""
        holes = self._array.ravel()[1:-1].reshape(-1, 2)
        return self | Segments(holes[holes[:, 1] - holes[:, 0] <= seconds])

    def contains(self, times: ArrayLike) -> BoolArray:
        """Whether each time lies in a segment."""
        return np.searchsorted(self._array.ravel(), np.asarray(times), side="right") % 2 == 1

    def __or__(self, other: "Segments") -> "Segments":
        return union([self, other])

    def __and__(self, other: "Segments") -> "Segments":
        return self._part(other, inside=True) if self and other else _NONE

    def __sub__(self, other: "Segments") -> "Segments":
        if not self or other is self:
            return _NONE
        return self._part(other, inside=False) if other else self

    def _part(self, other: "Segments", inside: bool) -> "Segments":
        """What lies inside, or outside, another set."""
        # Only the nearby part of the other set, so that a chunk against a year costs little.
        first = np.searchsorted(other._array[:, 1], self._array[0, 0])
        last = np.searchsorted(other._array[:, 0], self._array[-1, 1])
        edges = np.sort(np.concatenate([self._array, other._array[first:last]]), axis=None)
        # Each stretch between two edges is wholly in or out of either set.
        starts, ends = edges[:-1], edges[1:]
        kept = self.contains(starts) & (other.contains(starts) == inside)
        return Segments(np.column_stack([starts, ends])[kept])

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return ((start, end) for start, end in self._array.tolist())

    def __len__(self) -> int:
        return len(self._array)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Segments) and np.array_equal(self._array, other._array)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return f"Segments({list(self)})"


def union(sets: Iterable[Segments]) -> Segments:
    """The times that lie in any of the sets."""
    filled = [each for each in sets if each]
    if len(filled) < 2:
        return filled[0] if filled else _NONE
    return Segments(np.concatenate([each.array for each in filled]))


def overlaps(segments: Mapping[str, Segments]) -> list[tuple[tuple[str, ...], float, float]]:
    """Each span of time in which the same captors are on: their names, its start and its end."""
    edges = sorted({edge for each in segments.values() for pair in each for edge in pair})
    spans = [
        (tuple(name for name, each in segments.items() if each.contains(start)), start, end)
        for start, end in pairwise(edges)
    ]
    return [span for span in spans if span[0]]


def with_shared_edges(segments: Mapping[str, Segments], slack: float) -> dict[str, Segments]:
    """Each set, cut back to the innermost of the edges that lie within `slack` of its own.

    Captors whose samples fall a little apart then come on together, and go off together.
    """
    pairs = np.concatenate([Segments().array, *(each.array for each in segments.values())])
    starts, ends = np.sort(pairs, axis=0).T
    shared = {}
    for name, each in segments.items():
        latest = starts[np.searchsorted(starts, each.array[:, 0] + slack, side="right") - 1]
        earliest = ends[np.searchsorted(ends, each.array[:, 1] - slack)]
        shared[name] = Segments(np.column_stack([latest, earliest]))
    return shared


def at_least(count: int, sets: Iterable[Segments]) -> Segments:
    """The times that lie in this many of the sets."""
    pairs = np.concatenate([Segments().array, *(each.array for each in sets)])
    edges = np.unique(pairs)
    begun, ended = (np.searchsorted(np.sort(side), edges[:-1], side="right") for side in pairs.T)
    return Segments(np.column_stack([edges[:-1], edges[1:]])[begun - ended >= count])


def _merged(pairs: FloatArray) -> FloatArray:
    """Sort (n, 2) pairs, drop the empty ones and join those that touch."""
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    if len(pairs) < 2:
        return pairs
    starts, ends = pairs[np.argsort(pairs[:, 0], kind="stable")].T
    reach = np.maximum.accumulate(ends)
    gap = starts[1:] > reach[:-1]
    return np.column_stack([starts[np.r_[True, gap]], reach[np.r_[gap, True]]])


_NONE = Segments()
"""Most masks rule out nothing, and a day may come in 86,400 files: so the empty set is cheap."""
