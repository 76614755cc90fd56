"""Tables of numbers in text files, whatever their separators, titles and comments."""

import math
import re
import sys
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from io import StringIO
from itertools import chain, islice
from pathlib import Path

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray
from gwsbite.data.limits import MAX_LINE_LENGTH
from gwsbite.data.piece import NotARecording
from gwsbite.data.text.cells import (
    decimal_mark,
    is_comment,
    is_date,
    number,
    split,
    with_whole_rows,
)
from gwsbite.data.text.decoding import decode_text
from gwsbite.data.text.layout import Layout, find_headings, find_layout, is_row, splits_numbers
from gwsbite.data.text.marks import Marks
from gwsbite.errors import InputError

_HEAD_LINES = 400  # the title ends within these
_FRACTION = re.compile(r"(?<![\w.])(\d*[.,]\d|\d+e[-+]\d)", re.IGNORECASE)
_REMARKS = re.compile(r"|(note|comment|remark|label|reason|description)s?", re.IGNORECASE)
"""The headings of an empty column that is no dead captor. Spreadsheets leave some without any."""

Line = tuple[int, str]
"""A line's number and its text."""


@dataclass(frozen=True)
class Column:
    """Numbers, NaN in empty cells, and their heading, which is "" where there is none."""

    name: str
    values: FloatArray
    unit: str = ""
    """From a row of units under the headings."""
    dated: bool = False
    """Whether the cells were dates, which are GPS seconds now."""
    caution: str = ""
    """What must be said if it is taken for the clock."""
    places: tuple[int, ...] = ()
    """The numbers of the file's columns that it was made of."""

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


@dataclass(frozen=True)
class Words:
    """A column that does not hold numbers."""

    name: str
    cells: list[str]
    places: tuple[int, ...]


@dataclass(frozen=True)
class TextTable:
    title: list[str]
    """The lines above the first row, comments included."""
    lines: IntArray = field(default_factory=lambda: np.empty(0, int))
    """The line number of each row."""
    columns: list[Column] = field(default_factory=list)
    words: list[Words] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    @property
    def filled(self) -> BoolArray:
        """Whether each row has any number."""
        empty = [np.isnan(column.values) for column in self.columns]
        return ~np.logical_and.reduce([np.ones(len(self.lines), bool), *empty])

    def only(self, rows: BoolArray) -> "TextTable":
        if rows.all():
            return self
        kept = np.flatnonzero(rows).tolist()
        return replace(
            self,
            lines=self.lines[rows],
            columns=[replace(column, values=column.values[rows]) for column in self.columns],
            words=[replace(each, cells=[each.cells[row] for row in kept]) for each in self.words],
        )


def read_table(path: Path) -> TextTable:
    """Read a table. Below its first row, a line that does not fit is an error."""
    lines = enumerate(StringIO(with_whole_rows(decode_text(path))), start=1)
    numbered = ((index, line.rstrip("\n")) for index, line in lines if not line.isspace())
    head = list(islice(numbered, _HEAD_LINES))
    if any(len(line) > MAX_LINE_LENGTH for _, line in head):
        raise InputError(
            f"{path}: a line is over the limit of {MAX_LINE_LENGTH} characters; "
            "write a row per sample and a column per captor"
        )
    layout = find_layout([line for _, line in head if not is_comment(line)])
    first = next((i for i, (_, line) in enumerate(head) if is_row(line, layout)), len(head))
    while 1 < first < len(head) and head[first - 1][1] == '""':  # pandas' NaN in a lone column
        first -= 1
    title = [line for _, line in head[:first]]
    if first == len(head):
        return TextTable(title)
    sample = [split(line, layout.separator) for _, line in head[first:] if not is_comment(line)]
    parser = _Parser(path, layout, sample)
    try:
        parser.read(chain(head[first:], numbered))
    except InputError as error:
        if layout.is_prose:
            raise NotARecording(error) from None
        raise
    names, units = find_headings(title, layout, sample)
    _check_headings(path, names, head[max(first - 1, 0)])
    if not any(names) and splits_numbers(title, layout, sample):
        raise InputError(
            f"{path}, line {head[first][0]}: more columns than headings, as if thousands "
            "separators split the numbers; save it without them"
        )
    return parser.table(title, names, units)


def _check_headings(path: Path, names: list[str], above: Line) -> None:
    index, text = above
    if names == [text.strip()] and _FRACTION.search(text):
        raise InputError(
            f"{path}, line {index}: {text.strip()[:40]!r} could be a heading or a sample; "
            "write the number alone, or start the line with #"
        )


class _Parser:
    """Gathers the rows of one layout. `sample` has the cells of the first of them."""

    def __init__(self, path: Path, layout: Layout, sample: list[list[str]]) -> None:
        self._path = path
        self._layout = layout
        self._values = array("d")
        self._lines = array("q")
        self._filled = 0
        self._words: dict[int, list[str]] = {
            column: [] for column in range(layout.width) if column not in layout.numeric
        }
        cells = [(c, row[c]) for row in sample for c in layout.numeric if c < len(row)]
        self._dated = {column for column, cell in cells if is_date(cell)}
        pointed = layout.separator == "," or any(decimal_mark(cell) == "." for _, cell in cells)
        self._marks = Marks(points_are_decimal=pointed)

    def read(self, lines: Iterable[Line]) -> None:
        layout = self._layout
        all_numeric = not self._words
        any_point = self._marks.points_are_decimal
        for index, line in lines:
            cells = split(line, layout.separator)
            plain = all_numeric and len(cells) == layout.width and (any_point or "." not in line)
            try:
                row = list(map(float, cells)) if plain else None
            except ValueError:
                row = None
            if row is None and is_comment(line):
                continue
            self._values.extend(row or self._read_slowly(cells, index))
            self._lines.append(index)
            # Rows of bare separators at the end are a spreadsheet's; elsewhere, missing samples.
            if row or "".join(cells).strip():
                self._filled = len(self._lines)

    def table(self, title: list[str], names: list[str], units: list[str]) -> TextTable:
        numeric = self._layout.numeric
        lines = np.asarray(self._lines)[: self._filled]
        values = np.asarray(self._values).reshape(-1, len(numeric))[: self._filled]
        cautions = self._marks.settle(self._path, values, lines)
        columns = [
            Column(names[column], own, units[column], column in self._dated, places=(column,))
            for column, own in zip(numeric, values.T, strict=True)
            if not _REMARKS.fullmatch(names[column]) or not np.isnan(own).all()
        ]
        words = [Words(names[c], cells[: self._filled], (c,)) for c, cells in self._words.items()]
        return TextTable(title, lines, columns, words, cautions)

    def _read_slowly(self, cells: list[str], index: int) -> list[float]:
        layout = self._layout
        for column, words in self._words.items():
            words.append(sys.intern(cells[column].strip()) if column < len(cells) else "")
        if not "".join(cells).strip():
            return [math.nan] * len(layout.numeric)
        beyond = [number(cell) for cell in cells[layout.width :][:1] if cell.strip()]
        if len(cells) <= layout.numeric[-1] or beyond not in ([], [None]):
            raise InputError(
                f"{self._path}, line {index}: {len(cells)} columns where other rows have "
                f"{layout.width}; correct the line, or start it with #"
            )
        row = []
        for position, column in enumerate(layout.numeric):
            value = self._marks.read(len(self._lines), position, cells[column])
            if value is None:
                raise InputError(
                    f"{self._path}, line {index}: {cells[column].strip()[:40]!r} is not a number; "
                    "write it like 1234.5, or start the line with #"
                )
            row.append(value)
        return row
