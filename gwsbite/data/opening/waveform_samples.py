"""From a simulation's columns to plus and cross at even steps."""

import math
import re
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray
from gwsbite.data.clocks.timing import even_timing, rates_differ
from gwsbite.data.limits import MAX_RATE, MAX_WAVEFORM_SAMPLES, MIN_RATE
from gwsbite.data.naming import some_of
from gwsbite.data.opening.waveform_files import CROSS, PLUS, Entry, Stored, load_columns
from gwsbite.data.text.headings import Heading, seconds_in
from gwsbite.data.text.table import Column
from gwsbite.errors import InputError

SOLAR_MASS = 4.925491e-6  # seconds
UNIT_KEYS = "beside `path`, give `time_unit` (s, ms, us...), or `mass` for times in units of M"

_IN_MASSES = re.compile(r"(?:[/(\[]|\bin)\s*M(?:_?tot(?:al)?)?\s*(?:[)\]]|$)", re.IGNORECASE)
_FEWEST_ROWS = 4
_MOSTLY = 0.9  # of a clock's steps go forward; the others are restarts
_SHORTEST_SPAN = 1e-9  # a column that rises by less is a strain with memory, and no clock
_STEADY = 1e3  # most of a clock's steps are within this factor of each other
_REPEAT = 0.1  # a step that is this much shorter than those on either side repeats a row
_DRIFT = 0.1  # of a step, in the mean of so many rows:
_AVERAGED = 32
_FINE_STEPS = 10  # the percentile of uneven steps at which they are resampled
# A simulation that would be slower or longer than this in seconds may well be in another unit.
_SLOW = 500.0  # Hz
_LONG = 8.0  # seconds


class Reading(NamedTuple):
    """What the job says of a waveform's file."""

    rate: float | None = None
    time_unit: str | None = None
    mass: float | None = None
    columns: tuple[str, ...] = ()


class Samples(NamedTuple):
    """Plus + i cross, at `rate` Hz."""

    strain: np.ndarray
    rate: float
    note: str = ""
    """What became of a key that disagrees with the file."""
    doubt: str = ""
    """Why the unit of its times may be wrong."""


def read_waveform(entry: Entry, reading: Reading) -> Samples:
    """A refusal names the file, and only keys that stand beside its `path`."""
    stored = load_columns(entry)
    try:
        clock, strain = _clock_and_strain(stored.columns, reading.columns)
        samples = _timed(strain, clock, stored, reading)
        if not MIN_RATE <= samples.rate <= MAX_RATE:
            raise InputError("states no usable sample rate; give `rate` beside its `path`")
    except InputError as error:
        raise InputError(f"{entry.path} {entry.dataset}".rstrip() + f": {error}") from None
    return samples


def _clock_and_strain(
    columns: list[Column], wanted: tuple[str, ...]
) -> tuple[Column | None, np.ndarray]:
    if not columns or len(columns[0].values) < _FEWEST_ROWS:
        raise InputError("has too few rows of numbers to be a waveform; give one, or remove it")
    chosen = [_named(columns, name) for name in wanted]
    others = [each for each in columns if not any(each is one for one in chosen)]
    leading = others if chosen else others[:-1]
    # A count of the rows may come before the times.
    clocks = [each for each in leading[:2] if _may_be_clock(each)]
    if not clocks or clocks[0] is not others[0] or not _counts(clocks[0].values):
        clocks = [each for each in clocks if each is others[0]]
    clocks += [each for each in reversed(others) if _is_headed_time(each)]
    if not chosen:
        chosen = [each for each in others if not any(each is one for one in clocks)]
        named = [each for each in chosen if PLUS.search(each.name) or CROSS.search(each.name)]
        chosen = named if len(chosen) > 2 and len(named) == 2 else chosen
        chosen.sort(key=lambda each: bool(CROSS.search(each.name)))
    if not 1 <= len(chosen) <= 2 or len({len(each.values) for each in chosen}) > 1:
        raise InputError(
            f"holds {len(chosen)} series; beside `path`, give plus and cross of one length as "
            f"`columns: [PLUS, CROSS]`, from {_on_offer(columns)}"
        )
    strain = chosen[0].values + 1j * (chosen[1].values if len(chosen) > 1 else 0)
    if not np.isfinite(strain).all() or not strain.any():
        raise InputError("the waveform is all zero, or not finite; check its values")
    return (clocks[-1] if clocks else None), strain


def _named(columns: list[Column], name: str) -> Column:
    found = [each for each in columns if each.name == name]
    found += [each for place, each in enumerate(columns) if str(place) == name]
    if not found:
        raise InputError(f"has no column {name!r}; choose `columns` from {_on_offer(columns)}")
    return found[0]


def _on_offer(columns: list[Column]) -> str:
    return some_of([each.name or str(place) for place, each in enumerate(columns)])


def _is_headed_time(column: Column) -> bool:
    heading = Heading(column.heading)
    return heading.is_time or (heading.mentions_time and _runs_forward(column.values))


def _may_be_clock(column: Column) -> bool:
    is_strain = PLUS.search(column.name) or CROSS.search(column.name)
    return not is_strain and _runs_forward(column.values)


def _runs_forward(times: FloatArray) -> bool:
    steps = np.diff(times)
    forward = steps[steps > 0]
    if len(forward) < max(_MOSTLY * np.count_nonzero(steps), len(steps) / 4):
        return False
    short, long = np.percentile(forward, [_FINE_STEPS, 100 - _FINE_STEPS])
    return bool(np.ptp(times) > _SHORTEST_SPAN and long < _STEADY * short)


