"""A recording: one timeline per captor, read on demand."""

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from gwsbite.data.naming import site_in, some_of
from gwsbite.data.piece import InMemory, PassedOver, Piece, check_captor_count
from gwsbite.data.segments import Segments, union
from gwsbite.data.series import Series, unmasked
from gwsbite.data.timeline import Timeline
from gwsbite.data.times import to_gps
from gwsbite.data.witnesses import AUXILIARY, auxiliary_channels, names_witness, no_such_witness
from gwsbite.errors import InputError


class Recording:
    """The samples of several captors over any length of time. Files are read only when asked.

    `unreadable` gives the reason for each file in a folder or glob that could not be opened.
    `passed_over` lists the other files, channels and columns that were not taken, and why.
    """

    def __init__(
        self,
        timelines: Mapping[str, Timeline],
        unreadable: Mapping[Path, str],
        span: tuple[float, float] = (-math.inf, math.inf),
        passed_over: Iterable[PassedOver] = (),
        witnesses: Mapping[str, Timeline] | None = None,
    ) -> None:
        self._timelines = dict(timelines)
        self._witnesses = dict(witnesses or {})
        self._span = span
        self.unreadable = dict(unreadable)
        self.passed_over = tuple(passed_over)

    @classmethod
    def from_array(
        cls,
        x: ArrayLike,
        rate: float,
        start: float | str = 0.0,
        captors: Sequence[str] | None = None,
    ) -> "Recording":
        """Wrap a (captors, samples) array, at `rate` Hz from the GPS time or UTC date `start`.

        Name a detector by its site, such as "H1". By default the captors are "0", "1" and so on.
        """
        rows = _as_rows(x)
        given = [captors] if isinstance(captors, str) else captors
        names = [str(name) for name in (range(len(rows)) if given is None else given)]
        if len(names) != len(rows) or len(set(names) - {""}) != len(rows):
            raise InputError(f"captors: give {len(rows)} different names, one for each row of x")
        return join_pieces(
            Piece.of("x", row, start=to_gps(start), rate=float(rate), captor=name).checked()
            for name, row in zip(names, rows, strict=True)
        )

    @property
    def captors(self) -> tuple[str, ...]:
        """The captors' names. A detector's is the code of its site."""
        return tuple(self._timelines)

    @property
    def witnesses(self) -> "Recording":
        """The channels that `read.witnesses` names, as the captors of a recording of their own."""
        return Recording(self._witnesses, {}, self._span)

    def witnesses_of(self, captor: str) -> list[str]:
        """Those of the captor's site. A witness or a captor without a site goes with all."""
        site = _site(captor, self._timelines[captor])
        sites = {name: _site(name, line) for name, line in self._witnesses.items()}
        return [name for name, own in sites.items() if not site or own in (site, "")]

    def with_witnesses(self, patterns: Sequence[str], others: Iterable[str] = ()) -> "Recording":
        """The captors that these patterns name become witnesses. `others` were not taken."""
        lines = {name: line for name, line in self._timelines.items() if line.pieces}
        lines |= self._witnesses
        witnesses = dict(self._witnesses)
        for pattern in patterns:
            named = [n for n, line in lines.items() if names_witness(pattern, n, line.pieces[0])]
            if not named:
                raise no_such_witness(pattern, [*lines, *others])
            witnesses |= {name: lines[name] for name in named}
        captors = {name: line for name, line in self._timelines.items() if name not in witnesses}
        parted = Recording(captors, self.unreadable, self._span, self.passed_over, witnesses)
        if not any(map(parted.witnesses_of, captors)):
            raise InputError(
                f"read.witnesses: there is no captor for {some_of(list(witnesses))} to serve; "
                "give the recording of the same site too"
            )
        return parted

    @property
    def paths(self) -> tuple[Path, ...]:
        """The files that hold the samples."""
        pieces = (piece for captor in self.captors for piece in self.pieces(captor))
        return tuple(dict.fromkeys(piece.path for piece in pieces if piece.path))

    @property
    def cautions(self) -> list[str]:
        """Sentences on what was assumed, or could not be applied, in reading the files."""
        concerned: dict[str, dict[str, None]] = {}
        for captor in self.captors:
            for piece in self.pieces(captor):
                for text in piece.cautions:
                    concerned.setdefault(text, {})[captor] = None
        pieces = [piece for captor in self.captors for piece in self.pieces(captor)]
        if auxiliary := auxiliary_channels(pieces):
            concerned[AUXILIARY] = dict.fromkeys(auxiliary)
        return [f"{some_of(list(captors))}: {text}" for text, captors in concerned.items()]

    def pieces(self, captor: str) -> list[Piece]:
        """A captor's unbroken stretches, as their headers describe them."""
        return self._timelines[captor].overlapping(*self._span)

    def rate(self, captor: str) -> float:
        """A captor's samples per second."""
        return self._timelines[captor].rate

    def segments(self, captor: str) -> Segments:
        """The times that the files cover, whatever the samples there are."""
        return self._timelines[captor].segments & Segments([self._span])

    def failed(self, captor: str) -> Segments:
        """The covered times that fail a required quality bit."""
        return self._timelines[captor].failed & self.segments(captor)

    def injected(self, captor: str) -> Segments:
        """The covered times that a mask marks as a hardware injection of a brief signal."""
        return union(piece.injected for piece in self.pieces(captor)) & self.segments(captor)

    def crop(self, start: float, end: float) -> "Recording":
        """The same captors in [start, end) only: small enough to send to a worker."""
        span = self._clip(start, end)
        timelines = {captor: line.crop(*span) for captor, line in self._timelines.items()}
        witnesses = {name: line.crop(*span) for name, line in self._witnesses.items()}
        return Recording(timelines, {}, span, witnesses=witnesses)

    def only(self, captors: Iterable[str]) -> "Recording":
        """These captors alone, with no witnesses."""
        return Recording({name: self._timelines[name] for name in captors}, {}, self._span)

    def read(self, start: float, end: float) -> dict[str, Series]:
        """Each captor's samples in [start, end), clipped to what it covers, at its own rate.

        Gaps, failed quality, and infinite, constant or gated stretches are NaN. A captor with no
        samples there is left out.
        """
        span = self._clip(start, end)
        found = {captor: line.read(*span) for captor, line in self._timelines.items()}
        return {captor: series for captor, series in found.items() if series is not None}

    def fingerprint(self) -> str:
        """A digest of the headers, of each file's size and date, and of samples in memory."""
        digest = hashlib.sha256(repr(self._span).encode())
        for captor, line in self._timelines.items():
            for piece in line.pieces:
                header = (captor, piece.channel, piece.start, piece.rate, piece.length)
                digest.update(repr((header, piece.failed, _stamp(piece.path))).encode())
                if piece.injected:  # it may come from another file
                    digest.update(repr(piece.injected).encode())
                if isinstance(piece.load, InMemory):
                    digest.update(piece.read(0, piece.length).data)
        if self._witnesses:
            digest.update(self.witnesses.fingerprint().encode())
        return digest.hexdigest()[:32]

    def _clip(self, start: float, end: float) -> tuple[float, float]:
        return max(float(start), self._span[0]), min(float(end), self._span[1])

    def __repr__(self) -> str:
        seconds = {captor: self.segments(captor).duration for captor in self.captors}
        return f"<Recording: {', '.join(f'{name} {s:g} s' for name, s in seconds.items())}>"


