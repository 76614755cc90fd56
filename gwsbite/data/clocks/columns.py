"""From a table's columns of times to the stretches of rows that follow without a gap."""

import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray
from gwsbite.data.clocks.clock import SAY, SAY_OR_IGNORE, Clock
from gwsbite.data.clocks.timing import Timing, even_timing
from gwsbite.data.clocks.titles import stated_timing, stated_unit
from gwsbite.data.piece import Unclear
from gwsbite.data.settings import ReadSettings
from gwsbite.data.text.headings import Heading
from gwsbite.data.text.table import Column, TextTable
from gwsbite.errors import InputError

MIN_ROWS = 16

_GAP = 1.6  # steps; more than this between two times is not rounding
_ROUGHLY = 1e-3

Stretches = list[tuple[slice, Timing]]


def find_stretches(
    path: Path, table: TextTable, clocks: list[Column], settings: ReadSettings, named: int | None
) -> tuple[Column | None, Stretches]:
    """The first of the clocks that serves, if any. `named` is the place of the job's own."""
    title = stated_timing(table.title)
    problems: list[InputError] = []
    if settings.guesses_clock:
        written = [each for each in table.words if Heading(each.name).is_time]
    else:
        written = [each for each in table.words if named in each.places]
        clocks = [each for each in clocks if named in each.places]
    for each in written:
        cure = "write seconds or 2015-09-14T09:50:45.25"
        problems.append(InputError(f"the times in {each.name!r} are text; {cure}"))
    for clock in clocks:
        try:
            return clock, _stretches(path, table, clock, title, settings)
        except InputError as problem:
            problems.append(problem)
    if problems:
        # A rate can stand in for times that are not understood, but not for uneven ones.
        if isinstance(problems[0], Unclear):
            raise problems[0]
        if title.rate_or(settings.rate) is None:
            raise Unclear(f"{path}: {problems[0]}, or {SAY}, or set read.rate")
        cause = str(problems[0]).partition(";")[0]
        title = replace(title, cautions=(f"the file's times were not used: {cause}; {SAY}.",))
    return None, [(slice(None), title)]


def _stretches(
    path: Path, table: TextTable, column: Column, title: Timing, settings: ReadSettings
) -> Stretches:
    heading = Heading(column.heading)
    if not heading.unit and (unit := stated_unit(table.title, bool(column.name))):
        heading = Heading(f"{column.heading or 'time'} ({unit})")
    unheaded = "the first column" if settings.guesses_clock else f"column {column.places[0]}"
    label = f"the column {heading.text!r}" if heading.text else unheaded
    clock = Clock(label, heading, settings, column.dated)
    scale = clock.scale(float(column.values[0]))
    # Times that count from zero do so from the start that the title gives.
    if column.values[0] == 0 and not scale.origin and not math.isnan(title.start):
        scale = replace(scale, origin=title.start)
    times = column.values * scale.seconds
    runs, rate = _runs(path, times, table.lines)
    cautions = [column.caution] if column.caution else []
    if abs(title.rate - rate) > _ROUGHLY * rate:
        cautions.append(
            f"the times give {rate:.10g} Hz, not the title's {title.rate:.10g} Hz; "
            f"if they are misread, {SAY}."
        )
    if column.dated and heading.names_other_zone:
        cautions.append(f"dates in {column.heading!r} were taken as UTC unless they name a zone.")
    timings = [clock.timing(Timing(float(times[run.start]), rate), scale) for run in runs]
    return [(run, timing.noting(*cautions)) for run, timing in zip(runs, timings, strict=True)]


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
        if (len(runs) - 1) * MIN_ROWS > len(times):
            wrong[runs[0].stop] = True
    if wrong.any():
        raise Unclear(
            f"{path}, line {lines[wrong][0]}: the times do not rise evenly at "
            f"{times[wrong][0]:.15g}; sort the rows, write more digits, {SAY_OR_IGNORE}"
        )
    return runs, rate