def _counts(values: FloatArray) -> bool:
    return values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _timed(strain: np.ndarray, clock: Column | None, stored: Stored, reading: Reading) -> Samples:
    """The job's unit comes first, then what the file states, then the job's rate, then seconds."""
    given = reading.rate
    told = _told_unit(reading)
    if clock is None:
        return _without_times(strain, stored.rate, given, told)
    strain, per_unit, is_even = _at_even_steps(clock.values, strain)
    if unit := told or _stated_unit(clock, stored, given):
        return _as_stated(strain, per_unit / unit, given)
    if is_even and not math.isnan(stored.rate):
        return _as_stated(strain, stored.rate, given)
    if given and is_even:
        note = f"`rate` ({given:g} Hz) was used instead of its times, which in seconds give"
        differs = rates_differ(given, per_unit)
        return Samples(strain, given, f"{note} {per_unit:.7g} Hz" if differs else "")
    if given:
        unit = min(1000.0 ** round(math.log(per_unit / given, 1000)), 1.0)
        note = (
            f"its times are uneven, so `rate` was not used but to choose their unit, {unit:g} s, "
            f"which gives {per_unit / unit:.4g} Hz; to choose another, {UNIT_KEYS}"
        )
        return Samples(strain, per_unit / unit, note)
    is_odd = per_unit < _SLOW or len(strain) > _LONG * per_unit
    return Samples(strain, per_unit, doubt=_doubt(strain, per_unit) if is_odd else "")


def _without_times(
    strain: np.ndarray, stated: float, given: float | None, unit: float | None
) -> Samples:
    """A slow rate that the file states may come from a step in another unit."""
    if stated < _SLOW and unit:
        return _as_stated(strain, stated / unit, given)
    is_stated = not math.isnan(stated)
    samples = _as_stated(strain, stated, given) if is_stated else Samples(strain, given or math.nan)
    if unit:
        return samples._replace(note="has no times, so `time_unit` and `mass` were not used")
    return samples._replace(doubt=_doubt(strain, stated)) if stated < _SLOW else samples


def _doubt(strain: np.ndarray, rate: float) -> str:
    return (
        f"its times were taken to be in seconds, which gives {rate:.4g} Hz "
        f"for {len(strain) / rate:.4g} s; {UNIT_KEYS}"
    )


def _as_stated(strain: np.ndarray, rate: float, given: float | None) -> Samples:
    if rate > MAX_RATE:
        from scipy.signal import resample_poly

        factor = math.ceil(rate / MAX_RATE)
        return Samples(resample_poly(strain, 1, factor, padtype="line"), rate / factor)
    if given and rates_differ(given, rate):
        note = f"`rate` ({given:g} Hz) was not used, since the file gives {rate:.7g} Hz"
        return Samples(strain, rate, f"{note}; if that is wrong, {UNIT_KEYS}")
    return Samples(strain, rate)


def _told_unit(reading: Reading) -> float | None:
    """Seconds in a unit of the times, by the job."""
    if reading.mass:
        return reading.mass * SOLAR_MASS
    return seconds_in(reading.time_unit) if reading.time_unit else None


def _stated_unit(clock: Column, stored: Stored, rate: float | None) -> float | None:
    """The same by the file. One that is not understood is refused, unless the job has a `rate`."""
    heading = Heading(clock.heading)
    if not heading.unit and stored.unit:
        heading = Heading(f"time ({stored.unit})")
    if _IN_MASSES.search(heading.text):
        problem = "its times are in units of mass; give the total `mass` beside its `path`"
    else:
        try:
            heading.scale(0.0)
        except InputError:
            problem = f"the unit of {heading.text!r} is not understood; {UNIT_KEYS}"
        else:
            return seconds_in(heading.unit)
    if rate:
        return None
    raise InputError(problem)


def _at_even_steps(times: FloatArray, strain: np.ndarray) -> tuple[np.ndarray, float, bool]:
    """The strain, its samples in a unit of time, and whether its steps were even already."""
    from scipy.interpolate import CubicSpline

    if not np.isfinite(times).all() or not _runs_forward(times):
        raise InputError("its times do not rise; sort the rows, and write more digits")
    rows = _after_restarts(times)
    if len(rows) < _FEWEST_ROWS:
        raise InputError("its last time comes before the others; remove that row")
    times = times[rows] - times[rows[0]]
    even = even_timing(times)
    if even and not _drifts(times * even.rate):
        return strain[rows], even.rate, True
    step = max(float(np.percentile(np.diff(times), _FINE_STEPS)), times[-1] / MAX_WAVEFORM_SAMPLES)
    grid = step * np.arange(math.floor(times[-1] / step) + 1)
    return CubicSpline(times, strain[rows])(grid), 1 / step, False


def _drifts(steps: FloatArray) -> bool:
    """Whether times, in mean steps, stray from even ones for longer than rounding would."""
    strays = steps - np.arange(len(steps))
    means = np.convolve(strays, np.ones(_AVERAGED) / _AVERAGED, "valid")
    return bool(np.ptp(means) > _DRIFT)


def _after_restarts(times: FloatArray) -> IntArray:
    """The rows that stand. A run that restarts writes some times again, and the later row wins."""
    earliest_to_come = np.minimum.accumulate(times[::-1])[::-1]
    rows = np.flatnonzero(times < np.append(earliest_to_come[1:], np.inf))
    steps = np.diff(times[rows])
    if len(steps) < 2:
        return rows
    around = np.pad(steps, 1, mode="reflect")
    repeats = steps < _REPEAT * np.minimum(around[:-2], around[2:])
    return rows[np.append(~repeats, True)]
