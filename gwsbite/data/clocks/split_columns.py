"""Times that a table spreads over several columns, or writes as a time of day."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.piece import PassedOver
from gwsbite.data.text.headings import Heading, seconds_in
from gwsbite.data.text.table import Column, TextTable, Words
from gwsbite.data.times import DAY, HOUR, MINUTE, WEEK, gps_to_unix, unix_to_gps

_Cells = TypeVar("_Cells", Column, Words)

_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)")
_UNIX_YEAR = 1970
_MONTHS_IN_A_YEAR = 12
_NEARLY_ALL = 0.99
_MIDNIGHT_FALL = DAY / 2
"""A time of day that falls by more has passed midnight."""


@dataclass(frozen=True)
class _Part:
    """The headings of one part of a time, and the range [least, beyond) of its values."""

    spellings: str
    least: int
    beyond: int
    whole: bool = True

    def fits(self, column: Column) -> bool:
        if not re.fullmatch(self.spellings, column.name, re.IGNORECASE):
            return False
        values = column.values
        within = (values >= self.least) & (values < self.beyond)
        return bool(within.all()) and not (self.whole and np.any(values % 1))

    def among(self, columns: list[Column]) -> Column | None:
        return next(filter(self.fits, columns), None)


_YEAR = _Part("year|yr|yy|yyyy", 1900, 2200)
_SHORT_YEAR = _Part("year|yr|yy", 0, 100)
_MONTH = _Part("month|mon|mo|mm", 1, 13)
_DAY = _Part("day|dy|dd", 1, 32)
_DAY_OF_YEAR = _Part("doy|day[ _]of[ _]year", 1, 367)
_HOUR = _Part("hours?|hr|hh", 0, 24)
_MINUTE = _Part("minutes?|min|mn|mm", 0, 60)
_SECOND = _Part("seconds?|secs?|ss", 0, 61, whole=False)
_GPS_WEEK = _Part("(gps[ _]?)?week", 0, 10_000)
_SECOND_OF_WEEK = _Part("gps[ _]?(seconds?|secs?)|(gps[ _]?)?[ts]ow", 0, WEEK, whole=False)


def with_joined_clock(table: TextTable, named: int | None) -> tuple[TextTable, list[PassedOver]]:
    """The table with one column of times in place of their parts.

    Times that repeat are too coarse for a clock, so their parts are only passed over. `named` is
    the place of the column that the job names as the clock.
    """
    joined = _gps_weeks(table.columns) or _calendar(table, named)
    if joined is None or np.any(np.diff(joined.values) < 0):
        return table, []
    columns = _without(joined, table.columns)
    if np.all(np.diff(joined.values) > 0):
        return replace(table, columns=[joined, *columns], words=_without(joined, table.words)), []
    if named in joined.places:
        return table, []
    passed_over = PassedOver(f"the times in {joined.name!r}", "too coarse to tell the rows apart")
    return replace(table, columns=columns), [passed_over]


def _joined(seconds: FloatArray, *parts: Column | Words) -> Column:
    name = " + ".join(part.name or "time" for part in parts)
    places = tuple(place for part in parts for place in part.places)
    return Column(name, seconds, unit="s", dated=True, places=places)


def _without(joined: Column, columns: list[_Cells]) -> list[_Cells]:
    return [column for column in columns if column.places[0] not in joined.places]


def with_fractions_added(columns: list[Column]) -> list[Column]:
    """Join a column of whole seconds to one of nanoseconds, say, that follows it."""
    for index, (whole, part) in enumerate(pairwise(columns)):
        heading = Heading(whole.heading)
        in_seconds = heading.mentions_time and heading.unit in ("", "s")
        fraction = _fraction(whole, part) if in_seconds else None
        if fraction is not None and rises(whole.values + fraction):
            joined = replace(
                whole, values=whole.values + fraction, places=whole.places + part.places
            )
            return [*columns[:index], joined, *columns[index + 2 :]]
    return columns


def rises(values: FloatArray) -> bool:
    """Whether nearly every value is above the one before."""
    return bool(np.mean(np.diff(values) > 0) > _NEARLY_ALL)


def _fraction(whole: Column, part: Column) -> FloatArray | None:
    """The seconds that a column of milliseconds, say, adds to one of whole seconds."""
    heading = Heading(part.heading)
    unit = seconds_in(heading.unit) or 1
    if unit >= 1 or np.any(whole.values % 1 > 0):
        return None
    # Seconds that tell the rows apart need no fraction, so "ping (ms)" after them is a captor.
    if not heading.is_time and np.mean(np.diff(whole.values) != 0) > _NEARLY_ALL:
        return None
    fraction = part.values * unit
    return fraction if np.all((fraction >= 0) & (fraction < 1)) else None


def _gps_weeks(columns: list[Column]) -> Column | None:
    week = _GPS_WEEK.among(columns)
    second = _SECOND_OF_WEEK.among(columns)
    if week is None or second is None:
        return None
    return _joined(week.values * WEEK + second.values, week, second)


def _calendar(table: TextTable, named: int | None) -> Column | None:
    """A day and a time of day, or either of them alone."""
    written = _written_time(table.words, named)
    time = written or _numbered_time(table.columns)
    if time is None:
        return _numbered_day(table.columns)
    others = _without(time, table.columns)  # "mm" may head both the minute and the month
    day = _numbered_day(others) or next(filter(_holds_midnights, others), None)
    if day is not None:
        return _joined(day.values + time.values, day, time)
    if not written and len(time.places) == 1:
        return None  # hours alone are an ordinary clock
    midnights = np.cumsum(np.diff(time.values, prepend=0) < -_MIDNIGHT_FALL)
    caution = f"{time.name!r} has no date, so the times count from midnight."
    return replace(time, values=time.values + DAY * midnights, caution=caution)


def _numbered_day(columns: list[Column]) -> Column | None:
    year = _YEAR.among(columns) or _SHORT_YEAR.among(columns)
    month = _MONTH.among(columns)
    day = _DAY.among(columns) if month else None
    if day is None:
        month = None
        day = _DAY_OF_YEAR.among(columns)
    if year is None or day is None:
        return None
    years = year.values - _UNIX_YEAR
    if _SHORT_YEAR.fits(year):
        years %= _SHORT_YEAR.beyond  # from 1970 to 2069
    months = _MONTHS_IN_A_YEAR * years
    if month:
        months += month.values - 1
    firsts = months.astype(int).astype("datetime64[M]").astype("datetime64[s]").astype(float)
    midnights = unix_to_gps(firsts + (day.values - 1) * DAY)
    return _joined(midnights, *filter(None, (year, month, day)))


def _holds_midnights(column: Column) -> bool:
    return column.dated and bool(np.all(gps_to_unix(column.values) % DAY == 0))


def _written_time(words: list[Words], named: int | None) -> Column | None:
    for column in words:
        if column.name and not Heading(column.name).mentions_time and named not in column.places:
            continue
        seconds = np.fromiter(_seconds_of_day(column.cells), float)
        if len(seconds) == len(column.cells):
            return _joined(seconds, column)
    return None


def _seconds_of_day(cells: list[str]) -> Iterator[float]:
    """It stops at the first cell that is not like 09:50:45.25."""
    for cell in cells:
        match = _TIME_OF_DAY.fullmatch(cell)
        if match is None:
            return
        hours, minutes, seconds = match.groups()
        yield int(hours) * HOUR + int(minutes) * MINUTE + float(seconds.replace(",", "."))


def _numbered_time(columns: list[Column]) -> Column | None:
    """Hours, and as many of the finer parts as follow them."""
    first = next((index for index, column in enumerate(columns) if _HOUR.fits(column)), None)
    if first is None:
        return None
    following = columns[first:]
    parts = []
    seconds = np.zeros(len(following[0].values))
    units = {_HOUR: HOUR, _MINUTE: MINUTE, _SECOND: 1}
    for column, (part, unit) in zip(following, units.items(), strict=False):
        if not part.fits(column):
            break
        parts.append(column)
        seconds += column.values * unit
    if len(parts) == len(units) < len(following):
        second, part_of_second = following[len(units) - 1 : len(units) + 1]
        if (fraction := _fraction(second, part_of_second)) is not None:
            parts.append(part_of_second)
            seconds += fraction
    return _joined(seconds, *parts)
