"""The pieces of one captor, joined in time."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.limits import MAX_READ_SAMPLES
from gwsbite.data.missing import REACH, mark_missing
from gwsbite.data.piece import Piece
from gwsbite.data.segments import Segments, union
from gwsbite.data.series import Series
from gwsbite.errors import InputError

_PROBE = 256  # samples of each overlap that are compared before any work is done


class Timeline:
    """Pieces of one rate, in any order, with gaps and overlaps."""

    def __init__(self, pieces: Iterable[Piece], rate: float) -> None:
        self.pieces = sorted(pieces, key=lambda piece: piece.start)
        self.rate = rate
        self._starts = np.array([piece.start for piece in self.pieces])
        self._reach = np.maximum.accumulate(np.array([piece.end for piece in self.pieces]))

    @cached_property
    def segments(self) -> Segments:
        """The time covered. Less than half a step between two pieces is rounding, not a gap."""
        ends = self._reach.copy()
        seam = self._starts[1:] - ends[:-1] < 0.5 / self.rate
        ends[:-1][seam] = np.maximum(ends[:-1], self._starts[1:])[seam]
        return Segments(np.column_stack([self._starts, ends]))

    @cached_property
    def failed(self) -> Segments:
        """The time that fails a quality bit."""
        return union(piece.failed for piece in self.pieces)

    def overlapping(self, start: float, end: float) -> list[Piece]:
        """The pieces that hold some of [start, end)."""
        first = np.searchsorted(self._reach, start, side="right")
        last = np.searchsorted(self._starts, end)
        return [piece for piece in self.pieces[first:last] if piece.end > start]

    def crop(self, start: float, end: float) -> "Timeline":
        """What is needed to read [start, end)."""
        start, end = start - REACH, end + REACH
        return Timeline([p.trimmed(start, end) for p in self.overlapping(start, end)], self.rate)

    def read(self, start: float, end: float) -> Series | None:
        """The samples in [start, end), from the first to the last that a piece holds."""
        own = self.overlapping(start, end)
        if not own:
            return None
        start = max(start, own[0].start)
        end = min(end, max(piece.end for piece in own))
        grid = max(own, key=lambda piece: min(piece.end, end) - max(piece.start, start))
        first, last = grid.index(start), grid.index(end)
        if first >= last:
            return None
        if last - first > MAX_READ_SAMPLES:
            raise InputError(
                f"{grid.label}: {end - start:g} s are over the limit of {MAX_READ_SAMPLES:.3g} "
                "samples in memory at once; read a shorter stretch"
            )
        # A gate just outside may have its taper inside.
        near = self.overlapping(start - REACH, end + REACH)
        lower = min(first, grid.index(max(start - REACH, near[0].start)))
        upper = grid.index(min(end + REACH, max(piece.end for piece in near)))
        samples = _join(near, own, grid, lower, upper)
        mark_missing(samples, self.rate)
        for piece in near:
            for since, until in piece.failed & Segments([(start, end)]):
                samples[grid.index(since) - lower : grid.index(until) - lower] = np.nan
        origin = grid.start + first / self.rate
        return Series(samples[first - lower : last - lower], origin, self.rate)

    def check(self) -> None:
        """Refuse mixed rates, and overlaps that differ from their very start."""
        longest = self.pieces[0]
        for piece in self.pieces[1:]:
            if abs(piece.rate - self.rate) * piece.length > 0.1 * self.rate:
                raise InputError(
                    f"{longest.label} and {piece.label} give one captor two rates, "
                    f"{self.rate:.10g} and {piece.rate:.10g} Hz; "
                    "keep the files of one rate, or choose a channel with read.channels"
                )
            if not _agree(*_probe(longest, piece)):
                raise _disagreement(longest, piece)
            longest = max(longest, piece, key=lambda piece: piece.end)


def _join(near: list[Piece], own: list[Piece], grid: Piece, lower: int, upper: int) -> FloatArray:
    """Samples [lower, upper), counted on the grid of one piece. Others go to the nearest step."""
    if near == [grid]:
        return grid.read(lower, upper)
    samples = np.full(upper - lower, np.nan)
    needed = set(own)
    filled = lower
    longest = grid
    for piece in near:
        offset = round((piece.start - grid.start) * grid.rate)
        first, last = max(lower, offset), min(upper, offset + piece.length)
        if first >= last:
            continue
        try:
            new = piece.read(first - offset, last - offset)
        except InputError:
            if piece in needed:
                raise
            continue  # a damaged neighbour costs only its own time
        target = samples[first - lower : last - lower]
        if first < filled:
            if not _agree(target, new):
                raise _disagreement(longest, piece)
            new = np.where(np.isfinite(target), target, new)
        target[:] = new
        if last > filled:
            filled = last
            longest = piece
    return samples


def _probe(earlier: Piece, later: Piece) -> tuple[FloatArray, FloatArray]:
    """The first samples that two pieces share. Damage is left for the read that meets it."""
    offset = round((later.start - earlier.start) * earlier.rate)
    count = min(_PROBE, earlier.length - offset, later.length)
    if count > 0:
        with suppress(InputError):
            return earlier.read(offset, offset + count), later.read(0, count)
    return np.empty(0), np.empty(0)


def _agree(one: FloatArray, other: FloatArray) -> bool:
    """Whether two copies are the same where both are finite, as far as float32 can tell."""
    both = np.isfinite(one) & np.isfinite(other)
    one, other = one[both], other[both]
    return bool(np.all(np.abs(one - other) <= 2e-7 * np.abs(one)))


def _disagreement(one: Piece, other: Piece) -> InputError:
    return InputError(
        f"{one.label} and {other.label} overlap but hold different samples; leave one out, "
        "name them apart (A=file B=file), choose with read.channels, or set batch.each"
    )
