"""What the lines above a table state: the start, the rate, the unit of time, and a count."""

import math
import re

from gwsbite.data.clocks.timing import Timing
from gwsbite.data.text.cells import number
from gwsbite.data.text.headings import seconds_in

_HERTZ = {"": 1.0, "hz": 1.0, "khz": 1e3, "samples per second": 1.0, "samples/s": 1.0}
_RATE_KEY = r"fs|sampl\w*[ _](?:rate|frequency)|rate|this file has"
_START_KEY = r"gps[ _]?start|start(?:ing)?(?:[ _](?:gps|time))?|t0"
_UNIT_STATEMENT = re.compile(
    r"\b(?:time|horizontal|x)[ _]?units?[\s:=,;\"]+([^\W\d]+)|name: t(?:ime)?, unit: (\w+)"
)
# A value after it, as in "exposure time (ms): 5", shows that it is about something else.
_UNIT_MENTION = re.compile(
    r"\b(?:times?|t)(?:(?: is| are)? in | ?(?P<bracket>[(\[]) ?|[/_])(?P<unit>[^\W\d]+)\b"
    r"(?![)\]]?\s*[:=,;]?\s*[-+.]?\d)"
)
_COUNT = re.compile(
    r"(\d+) +(?:samples|points|values)\b(?! *(?:per|/))"
    r"|(?:npts|nsamp|length|samples|points|values)[\s:=,;]+(\d+)"
)


def stated_timing(title: list[str]) -> Timing:
    """From "# start: 1400000000" and "# sample rate: 4096 Hz"; NaN unless the meaning is sure."""
    start = rate = math.nan
    for line in title:
        line = " ".join(line.lower().split()).strip('#%/",; ')
        value, unit = _statement(line, _RATE_KEY, "|".join(_HERTZ))
        if not math.isnan(value):
            rate = value * _HERTZ[unit]
        value, _ = _statement(line.partition(" duration")[0], _START_KEY, "s|gps|utc")
        if not math.isnan(value):
            start = value
    return Timing(start, rate, "" if math.isnan(start) and math.isnan(rate) else "the title")


def stated_unit(title: list[str], headed: bool) -> str:
    """The unit of the times, from "# time in ms" or the like, or "". It may be an unknown one.

    Where the columns are not `headed`, the title may hold headings that could not be told apart.
    """
    for line in map(str.lower, reversed(title)):
        if statement := _UNIT_STATEMENT.search(line):
            return statement[1] or statement[2]
        for mention in _UNIT_MENTION.finditer(line):
            if seconds_in(mention["unit"]) or (mention["bracket"] and not headed):
                return mention["unit"]
        if not headed and re.search(r"unix[ _]?(time|epoch|second)", line):
            return "unix"
    return ""


def stated_counts(title: list[str]) -> list[int]:
    """The numbers of samples that it mentions, as in "24000 samples" or "NPTS= 4000"."""
    found = [before or after for before, after in _COUNT.findall("\n".join(title).lower())]
    return [int(count) for count in found if len(count) < 20]


def _statement(line: str, key: str, units: str) -> tuple[float, str]:
    """The value and unit of a whole line like "key (unit): value" or "key = value unit"."""
    match = re.fullmatch(rf"(?:{key})(?: ?[(\[]({units})[)\]])?[ :=,;]+(.+?) ?({units})?", line)
    # A comma here may be decimal or may mark thousands.
    value = number(match[2]) if match and "," not in match[2] else None
    if match is None or value is None:
        return math.nan, ""
    return value, match[1] or match[3] or ""