def join_pieces(
    pieces: Iterable[Piece],
    unreadable: Mapping[Path, str] | None = None,
    passed_over: Iterable[PassedOver] = (),
) -> Recording:
    """The recording of pieces that have their captors' names."""
    by_captor: dict[str, list[Piece]] = {}
    for piece in pieces:
        by_captor.setdefault(piece.captor, []).append(piece)
    check_captor_count(len(by_captor), piece.path or "the input")
    timelines = {
        captor: Timeline(own, min(own, key=lambda piece: piece.start).rate)
        for captor, own in by_captor.items()
    }
    for timeline in timelines.values():
        timeline.check()
    return Recording(timelines, unreadable or {}, passed_over=passed_over)


def _site(name: str, timeline: Timeline) -> str:
    return next((piece.site for piece in timeline.pieces if piece.site), site_in(name))


def _as_rows(x: ArrayLike) -> np.ndarray:
    try:
        # A list keeps the masks of its rows only if each is looked at.
        nested = isinstance(x, list | tuple) and len(x) > 0 and np.ndim(x[0]) > 0
        listed = [unmasked(row) for row in x] if nested else unmasked(x)  # type: ignore[union-attr]
        rows = np.atleast_2d(np.asarray(listed))
    except ValueError as error:
        raise InputError("x: its rows differ in length; fill the short ones with NaN") from error
    if rows.ndim != 2 or rows.dtype.kind not in "fiu" or not rows.size:
        raise InputError(f"x: {rows.dtype} of shape {rows.shape}; give real (captors, samples)")
    if len(rows) > rows.shape[1]:
        raise InputError(f"x: shape {rows.shape} has more captors than samples; transpose it")
    check_captor_count(len(rows), "x")
    return rows


def _stamp(path: Path | None) -> tuple[int, int] | None:
    if path is None or not path.exists():
        return None
    status = path.stat()
    return status.st_size, status.st_mtime_ns
