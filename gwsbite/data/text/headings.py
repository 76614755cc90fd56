"""What a heading such as "Time (msec)" or "unix_time" says of the numbers under it."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass

from gwsbite.core.arrays import FloatArray
from gwsbite.data.limits import MAX_TIME
from gwsbite.data.times import DATE, DAY, HOUR, MINUTE, to_gps, unix_to_gps
from gwsbite.errors import InputError

_SECOND = r"(?:s|secs?|sek|se[ck]ond[eis]?s?|sekunden?|segundos?)"
_UNITS = {
    "ns": (1e-9, rf"(?:n|nano){_SECOND}|nano"),
    "µs": (1e-6, rf"(?:u|μ|mu|mi[ck]ro){_SECOND}|micro"),
    "ms": (1e-3, rf"(?:m|mill?i){_SECOND}|milli"),
    "s": (1.0, _SECOND),
    "min": (MINUTE, r"mins?|mn|minut(?:es?|en|os?|i)"),
    "h": (HOUR, r"h|hrs?|hours?|heures?|stunden?|horas?"),
    "d": (DAY, r"d|days?|jours?|tage?|d[ií]as?"),
}
"""The seconds in each unit, and its spellings."""
_OTHER_UNITS = re.compile(
    r"[pfkcd]s|m?jd|[bh]jd|julian|y|yrs?|years?|weeks?|months?|(?:tick|jiffie|cycle|count)s?"
    r"|[kmg]?hz|freq|frequency|ntp|tai|excel|datenum"
)
_TIME = (
    "timestamps?|times?|stamp|elapsed|uptime|clock|date|gps|unix|posix|epoch|utc"
    "|temps|zeit|tiempo|tempo|tijd"
)
_FILLER = re.compile(r"in|of|the|rel|relative|abs|absolute|local|vec|vector|axis|(?!x\d)[a-z]\d+")
_SURELY_UNIX = {"unix", "posix"}
_USUALLY_UNIX = {"timestamp", "timestamps", "stamp", "epoch", "utc", "date"}
_UNIX_TIMES = (6e8, 4e9)
"""From 1989 to 2096. So narrow a range also tells seconds from ms, µs and ns."""
_GPS_TIMES = (6e8, 2e9)
"""From 1999 to 2043."""
_ORIGIN = re.compile(r"\b(?:since|from|after)\b(.*?)(?=[(\[)\]]|$)")
_DATE_OR_GPS = re.compile(rf"{DATE.pattern}|\d{{9,10}}", re.IGNORECASE)
_LONE_DIGIT = re.compile(r"(?<![\d.])\d(?!\d)")
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_UNIX_EPOCH = re.compile(r"1970(?:[-/]0?1[-/]0?1)?(?:[-+:.0 tz]|utc|gmt)*")
_OTHER_ZONE = re.compile(
    r"(?:utc|gmt) ?[-+]0?[1-9]|\b(?:local|[cemw]es?t|[a-z][sd]t|a[a-z][sd]t)\b"
)
_PER_TIME = re.compile(r"[(\[][^)\]]*(?:/|\bper\b|-\d)")
"""A compound unit, as in "speed (m/s)" or "gyro [rad s^-1]"."""


@dataclass(frozen=True)
class TimeScale:
    """How to turn numbers into GPS times."""

    unit: str = "s"
    origin: float = 0.0
    unix: bool = False
    presumed: bool = False
    """Whether Unix time is only what such a heading usually means."""

    @property
    def seconds(self) -> float:
        """In one unit."""
        return _UNITS[self.unit][0]

    def gps(self, seconds: FloatArray | float) -> FloatArray | float:
        """The GPS times of numbers that are in seconds already."""
        return unix_to_gps(seconds) if self.unix else self.origin + seconds

    def __str__(self) -> str:
        origin = f" from GPS {self.origin:.15g}" if self.origin else ""
        return f"{'Unix time ' if self.unix else ''}in {self.unit}{origin}"


class Heading:
    """The words of a heading, as far as they bear on time."""

    def __init__(self, text: str) -> None:
        self.text = text
        plain = _plain(text)
        origin = _ORIGIN.search(plain)
        self._since = origin[1].strip() if origin else ""
        rest = _ORIGIN.sub(" ", plain)
        if origin:  # GWpy repeats a date as a GPS time
            rest = re.sub(r"\(\d{9,10}(\.\d+)?\)", "", rest)
        before, _, last = self._since.rpartition(" ")
        if before and _unit_of(last):  # as in "time from start ms"
            self._since = before
            rest += f" {last}"
        self._words = _words(rest)
        self._bracketed = _words(" ".join(re.findall(r"[(\[{/](.*)", plain)))
        self._units = list(dict.fromkeys(filter(None, map(_unit_of, self._words))))
        self._names_time = any(map(_is_time_word, self._words))
        self.is_rate = not origin and not self._names_time and bool(_PER_TIME.search(plain))
        self.names_other_zone = bool(_OTHER_ZONE.search(plain))
        self.names_gps = "gps" in self._words

    @property
    def unit(self) -> str:
        """The symbol of the unit of time that it names, or ""."""
        return self._units[-1] if self._units else ""

    @property
    def epoch(self) -> str:
        """Its words on when the count began, or ""."""
        named = [word for word in self._words if word in {"gps", *_SURELY_UNIX, *_USUALLY_UNIX}]
        return " ".join([*named, "since", self._since] if self._since else named)

    def overruled_by(self, unit: str) -> "Heading":
        """A heading with the unit and the epoch in `read.time_unit`, as far as that names them."""
        said = Heading(unit)
        return Heading(f"time ({said.unit or self.unit}) {said.epoch or self.epoch}")

    @property
    def mentions_time(self) -> bool:
        return self._names_time or (bool(self._units) and not self.is_rate)

    @property
    def is_time(self) -> bool:
        """Whether it can mean nothing but times. "h", "min", "NS" and "T" are other things too."""
        if not self.mentions_time or not all(map(_is_known, self._words)):
            return False
        if self._names_time or self._since:
            return self.text != "T"
        short = self.text.strip("()[] ")
        if len(self._words) > 1 or short.lower() == "min":
            return False
        return len(short) > 2 or (len(short) == 2 and short.islower())

    def scale(self, first: float) -> TimeScale:
        """The scale of numbers that begin with `first`. A unit that is not known is refused."""
        if unknown := self._unknown_unit(first):
            raise InputError(
                f"the unit {unknown!r} in {self.text!r} is not understood; "
                f"name one of {', '.join(_UNITS)}, as in 'time (ms)'"
            )
        words = {*self._words, *_words(self._since)}
        sure = bool(words & _SURELY_UNIX) or bool(_UNIX_EPOCH.fullmatch(self._since))
        if not sure and (origin := self._origin()) is not None:
            return TimeScale(self.unit or "s", origin)
        usually_unix = words & _USUALLY_UNIX and "gps" not in words
        if (sure or usually_unix) and (unit := self._unix_unit(first)):
            return TimeScale(unit, unix=True, presumed=not sure)
        return TimeScale(self.unit or "s", unix=sure)

    def clock_scale(self, first: float) -> TimeScale:
        """As `scale`, but numbers too large to be seconds are presumed to be Unix times."""
        scale = self.scale(first)
        too_large = first > MAX_TIME and not self.unit and not self.names_gps
        if too_large and not scale.unix and (unit := self._unix_unit(first)):
            return TimeScale(unit, unix=True, presumed=True)
        return scale

    def _unix_unit(self, first: float) -> str:
        """The unit in which `first` is a likely Unix time, or ""."""
        earliest, latest = _UNIX_TIMES
        units = [self.unit] if self.unit else ["s", "ms", "µs", "ns"]
        return next((unit for unit in units if earliest < first * _UNITS[unit][0] < latest), "")

    def _origin(self) -> float | None:
        """The GPS time after "since", if any. netCDF's files write it as 2000-1-1 0:0:0 -6:00."""
        padded = _LONE_DIGIT.sub(r"0\g<0>", self._since)
        if written := _DATE_OR_GPS.search(padded):
            return to_gps(padded[written.start() :].removesuffix("gps"))
        if _YEAR.search(self._since):
            raise InputError(
                f"the date in {self.text!r} is not understood; write it like 2015-09-14 09:50:45"
            )
        return None

    def _unknown_unit(self, first: float) -> str:
        """Over what look like GPS times, "time_corrected" is only a name."""
        is_gps = is_gps_time(first)
        if len(self._units) > 1:
            return " and ".join(self._units)
        follows_time = False
        for word in self._words:
            is_factor = re.match(r"x?\d", word)
            where_units_stand = (follows_time and not is_gps) or word in self._bracketed
            if is_factor or _OTHER_UNITS.fullmatch(word):
                return word
            if where_units_stand and not self._units and not _is_known(word):
                return word
            follows_time |= _is_time_word(word)
        return ""


