"""Plain text and CSV: a column per captor, and perhaps one of times."""

import math
import re
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray
from gwsbite.data.formats.column_roles import Roles, assign_roles, is_surely_time
from gwsbite.data.formats.split_clocks import with_joined_clock
from gwsbite.data.formats.timing import Timing, clock_timing, even_timing
from gwsbite.data.formats.titles import stated_counts, stated_timing, stated_unit
from gwsbite.data.piece import (
    InMemory,
    NotARecording,
    PassedOver,
    Piece,
    Scanned,
    Unclear,
    check_captor_count,
)
from gwsbite.data.settings import ReadSettings
from gwsbite.data.text.headings import Heading, TimeScale
from gwsbite.data.text.table import Column, TextTable, read_table
from gwsbite.errors import InputError

_MIN_ROWS = 16
_GAP = 1.6  # steps; more than this between two times is not rounding
_ROUGHLY = 1e-3
_SAMPLE_CELLS = 100
_ALMOST_A_NUMBER = re.compile(r"[-+(<>~$€£ ]*\d[\d.,'’\s]*(e[-+]?\d+)?\s*[^\d\s]{0,6}", re.I)


@dataclass(frozen=True)
class _Stretch:
    """Rows that follow one another without a gap."""

    rows: slice
    timing: Timing


class _UnknownUnit(Unclear):
    """Times that a stated rate can stand in for."""


def scan(path: Path, settings: ReadSettings) -> Scanned:
    """The channels of a file, which is read whole."""
    table = read_table(path)
    for column in table.columns:
        column.values[np.isinf(column.values)] = np.nan
    table = _without_other_rows(path, table)
    _check_words(path, table)
    _check_one_sample_a_row(path, table)
    table, passed_over = with_joined_clock(table)
    title = stated_timing(table.title)
    rate = title.rate_or(settings.rate)
    roles = assign_roles(table.columns, rate)
    names = _names(path, roles)
    passed_over += [PassedOver(_label(each.name), "words, not numbers") for each in table.words]
    passed_over += [PassedOver(_label(each.name), "it counts the rows") for each in roles.counters]
    samples = [each.values for each in roles.samples]
    try:
        clock, stretches = _from_clocks(path, table, roles.clocks, title)
    except _UnknownUnit as problem:
        if rate is None:
            raise Unclear(f"{path}: {problem}, or set read.rate") from None
        clock = None
        cause = str(problem).partition(";")[0]
        title = replace(title, cautions=(f"the file's times were not used: {cause}.",))
    if clock is None:
        samples = _with_skipped_rows(path, samples, roles.counters, table.lines)
        stretches = [_Stretch(slice(0, len(samples[0])), title)]
    others = [each for each in roles.clocks if each is not clock]
    passed_over += [PassedOver(_label(each.name), "times, but not the clock") for each in others]
    pieces = [
        stretch.timing.applied_to(_piece(path, name, values[stretch.rows], table))
        for name, values in zip(names, samples, strict=True)
        for stretch in stretches
    ]
    return Scanned(pieces, passed_over)


def _piece(path: Path, name: str, samples: FloatArray, table: TextTable) -> Piece:
    return Piece(name, InMemory(samples), len(samples), path=path, cautions=tuple(table.cautions))


def _label(name: str) -> str:
    return f"the column {name!r}" if name else "a column without a heading"


def _without_other_rows(path: Path, table: TextTable) -> TextTable:
    """The rows that are samples, if there are enough to call it a recording."""
    if len(table.lines) < _MIN_ROWS or not table.columns:
        raise NotARecording(
            f"{path}: not a recording: it has {len(table.lines)} rows of numbers; give HDF5, "
            f"frames, .npy, or text with a row per sample and at least {_MIN_ROWS} rows"
        )
    keep = np.ones(len(table.lines), bool)
    if any(map(is_surely_time, table.columns)):
        keep = table.filled  # the times tell where samples are missing
    # pandas heads unnamed columns 0, 1, 2 and so on.
    first, second = np.array([column.values[:2] for column in table.columns]).T
    unnamed = not any(column.name for column in table.columns)
    if unnamed and len(first) > 1 and np.any(second != np.round(second)):
        keep[0] &= not np.array_equal(first, np.arange(len(first)))
    if keep.sum() < _MIN_ROWS:
        raise NotARecording(f"{path}: not a recording: only {keep.sum()} rows hold numbers")
    return table.only(keep)


def _check_words(path: Path, table: TextTable) -> None:
    """A column of numbers that are written in some other way must not pass for remarks."""
    for column in table.words:
        cells = column.cells[:_SAMPLE_CELLS]
        odd = [row for row, cell in enumerate(cells) if _ALMOST_A_NUMBER.fullmatch(cell)]
        if len(odd) > len(cells) / 2 and len(set(cells)) > len(cells) / 10:
            raise Unclear(
                f"{path}, line {table.lines[odd[0]]}: {cells[odd[0]][:40]!r} is not a number; "
                "write that column's like 1234.5, or remove it"
            )


def _check_one_sample_a_row(path: Path, table: TextTable) -> None:
    width = len(table.columns)
    cells = width * len(table.lines)
    for count in stated_counts(table.title):
        if cells - width < count <= cells and count > len(table.lines):
            raise Unclear(
                f"{path}: its title counts {count} samples, so it holds one channel with {width} "
                "samples to a line; write one to a line, or if they are captors remove that count"
            )


