"""A column or vector that is taken for the clock: its unit, its epoch, and what is in doubt."""

from dataclasses import dataclass

from gwsbite.data.clocks.timing import Timing, rounded_start
from gwsbite.data.segments import Segments
from gwsbite.data.settings import NO_CLOCK, ReadSettings
from gwsbite.data.text.headings import Heading, TimeScale
from gwsbite.data.times import DATED, gps_to_unix

SAY = "name the clock with read.time_column and its unit with read.time_unit"
"""The end of each refusal or note that comes of a guess."""
SAY_OR_IGNORE = f"or {SAY}; to ignore the times, set read.time_column={NO_CLOCK} and read.rate"

_DAY_NUMBERS = Segments([(3e4, 7e4), (7.1e5, 7.6e5), (2.43e6, 2.48e6)])
"""Where dates lie that count days: a spreadsheet's and modified Julian, MATLAB's, and Julian."""
_LIKELIER_UNIX = Segments([(1.6e9, 4e9)])
"""From 2020 as Unix times, but from 2030 as GPS times."""


@dataclass(frozen=True)
class Clock:
    label: str
    """How a message names it."""
    heading: Heading
    settings: ReadSettings
    dated: bool = False
    """Whether it held dates, which are GPS seconds now, with no unit or epoch to guess."""

    def scale(self, first: float) -> TimeScale:
        """That of times that begin with `first`. A unit that is not known is refused."""
        return TimeScale() if self.dated else self._meant.clock_scale(first)

    def timing(self, even: Timing, scale: TimeScale) -> Timing:
        """`even` is in seconds from the clock's own origin."""
        start = float(scale.gps(rounded_start(even.start, scale.seconds)))
        source = self.label if self.settings.guesses_clock else f"{self.label} (read.time_column)"
        source += f", {scale} (read.time_unit)" if self._is_overruled else f", {scale}"
        doubt = "" if self.dated else self._doubt(start, scale)
        return Timing(start, even.rate, source, (f"{self.label} {doubt}.",) if doubt else ())

    @property
    def _is_overruled(self) -> bool:
        return bool(self.settings.time_unit) and not self.dated

    @property
    def _meant(self) -> Heading:
        unit = self.settings.time_unit
        return self.heading.overruled_by(unit) if unit else self.heading

    def _doubt(self, start: float, scale: TimeScale) -> str:
        """What had to be assumed if it begins at this GPS time, or ""."""
        heading = self._meant
        if scale.presumed:
            return f"was taken for Unix time; if it is GPS time, {SAY}='gps {scale.unit}'"
        if scale.origin:
            leaps = round(start - scale.origin - gps_to_unix(start) + gps_to_unix(scale.origin))
            counted = "was taken to count the leap seconds since its origin"
            return f"{counted}, which add up to {leaps} s" if leaps else ""
        if scale.unix or heading.names_gps:
            return ""
        if _LIKELIER_UNIX.contains(start):
            return f"was taken for GPS time, after 2030; if it is Unix time, {SAY}=unix"
        only_rises = self.settings.guesses_clock and heading.text and not heading.mentions_time
        if only_rises and start < DATED:
            return f"rises evenly, so it was taken for the time in seconds; if it is not, {SAY}"
        if not heading.unit and _DAY_NUMBERS.contains(start):
            return f"was taken to be in seconds; if it counts days, {SAY}=d"
        return ""
