"""Segment lists as text: headed columns, or two, three or four bare ones."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from gwsbite.data.clocks.titles import stated_unit
from gwsbite.data.quality.lists.edges import by_heading, by_position
from gwsbite.data.quality.lists.listed import DETECTOR_HEADING, SITE_CODES, Flag, flags_in
from gwsbite.data.text.cells import is_comment
from gwsbite.data.text.headings import Heading, is_gps_time, seconds_in
from gwsbite.data.text.table import Column, TextTable, read_table
from gwsbite.errors import InputError

_LAYOUTS = "give the columns 'start end', 'start end duration' or 'index start end duration'"


def read(path: Path) -> list[Flag]:
    table = read_table(path)
    table = table.only(table.filled)
    if not len(table.lines):
        words = [line for line in table.title if not is_comment(line)]
        if len(words) > 1 or any(map(str.isdigit, "".join(words))):
            raise InputError(f"{path}: no rows of times, only {words[-1][:40]!r}; {_LAYOUTS}")
        return []
    columns = _with_stated_unit(table)
    pairs = by_heading(path, columns)
    if pairs is None:
        edges = _edges(columns)
        if not edges:
            raise InputError(f"{path}: its {len(columns)} columns are not segments; {_LAYOUTS}")
        pairs = by_position(path, *edges)
    return flags_in(
        pairs, lambda row: f"{path}, line {table.lines[row]}", _detectors(table), "", ""
    )


def _with_stated_unit(table: TextTable) -> list[Column]:
    """The columns, in the unit of a title such as "# times in ms" where they name none."""
    unit = stated_unit(table.title, headed=True)
    columns = table.columns
    has_gps = any(each.dated or is_gps_time(each.values[0]) for each in columns)
    has_units = any(Heading(each.heading).unit for each in columns)
    if has_gps or has_units or not seconds_in(unit):
        return columns
    return [replace(each, unit=unit) for each in columns]


def _edges(columns: list[Column]) -> list[Column]:
    """The start and the end in one of the bare layouts, or no column."""
    width = len(columns)
    if width in (3, 4):
        # The duration shows that these columns are meant. It is often rounded to a second.
        start, end, duration = (column.values for column in columns[-3:])
        closed = ~(np.isinf(start) | np.isinf(end))
        if np.all(np.abs(end[closed] - start[closed] - duration[closed]) <= 1):
            return columns[-3:-1]
    index = columns[0].values
    numbered = index[0] in (0, 1) and np.array_equal(index, index[0] + np.arange(len(index)))
    return columns[-2:] if width == 2 or (width == 3 and numbered) else []


def _detectors(table: TextTable) -> list[str]:
    """The column that is headed as the detector, or else one that holds only sites."""
    for words in table.words:
        if DETECTOR_HEADING.fullmatch(words.name):
            return words.cells
    for column in table.columns:
        if DETECTOR_HEADING.fullmatch(column.name):  # captors that are numbered
            return [f"{value:g}" for value in column.values]
    for words in table.words:
        cells = set(words.cells) - {""}
        if cells and all(SITE_CODES.match(c) and re.match("[HLVKGIE]", c) for c in cells):
            return words.cells
    return []
