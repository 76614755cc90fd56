"""Which columns of a list are its starts and ends, and in what unit."""

import re
from collections.abc import Iterable, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.quality.lists.listed import NotAList
from gwsbite.data.text.headings import Heading, TimeScale, is_gps_time
from gwsbite.data.text.table import Column
from gwsbite.errors import InputError

_DURATION = "duration|length|dur"
_HEADINGS = (("start|begin", "end|stop", _DURATION), ("onset", "offset|end|stop", _DURATION))
_NO_EDGE = re.compile(
    rf"(?<![a-z])({_DURATION}|width|span|dt|delta|cent(er|re)|mid(dle)?|peak|snr)(?![a-z])"
)
# "tstart" is a start. "trend" is an end only if nothing else can be.
_WORD_BEGINS = r"(?<![a-z])(?:t|time|seg|segment|veto|(gps|unix|utc))?"
_ANYWHERE = "()"
_PARTS_OF_A_SECOND = ("ms", "µs", "ns")
_SAMPLES = re.compile(r"(?<![a-z])(samples?|index|idx)(?![a-z])")
_FRAMES = re.compile(r"(?<![a-z])frames?(?![a-z])")


class _Headed(NamedTuple):
    """A column of starts, say, and what else its heading says."""

    column: Column
    rest: Heading


def refuse_veto_definer(path: Path, names: Iterable[str]) -> None:
    """Its rows look like segments, but say only over what time a flag is to be used."""
    if {"veto_definer", "start_pad"} & {re.sub(r"\W", "_", name.lower()) for name in names}:
        raise NotAList(
            f"{path}: is a veto definer, which names flags and holds no vetoed times; give the "
            "flags' segments, as GWpy's DataQualityDict.populate gets them"
        )


def by_heading(path: Path, columns: Sequence[Column]) -> FloatArray | None:
    """The (n, 2) starts and ends, if the headings say which columns they are."""
    refuse_veto_definer(path, [column.name for column in columns])
    for before, spellings in product((_WORD_BEGINS, _ANYWHERE), _HEADINGS):
        start, end, duration = (_headed(columns, before, words) for words in spellings)
        if start and end:
            return np.column_stack(_both_times(path, start, end))
        if start and duration:
            first, length = _both_times(path, start, duration)
            return np.column_stack([first, first + length])
    return None


def by_position(path: Path, start: Column, end: Column) -> FloatArray:
    """The (n, 2) times in two columns, unless a heading says that one is something else."""
    for column in (start, end):
        if _NO_EDGE.search(column.name.lower()):
            raise InputError(
                f"{path}: {start.name!r} and {end.name!r} are no start and end; "
                "give columns headed 'start' and 'end', or 'start' and 'duration'"
            )
    first, second = ([_Headed(each, _as_edge(each))] for each in (start, end))
    return np.column_stack(_both_times(path, first, second))


def _headed(columns: Sequence[Column], before: str, words: str) -> list[_Headed]:
    """The columns that one of the words heads, but for those of frequencies."""
    pattern = re.compile(rf"{before}(?:{words})")
    headed = []
    for column in columns:
        text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", column.heading).lower()
        if pattern.search(text) and not re.search(r"freq|^f[ _]|^f(start|end|stop)|hz|pad", text):
            headed.append(_Headed(column, Heading(pattern.sub(r" \1 ", text, count=1))))
    return headed


def _as_edge(column: Column) -> Heading:
    """Only the unit and the epoch count in a heading such as "t1 (ms)" or "to_unix"."""
    words = re.findall(r"[^\W\d_]+", column.heading)
    kept = [word for word in words if Heading(word).mentions_time or _SAMPLES.search(word.lower())]
    return Heading(" ".join(kept).lower())


def _both_times(
    path: Path, start: list[_Headed], other: list[_Headed]
) -> tuple[FloatArray, FloatArray]:
    """The seconds of the starts, and of the ends or durations."""
    in_gps = any(is_gps_time(value) for each in start for value in each.column.values[:1])
    start = _without_counts(path, start, in_gps)
    other = _without_counts(path, other, in_gps)
    in_seconds = any(each.rest.unit in ("", "s") for each in start)
    if not in_seconds and not any(each.rest.unit or each.column.dated for each in other):
        raise InputError(
            f"{path}: {start[0].column.heading!r} has a unit and {other[0].column.heading!r} "
            "has none; name both, as in 'end (ms)'"
        )
    return _times(path, start), _times(path, other)


def _without_counts(path: Path, headed: list[_Headed], in_gps: bool) -> list[_Headed]:
    """Beside GPS times, a frame is a file and not a sample."""

    def counts(each: _Headed) -> bool:
        text = each.rest.text
        counted = _SAMPLES.search(text) or (_FRAMES.search(text) and not in_gps)
        return bool(counted) and not each.rest.mentions_time and not each.column.dated

    timed = [each for each in headed if not counts(each)]
    if not timed:
        heading = headed[0].column.heading
        raise InputError(f"{path}: {heading!r} counts samples; give times in seconds")
    return timed


def _times(path: Path, headed: list[_Headed]) -> FloatArray:
    """The seconds in the first column, with the nanoseconds, say, that another one adds."""
    parts = [each for each in headed if each.rest.unit in _PARTS_OF_A_SECOND]
    wholes = [each for each in headed if each.rest.unit not in _PARTS_OF_A_SECOND]
    column, rest = (wholes or parts)[0]
    if column.dated or not len(column.values):
        return column.values
    try:
        scale = rest.scale(float(column.values[0]))
    except InputError as error:
        cause = str(error).replace(repr(rest.text), repr(column.heading))
        raise InputError(f"{path}: {cause}") from None
    seconds = column.values * scale.seconds
    if wholes and parts and np.all(seconds == np.round(seconds)):
        fraction = parts[0].column.values * TimeScale(parts[0].rest.unit).seconds
        # A second or more is the whole time again, not a part of it.
        seconds = seconds + np.where(np.abs(fraction) < 1, fraction, 0)
    return np.asarray(scale.gps(seconds))