def checked_unit(unit: str) -> str:
    """A value of `read.time_unit`, if it is understood."""
    heading = Heading(f"time ({unit})")
    with suppress(InputError):
        heading.scale(0.0)
        if heading.unit or heading.epoch:
            return unit
    raise InputError(f"give one of {', '.join(_UNITS)}, or the like of 'unix' or 'gps ms'")


def is_gps_time(number: float) -> bool:
    """Whether a number is likely to be GPS seconds, whatever stands above it."""
    earliest, latest = _GPS_TIMES
    return earliest < number < latest


def seconds_in(unit: str) -> float | None:
    """The seconds in a unit of time, however it is spelt; None for any other word."""
    symbol = _unit_of(unicodedata.normalize("NFKC", unit).lower().strip("()[] .'"))
    return _UNITS[symbol][0] if symbol else None


def _plain(text: str) -> str:
    """In lower case, with spaces between the words of snake_case and camelCase."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", unicodedata.normalize("NFKC", text)).lower()
    text = re.sub(r"\b(milli|micro|nano)[ -](?=se[ck])", r"\1", text)
    return re.sub(r"\bof (day|week)\b", "", text)


def _words(text: str) -> list[str]:
    """Words that were run together, as in "unixtimems", come apart."""
    words = []
    for word in re.findall(r"[^\W_]+", text):
        joined = re.fullmatch(rf"((?:{_TIME})+)(.*)", word)
        if joined and (not joined[2] or _is_known(joined[2])):
            words += re.findall(_TIME, joined[1]) + ([joined[2]] if joined[2] else [])
        elif joined and _unit_of("s" + joined[2]):  # "timesec" is not "times" and "ec"
            words += [*re.findall(_TIME, joined[1][:-1]), "s"]
        elif len(word) > 2 and word[0] == "t" and not _unit_of(word) and _unit_of(word[1:]):
            words += ["t", word[1:]]
        else:
            words.append(word)
    return words


def _unit_of(word: str) -> str:
    return next((unit for unit, (_, spelt) in _UNITS.items() if re.fullmatch(spelt, word)), "")


def _is_time_word(word: str) -> bool:
    return word == "t" or bool(re.fullmatch(_TIME, word))


def _is_known(word: str) -> bool:
    return _is_time_word(word) or bool(_unit_of(word) or _FILLER.fullmatch(word))
