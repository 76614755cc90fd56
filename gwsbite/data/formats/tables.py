"""Plain text and CSV: a column per captor, and perhaps one of times."""

import re
from pathlib import Path

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray
from gwsbite.data.clocks.clock import SAY
from gwsbite.data.clocks.columns import MIN_ROWS, find_stretches
from gwsbite.data.clocks.roles import Roles, assign_roles, is_surely_time, place_of_clock
from gwsbite.data.clocks.split_columns import with_joined_clock
from gwsbite.data.clocks.titles import stated_counts, stated_timing
from gwsbite.data.formats.spectra import A_SPECTRUM, is_spectrum_table
from gwsbite.data.piece import (
    NotARecording,
    PassedOver,
    Piece,
    Scanned,
    Unclear,
    check_captor_count,
)
from gwsbite.data.settings import ReadSettings
from gwsbite.data.text.headings import Heading
from gwsbite.data.text.table import Column, TextTable, read_table
from gwsbite.errors import InputError

_SAMPLE_CELLS = 100
_ALMOST_A_NUMBER = re.compile(r"[-+(<>~$€£ ]*\d[\d.,'’\s]*(e[-+]?\d+)?\s*[^\d\s]{0,6}", re.I)


def scan(path: Path, settings: ReadSettings) -> Scanned:
    """The channels of a file, which is read whole."""
    table = read_table(path)
    for column in table.columns:
        column.values[np.isinf(column.values)] = np.nan
    table = _without_other_rows(path, table, settings)
    if settings.guesses_clock and is_spectrum_table(path, table):
        raise NotARecording(f"{path}: holds {A_SPECTRUM}; give a recording, or {SAY}")
    _check_words(path, table)
    _check_one_sample_a_row(path, table)
    named = place_of_clock(path, table, settings)
    table, passed_over = with_joined_clock(table, named)
    rate = stated_timing(table.title).rate_or(settings.rate)
    roles = assign_roles(table.columns, rate, settings, named)
    names = _names(path, roles, settings)
    clock, stretches = find_stretches(path, table, roles.clocks, settings, named)
    samples = [each.values for each in roles.samples]
    if clock is None:
        samples = _with_skipped_rows(path, samples, roles.counters, table.lines)
    others = [each for each in roles.clocks if each is not clock]
    passed_over += [PassedOver(_label(each.name), "words, not numbers") for each in table.words]
    passed_over += [PassedOver(_label(each.name), "it counts the rows") for each in roles.counters]
    passed_over += [PassedOver(_label(each.name), "times, but not the clock") for each in others]
    pieces = [
        timing.applied_to(Piece.of(name, values[rows], path=path, cautions=tuple(table.cautions)))
        for name, values in zip(names, samples, strict=True)
        for rows, timing in stretches
    ]
    return Scanned(pieces, passed_over)


def _label(name: str) -> str:
    return f"the column {name!r}" if name else "a column without a heading"


def _without_other_rows(path: Path, table: TextTable, settings: ReadSettings) -> TextTable:
    """The rows that are samples, if there are enough to call it a recording."""
    if len(table.lines) < MIN_ROWS or not table.columns:
        raise NotARecording(
            f"{path}: not a recording: it has {len(table.lines)} rows of numbers; give HDF5, "
            f"frames, .npy, or text with a row per sample and at least {MIN_ROWS} rows"
        )
    keep = np.ones(len(table.lines), bool)
    seems_timed = settings.guesses_clock and any(map(is_surely_time, table.columns))
    if settings.names_clock or seems_timed:
        keep = table.filled  # the times tell where samples are missing
    # pandas heads unnamed columns 0, 1, 2 and so on.
    first, second = np.array([column.values[:2] for column in table.columns]).T
    unnamed = not any(column.name for column in table.columns)
    if unnamed and len(first) > 1 and np.any(second != np.round(second)):
        keep[0] &= not np.array_equal(first, np.arange(len(first)))
    if keep.sum() < MIN_ROWS:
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


def _names(path: Path, roles: Roles, settings: ReadSettings) -> list[str]:
    """The channels' names, if there are samples at all."""
    samples = roles.samples
    has_index = roles.clocks or roles.counters
    # Beside a column that can only be a clock, one that rises is a trend and not a list of ends.
    is_sure = any(Heading(clock.heading).is_time for clock in roles.clocks)
    may_be_list = has_index and not is_sure and settings.guesses_clock
    if not samples or (may_be_list and np.all(np.diff(samples[0].values) > 0)):
        raise NotARecording(
            f"{path}: holds times but no samples; is it a segment list? If not, {SAY}"
        )
    check_captor_count(len(samples), path)
    lone = len(samples) == 1
    names = [column.name or ("" if lone else str(index)) for index, column in enumerate(samples)]
    if len(set(names)) < len(names):
        raise InputError(f"{path}: two columns have the same heading; name them apart")
    return names


def _with_skipped_rows(
    path: Path, samples: list[FloatArray], counters: list[Column], lines: IntArray
) -> list[FloatArray]:
    """Without times, only a counter shows that rows were dropped. They become missing samples."""
    steps = np.diff(counters[0].values) if counters else np.ones(1)
    if not np.all(steps > 0) or steps.min() == steps.max():
        return samples
    positions = np.append(0, np.cumsum(steps / steps.min()))
    if np.any(positions % 1) or positions[-1] > MIN_ROWS * len(positions):
        raise Unclear(
            f"{path}, line {lines[np.argmax(steps) + 1]}: the row counter jumps, so the samples "
            f"are not evenly spaced; remove the counter, or {SAY}"
        )
    spread = np.full((len(samples), int(positions[-1]) + 1), np.nan)
    spread[:, positions.astype(int)] = samples
    return list(spread)
