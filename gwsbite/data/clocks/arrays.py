"""Which of a file's arrays are clocks, and the timing that they give to the others."""

import math
import posixpath
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gwsbite.data.clocks.attributes import stated_timing, stated_units, time_unit
from gwsbite.data.clocks.clock import SAY, SAY_OR_IGNORE, Clock
from gwsbite.data.clocks.timing import Timing, counts_rows, even_timing
from gwsbite.data.piece import Unclear
from gwsbite.data.settings import ReadSettings
from gwsbite.data.text.decoding import as_text
from gwsbite.data.text.headings import Heading
from gwsbite.errors import InputError


@dataclass(frozen=True)
class Candidate:
    """A real 1-D or 2-D array, and its path in the file."""

    name: str
    array: Any
    """It has a `shape` and can be sliced. If it is not NumPy's own, it reads from the disk."""
    attributes: dict[str, Any] = field(default_factory=dict)
    """Its own, by lower-case name."""
    inherited: dict[str, Any] = field(default_factory=dict)
    """Those of the groups above it."""

    @property
    def length(self) -> int:
        return int(max(self.array.shape))

    @property
    def axis(self) -> int:
        """Samples lie along the longer axis."""
        return int(np.argmax(self.array.shape))

    @property
    def rows(self) -> int:
        return int(math.prod(self.array.shape)) // self.length

    @property
    def states_rate(self) -> bool:
        return not math.isnan(stated_timing(self.attributes).rate)

    @property
    def timing(self) -> Timing:
        """What its own attributes state, completed by those of the groups above."""
        own = stated_timing(stated_units(self.inherited) | self.attributes)
        return own.completed_by(stated_timing(stated_units(self.attributes) | self.inherited))

    @property
    def heading(self) -> Heading:
        unit = as_text(self.attributes.get("units", self.attributes.get("unit", "")))
        bare = Heading(posixpath.basename(self.name))
        if not unit and bare.is_time and not bare.unit:
            unit = time_unit(self.inherited | self.attributes)
        return Heading(f"{bare.text} ({unit})") if unit else bare

    def is_named_clock(self, settings: ReadSettings) -> bool:
        """A bare name holds in every group."""
        wanted = str(settings.time_column).strip("/")
        is_named = wanted in (self.name, posixpath.basename(self.name))
        return is_named and self.rows == 1 and settings.names_clock


def find_clocks(candidates: list[Candidate], settings: ReadSettings) -> list[Candidate]:
    """The vectors named as times, and then those that rise evenly beside one that does not."""
    vectors = [c for c in candidates if c.rows == 1 and not c.states_rate]
    named = [c for c in vectors if c.heading.is_time]
    if not settings.guesses_clock:
        return [c for c in candidates if c.is_named_clock(settings)] + named
    rising = [c for c in vectors if not c.heading.is_time and even_timing(c.array, axis=c.axis)]
    taken = {c.name for c in named + rising}
    lengths = {c.length for c in candidates if c.name not in taken}
    return named + [c for c in rising if c.length in lengths]


def find_timing(
    candidate: Candidate, clocks: list[Candidate], settings: ReadSettings
) -> tuple[Timing, int | None]:
    """An array's timing, and which of its own rows holds the times, if any."""
    beside = _beside(candidate, clocks)
    if not settings.guesses_clock:
        return _as_told(candidate, beside, settings)
    timing = _with_clocks(candidate.timing, beside, settings)
    even = even_timing(candidate.array, axis=candidate.axis) if candidate.rows > 1 else None
    if even is None or first_row_counts(candidate, timing, settings):
        return timing, None
    if settings.time_unit:
        return timing.completed_by(_read(candidate, 0, settings)), 0
    source = "the first row, taken to be in s (see read.time_column and read.time_unit)"
    return timing.completed_by(replace(even, source=source)), 0


def first_row_counts(candidate: Candidate, timing: Timing, settings: ReadSettings) -> bool:
    """Whether an array's first row only counts the samples."""
    even = even_timing(candidate.array, axis=candidate.axis)
    return even is not None and counts_rows(
        even.start, 1 / even.rate, timing.rate_or(settings.rate)
    )


def _beside(candidate: Candidate, clocks: list[Candidate]) -> list[Candidate]:
    """The clocks of its length in its group or above, the nearest first."""
    own = [
        clock
        for clock in clocks
        if clock.length == candidate.length
        and f"/{candidate.name}".startswith(f"/{clock.name}".rpartition("/")[0] + "/")
    ]
    return sorted(own, key=lambda clock: -clock.name.count("/"))


def _as_told(
    candidate: Candidate, clocks: list[Candidate], settings: ReadSettings
) -> tuple[Timing, int | None]:
    """The clock in `read.time_column` overrules the attributes."""
    stated = candidate.timing
    named = [clock for clock in clocks if clock.is_named_clock(settings)]
    wanted = str(settings.time_column)
    if named:
        row = None
        timing = _read(named[0], 0, settings)
    elif candidate.rows > 1 and wanted in map(str, range(candidate.rows)):
        row = int(wanted)
        timing = _read(candidate, row, settings)
    else:
        return stated, None
    # Times that count from zero do so from the start that the attributes give.
    if timing.start == 0 and not math.isnan(stated.start):
        timing = replace(timing, start=math.nan)
    return timing.completed_by(stated), row


def _with_clocks(stated: Timing, clocks: list[Candidate], settings: ReadSettings) -> Timing:
    """What the attributes do not say comes from the first vector of times that serves."""
    problems = []
    for clock in clocks:
        if clock.heading.mentions_time or not first_row_counts(clock, stated, settings):
            try:
                return stated.completed_by(_read(clock, 0, settings))
            except Unclear as problem:
                problems.append(problem)
    if problems and math.isnan(stated.rate):
        raise problems[0]
    causes = [str(problem).partition(";")[0] for problem in problems[:1]]
    return stated.noting(*(f"the times in the file were not used: {c}; {SAY}." for c in causes))


def _read(holder: Candidate, row: int, settings: ReadSettings) -> Timing:
    """The timing in a vector, or in one row of a matrix."""
    if holder.rows == 1:
        clock = Clock(f"the array {holder.heading.text!r}", holder.heading, settings)
    else:
        clock = Clock(f"row {row} of {holder.name or 'the array'}", Heading(""), settings)
    even = even_timing(holder.array, axis=holder.axis, row=row)
    if even is None:
        place = repr(holder.name) if holder.rows == 1 else clock.label
        raise Unclear(f"the times in {place} are uneven; resample it, {SAY_OR_IGNORE}")
    try:
        scale = clock.scale(even.start)
    except InputError as error:
        raise Unclear(f"{error}, or {SAY}") from None
    return clock.timing(even_timing(holder.array, scale.seconds, holder.axis, row) or even, scale)