def _names(path: Path, roles: Roles) -> list[str]:
    """The channels' names, if there are samples at all."""
    samples = roles.samples
    has_index = roles.clocks or roles.counters
    # Beside a column that can only be a clock, one that rises is a trend and not a list of ends.
    may_be_list = has_index and not _has_lone_time(roles.clocks)
    if not samples or (may_be_list and np.all(np.diff(samples[0].values) > 0)):
        raise NotARecording(f"{path}: holds times but no samples; is it a segment list?")
    check_captor_count(len(samples), path)
    lone = len(samples) == 1
    names = [column.name or ("" if lone else str(index)) for index, column in enumerate(samples)]
    if len(set(names)) < len(names):
        raise InputError(f"{path}: two columns have the same heading; name them apart")
    return names


def _has_lone_time(clocks: list[Column]) -> bool:
    """Whether a heading means nothing but times, which "start time" does not."""
    return any(Heading(clock.heading).is_time for clock in clocks)


def _from_clocks(
    path: Path, table: TextTable, clocks: list[Column], title: Timing
) -> tuple[Column | None, list[_Stretch]]:
    """The first column of times that serves, and its stretches. If none does, the first's error."""
    problems: list[Unclear] = []
    for clock in clocks:
        try:
            return clock, _from_clock(path, table, clock, title)
        except Unclear as problem:
            problems.append(problem)
    for column in table.words:
        if Heading(column.name).is_time:
            raise _UnknownUnit(
                f"the times in {column.name!r} are text; write seconds or 2015-09-14T09:50:45.25"
            )
    if problems:
        raise problems[0]
    return None, []


def _from_clock(path: Path, table: TextTable, clock: Column, title: Timing) -> list[_Stretch]:
    heading = Heading(clock.heading)
    if not heading.unit and (unit := stated_unit(table.title, bool(clock.name))):
        heading = Heading(f"{clock.heading or 'time'} ({unit})")
    try:
        scale = TimeScale() if clock.dated else heading.clock_scale(float(clock.values[0]))
    except InputError as error:
        raise _UnknownUnit(error) from None
    # Times that count from zero do so from the start that the title gives.
    if clock.values[0] == 0 and not scale.origin and not math.isnan(title.start):
        scale = replace(scale, origin=title.start)
    times = clock.values * scale.seconds
    runs, rate = _runs(path, times, table.lines)
    cautions = [clock.caution] if clock.caution else []
    if abs(title.rate - rate) > _ROUGHLY * rate:
        cautions.append(f"the times give {rate:.10g} Hz, not the title's {title.rate:.10g} Hz.")
    if clock.dated and heading.names_other_zone:
        cautions.append(f"dates in {clock.heading!r} were taken as UTC unless they name a zone.")
    stretches = []
    for run in runs:
        timing = clock_timing(Timing(float(times[run.start]), rate), scale, heading, "the column")
        doubts = () if clock.dated else timing.cautions  # dates have no unit or epoch to guess
        stretches.append(_Stretch(run, replace(timing, cautions=(*doubts, *cautions))))
    return stretches


def _runs(path: Path, times: FloatArray, lines: IntArray) -> tuple[list[slice], float]:
    """The rows of each run of times between gaps, and their rate."""
    steps = np.diff(times)
    wrong = np.append(False, ~(steps > 0))
    if not wrong.any():
        step = float(np.median(steps))
        edges = [0, *(np.flatnonzero(steps > _GAP * step) + 1).tolist(), len(times)]
        runs = [slice(first, last) for first, last in pairwise(edges)]
        even = even_timing(times[max(runs, key=lambda run: run.stop - run.start)])
        rate = even.rate if even else 1 / step
        expected = [times[run.start] + np.arange(run.stop - run.start) / rate for run in runs]
        wrong = ~(np.abs(times - np.concatenate(expected)) * rate < 0.5)
        # So many gaps mean events at random times, not samples.
        if (len(runs) - 1) * _MIN_ROWS > len(times):
            wrong[runs[0].stop] = True
    if wrong.any():
        raise Unclear(
            f"{path}, line {lines[wrong][0]}: the times do not rise evenly at "
            f"{times[wrong][0]:.15g}; sort the rows, write more digits, or remove that column "
            "and set read.rate"
        )
    return runs, rate


def _with_skipped_rows(
    path: Path, samples: list[FloatArray], counters: list[Column], lines: IntArray
) -> list[FloatArray]:
    """Without times, only a counter shows that rows were dropped. They become missing samples."""
    steps = np.diff(counters[0].values) if counters else np.ones(1)
    if not np.all(steps > 0) or steps.min() == steps.max():
        return samples
    positions = np.append(0, np.cumsum(steps / steps.min()))
    if np.any(positions % 1) or positions[-1] > _MIN_ROWS * len(positions):
        raise Unclear(
            f"{path}, line {lines[np.argmax(steps) + 1]}: the row counter jumps, so the samples "
            "are not evenly spaced; add a column of times, or remove the counter"
        )
    spread = np.full((len(samples), int(positions[-1]) + 1), np.nan)
    spread[:, positions.astype(int)] = samples
    return list(spread)
