"""GPS seconds and UTC dates."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import cache
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from gwsbite.data.limits import MAX_TIME
from gwsbite.errors import InputError

MINUTE = 60
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY
DATED = 1e8
"""A time beyond this is a date. No table has so many rows."""

_EPOCH = datetime(1980, 1, 6, tzinfo=UTC)
_LEAP_SECOND = re.compile(r"(?<=\d\d:\d\d:)60")
_ZONE = re.compile(r" *(?:UTC|GMT) *| +(?=[-+]\d)")
"""What may stand before an offset, or in its place."""
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MONTH = rf"({'|'.join(_MONTHS)})[A-Z]*"

DATE = re.compile(
    rf"(?P<year_first>\d{{4}}[-/]\d\d[-/]\d\d)"
    rf"|\d\d?[ -]{_MONTH}[ -]\d{{4}}"
    rf"|{_MONTH} \d\d?,? \d{{4}}",
    re.IGNORECASE,
)
"""The ways to write a day that leave no doubt. 01/02/2024 is not among them."""


def to_gps(value: float | str | date) -> float:
    """GPS seconds of a number, a date as text, or a datetime. With no zone, a date is in UTC."""
    with suppress(TypeError, ValueError, OverflowError):
        gps = _convert(value)
        if abs(gps) <= MAX_TIME and not isinstance(value, bool):
            return gps
    raise InputError(
        f"{value!r} is not a time: give GPS seconds (at most {MAX_TIME:g}), "
        "or a UTC date such as 2015-09-14 09:50:45"
    )


def to_utc(gps: float) -> str:
    """The UTC date of a GPS time, to the microsecond: 2015-09-14 09:50:45.440000."""
    moment = _EPOCH + timedelta(seconds=float(gps))
    for leap in _leaps():
        if moment < leap:
            break
        moment -= timedelta(seconds=1)
        if moment < leap:
            return f"{moment:%Y-%m-%d %H:%M}:60.{moment:%f}"
    return f"{moment:%Y-%m-%d %H:%M:%S.%f}"


def unix_to_gps(seconds: Any) -> Any:
    """The GPS seconds of Unix times, one or an array, which do not count leap seconds."""
    leaps = np.searchsorted([leap.timestamp() for leap in _leaps()], seconds, side="right")
    return seconds - _EPOCH.timestamp() + leaps


def gps_to_unix(seconds: Any) -> Any:
    """The Unix times of GPS seconds, one or an array."""
    leaps = unix_to_gps(np.array([leap.timestamp() for leap in _leaps()]))
    return seconds + _EPOCH.timestamp() - np.searchsorted(leaps, seconds, side="right")


GpsTime = Annotated[float, BeforeValidator(to_gps, json_schema_input_type=float | str)]
"""The type of a setting that may be given as GPS seconds or as a UTC date."""


def _convert(value: Any) -> float:
    if isinstance(value, date):
        return _from_iso(value.isoformat())
    try:
        return float(value)
    except ValueError:
        return _from_iso(_as_iso(_ZONE.sub("", value.strip().upper())))


def _as_iso(text: str) -> str:
    written = DATE.match(text)
    if written is None:
        return text
    time_of_day = text[written.end() :]
    if written["year_first"]:
        return written[0].replace("/", "-") + time_of_day
    day, year = re.findall(r"\d+", written[0])
    month = next(number for number, name in enumerate(_MONTHS, start=1) if name in written[0])
    return f"{year}-{month:02d}-{int(day):02d}{time_of_day}"


def _from_iso(text: str) -> float:
    # A datetime cannot hold second 60, so that is counted from second 59.
    text, in_leap = _LEAP_SECOND.subn("59", text, count=1)
    moment = datetime.fromisoformat(text)
    moment = moment.replace(tzinfo=moment.tzinfo or UTC)
    if in_leap and moment.replace(microsecond=0) + timedelta(seconds=1) not in _leaps():
        raise ValueError("no leap second then")
    return (moment - _EPOCH).total_seconds() + sum(leap <= moment for leap in _leaps()) + in_leap


@cache
def _leaps() -> list[datetime]:
    """The midnights that have followed a leap second since the GPS epoch."""
    import erfa

    days = [datetime(year, month, 1, tzinfo=UTC) for year, month, _ in erfa.leap_seconds.get()]
    return [day for day in days if day > _EPOCH]
