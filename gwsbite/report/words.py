"""Numbers, times and limits as a reader wants them, on the page and on the terminal."""

import math
from collections.abc import Sequence

import numpy as np

from gwsbite.data import to_utc
from gwsbite.data.times import DATED

ABSENT = "–"
LONGEST_LABEL = 28
UNITS = {"years": 365.25 * 86400, "days": 86400.0, "h": 3600.0, "min": 60.0, "s": 1.0}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def number(value: float, digits: int = 3) -> str:
    """To some significant digits, with a power of ten where decimals would be long."""
    if not math.isfinite(value):
        return ABSENT if math.isnan(value) else "∞" if value > 0 else "−∞"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -3 <= int(exponent) < 5:
        text = f"{value:.{max(0, digits - 1 - int(exponent))}f}"
    else:
        text = f"{mantissa}\u00a0×\u00a0{power_of_ten(int(exponent))}"
    return text.replace("-", "−")


def fixed(value: float, decimals: int = 1) -> str:
    return ABSENT if math.isnan(value) else f"{value:z.{decimals}f}".replace("-", "−")


def measured(value: float, error: float) -> str:
    """A positive value ± its error, sharing a power of ten."""
    if not value > 0:
        return ABSENT
    exponent = math.floor(math.log10(value))
    if 0 <= exponent < 3:
        return f"{fixed(value, 2)} ± {fixed(error, 2)}"
    scale = 10.0**exponent
    return f"({fixed(value / scale, 2)} ± {fixed(error / scale, 2)}) × {power_of_ten(exponent)}"


def hertz(frequency: float) -> str:
    return f"{frequency:.0f}" if frequency >= 10 else f"{frequency:.2g}"


def band(row: np.void) -> str:
    """The frequencies of a burst or a level."""
    return f"{hertz(row['fstart'])}–{hertz(row['fend'])}"


def time_unit(seconds: float) -> str:
    """The largest unit of which this holds two or more."""
    return next((unit for unit, length in UNITS.items() if seconds >= 2 * length), "s")


def duration(seconds: float, digits: int = 3) -> str:
    unit = time_unit(seconds)
    return f"{number(seconds / UNITS[unit], digits)}\u00a0{unit}"


def span(seconds: float, digits: int = 3) -> str:
    """The length of a burst."""
    return f"{number(1000 * seconds, digits)} ms" if seconds < 1 else duration(seconds, digits)


def once_in(far: float) -> str:
    """A rate in Hz as a waiting time: 1 in 47 min."""
    return f"1\u00a0in\u00a0{duration(1 / far, 2)}" if far > 0 else ABSENT


def limited(text: str, burst: np.void) -> str:
    """Mark a figure that follows from the burst's false-alarm rate, if that is only a limit."""
    return f"<\u00a0{text}" if burst["far_is_limit"] else text


def far_spread(burst: np.void) -> str:
    """The standard error of its false-alarm rate, to follow the rate; empty if there is none."""
    if "far_error" not in (burst.dtype.names or ()) or not burst["far_error"] > 0:
        return ""
    return f"\u00a0±\u00a0{max(burst['far_error'] / burst['far'], 0.01):.0%}"


def is_injection(burst: np.void) -> bool:
    """Whether it lies in a hardware injection. A folder of format 1 does not say."""
    return "injection" in (burst.dtype.names or ()) and bool(burst["injection"])


def utc(gps: float, decimals: int = 3) -> str:
    return to_utc(round(float(gps), decimals))[: decimals - 6].removesuffix(".")


def is_dated(gps: float) -> bool:
    return abs(gps) > DATED


def moment(gps: float, decimals: int = 3) -> str:
    """A time as UTC and GPS, or in plain seconds for a recording that has no date."""
    if is_dated(gps):
        return f"{utc(gps, decimals)} UTC (GPS {fixed(gps, decimals)})"
    return f"t = {fixed(gps, decimals)} s"


def counted(count: int, noun: str, plural: str = "s") -> str:
    return f"{count:,} {noun}{'' if count == 1 else plural}"


def listed(names: Sequence[str], most: int = 6) -> str:
    """H1, L1 and V1; or the first few and how many more."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def in_brief(captors: Sequence[str]) -> str:
    """Their names if these are short, else their number."""
    names = listed(captors)
    return names if len(names) <= LONGEST_LABEL or len(captors) == 1 else f"{len(captors)} captors"
