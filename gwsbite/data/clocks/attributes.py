"""The start and rate of an array, under the names that each program gives them."""

import math
from typing import Any

import h5py
import numpy as np

from gwsbite.data.clocks.timing import Timing, rate_after, rates_differ, rounded_start
from gwsbite.data.text.decoding import as_text
from gwsbite.data.text.headings import Heading, TimeScale, is_gps_time, seconds_in
from gwsbite.data.times import to_gps
from gwsbite.errors import InputError

FREQUENCY_STEPS = ("delta_f", "deltaf", "df")

_STEPS = ("dx", "xspacing", "delta_t", "dt")
_RATES = (
    "fs",
    "sample_rate",
    "samplerate",
    "sampling_rate",
    "samplingrate",
    "sampling_frequency",
    "srate",
    "rate",
)
_STARTS = (
    "x0",
    "xstart",
    "start_time",
    "starttime",
    "t0",
    "gps_start",
    "gpsstart",
    "start",
    "epoch",
)
_TIME_UNITS = ("time_unit", "time_units", "timeunit", "xunits")
_OWN_UNITS = ("{}_unit", "{}_units")
_TIMING = (*_STEPS, *_RATES, *_STARTS)
_UNITS = {*_TIME_UNITS, *(form.format(key) for key in _TIMING for form in _OWN_UNITS)}
_KEYS = {*_TIMING, *_UNITS, "xunit", "unit", "units", "channel", *FREQUENCY_STEPS}
_HERTZ = {"": 1.0, "hz": 1.0, "hertz": 1.0, "1/s": 1.0, "sps": 1.0, "khz": 1e3}
_LONGEST_UNIT = 100  # characters
_ROUGHLY = 0.01


def timing_attributes(node: h5py.Group | h5py.Dataset) -> dict[str, Any]:
    """The attributes that bear on time, by lower-case name; in a group, such scalars too."""
    found = {key: node.attrs[key] for key in node.attrs if key.lower() in _KEYS}
    for key in node if isinstance(node, h5py.Group) else ():
        member = node.get(key) if key.lower() in _KEYS else None
        if not isinstance(member, h5py.Dataset):
            continue
        is_matlab_text = as_text(member.attrs.get("MATLAB_class", "")) == "char"
        if is_matlab_text and key.lower() in _UNITS and member.size <= _LONGEST_UNIT:
            found[key] = "".join(map(chr, np.ravel(member[()]))).strip("\0")
        elif member.size == 1:
            found[key] = member[()]
    return timing_scalars(found)


def timing_scalars(values: dict[str, Any]) -> dict[str, Any]:
    """Those of some named values that bear on time, by lower-case name."""
    return {
        key.lower(): np.ravel(value)[0]
        for key, value in values.items()
        if key.lower() in _KEYS and np.size(value) == 1
    }


def time_scale(attributes: dict[str, Any]) -> float | None:
    """Seconds per unit of the axis; None if it is no time axis, as in a spectrum."""
    return seconds_in(as_text(attributes.get("xunit", "")) or "s")


def time_unit(attributes: dict[str, Any]) -> str:
    """The unit that is stated for starts, steps and vectors of times, or ""."""
    return next((as_text(attributes[key]) for key in _TIME_UNITS if key in attributes), "")


def stated_units(attributes: dict[str, Any]) -> dict[str, Any]:
    """The attributes that give units, which hold in the groups above and below too."""
    return {key: value for key, value in attributes.items() if key in _UNITS}


def stated_timing(attributes: dict[str, Any]) -> Timing:
    """The GPS time of the first sample and the rate, as far as the attributes give them."""
    attributes = _without_distances(attributes)
    start_key = next((key for key in _STARTS if key in attributes), "")
    start = _start(attributes, start_key) if start_key else math.nan
    rate_key, *others = _rate_keys(attributes) or [""]
    rate = _rate(attributes, rate_key, start) if rate_key else math.nan
    other_rates = {key: _rate_if_any(attributes, key, start) for key in others}
    cautions = tuple(
        f"the rate of {rate:.10g} Hz was taken from the file's {rate_key!r}, "
        f"not {other:.10g} Hz from its {key!r}."
        for key, other in other_rates.items()
        if rates_differ(rate, other)
    )
    keys = " and ".join(repr(key) for key in (start_key, rate_key) if key)
    return Timing(start, rate, f"the file's {keys}" if keys else "", cautions)


def _rate_keys(attributes: dict[str, Any]) -> list[str]:
    return [key for key in _STEPS + _RATES if key in attributes]


def _without_distances(attributes: dict[str, Any]) -> dict[str, Any]:
    """Outside GWpy's layout, a `dx` that a `dt` or a rate contradicts is a length, as is `x0`."""
    keys = _rate_keys(attributes)
    if "xunit" in attributes or "dx" not in keys or len(keys) == 1:
        return attributes
    other = _rate_if_any(attributes, keys[1])
    if math.isnan(other) or math.isclose(other, _rate_if_any(attributes, "dx"), rel_tol=_ROUGHLY):
        return attributes
    return {key: value for key, value in attributes.items() if key not in ("dx", "x0")}


def _rate_if_any(attributes: dict[str, Any], key: str, start: float = math.nan) -> float:
    try:
        return _rate(attributes, key, start)
    except InputError:
        return math.nan


def _rate(attributes: dict[str, Any], key: str, start: float) -> float:
    if key in _RATES:
        return _number(attributes, key) * _hertz(attributes, key)
    was_single = isinstance(attributes[key], np.float32)
    precision = 2 * float(np.finfo(np.float32 if was_single else float).eps)
    step = _number(attributes, key) * _scale(attributes, key).seconds
    return rate_after(start, step, precision)


def _start(attributes: dict[str, Any], key: str) -> float:
    stated = attributes[key]
    if isinstance(stated, str | bytes):
        return to_gps(as_text(stated))
    number = float(stated)
    unit = _unit(attributes, key)
    # Beside a step in ms, say, a start is often in GPS seconds all the same.
    is_bare = seconds_in(unit) and "xunit" not in attributes and not _own_unit(attributes, key)
    if is_bare and is_gps_time(number):
        return number
    scale = _scale(attributes, key)
    seconds = rounded_start(number * scale.seconds, scale.seconds)
    return seconds if scale.presumed else float(scale.gps(seconds))


def _number(attributes: dict[str, Any], key: str) -> float:
    try:
        return float(attributes[key])
    except ValueError:
        text = as_text(attributes[key])[:40]
        raise InputError(f"its {key!r} is {text!r}; store a plain number, in s or Hz") from None


def _own_unit(attributes: dict[str, Any], key: str) -> str:
    names = (form.format(key) for form in _OWN_UNITS)
    return next((as_text(attributes[name]) for name in names if name in attributes), "")


def _unit(attributes: dict[str, Any], key: str) -> str:
    """That of a step or a start."""
    if "xunit" in attributes:
        return as_text(attributes["xunit"]) if time_scale(attributes) else ""
    return _own_unit(attributes, key) or time_unit(attributes)


def _scale(attributes: dict[str, Any], key: str) -> TimeScale:
    return Heading(f"time ({_unit(attributes, key)})").scale(_number(attributes, key))


def _hertz(attributes: dict[str, Any], key: str) -> float:
    unit = _own_unit(attributes, key)
    if unit.lower() not in _HERTZ:
        raise InputError(f"the unit {unit[:40]!r} of its {key!r} is not understood; store it in Hz")
    return _HERTZ[unit.lower()]
