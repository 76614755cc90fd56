"""Tables of numbers in text files, whatever their separators, titles and comments."""

import csv
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from io import StringIO
from itertools import chain, islice
from pathlib import Path

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray
from gwsbite.data.text import decode_text
from gwsbite.errors import InputError

_SEPARATORS = (";", "\t", "|", ",", " ")
_COMMENTS = ("#", "%", "//")
_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "-", "--"}
_BLANK = ' \t\n\xa0,;|"'
_MAX_TITLE_LINES = 200
_NUMBER_START = re.compile(r"""[\s"']*([-+−]?[.,]?\d|[-+]?(nan|inf)\b)""", re.IGNORECASE)
_COMMA_NUMBER = re.compile(r"[-+]?\d+(,\d+)?(e[-+]?\d+)?", re.IGNORECASE)
# No whole number is written like the fraction or the sign in these.
_ONLY_DECIMAL = re.compile(r"^-0,|,0\d|,\d+e-", re.IGNORECASE)


@dataclass(frozen=True)
class TextTable:
    """(rows, columns) numbers, NaN in empty cells, with the line number of each row."""

    values: FloatArray
    lines: IntArray
    names: list[str]
    """The columns' headings; empty if they have none."""
    title: list[str]
    """The lines above the first row, comments included."""


def read_table(path: Path) -> TextTable:
    """Read a table. Below its first row, a line that does not fit is an error."""
    lines = enumerate(StringIO(decode_text(path)), start=1)
    title: list[str] = []
    for number, line in lines:
        if _is_row(line):
            head = list(islice(_rows(chain([(number, line)], lines)), 100))
            separator = _separator([row for _, row in head], title)
            values, numbers = _parse(path, chain(head, _rows(lines)), separator)
            return _with_names(values, numbers, title, separator)
        if len(title) == _MAX_TITLE_LINES:
            break
        if line.strip(_BLANK):
            title.append(line.strip("\n"))
    return TextTable(np.empty((0, 0)), np.empty(0, int), [], title)


def is_comment(line: str) -> bool:
    """Whether a line is a remark. A spreadsheet puts quotes round some of them."""
    return line.lstrip(' \t"').startswith(_COMMENTS) and not line.startswith("#N/A")


def _is_row(line: str) -> bool:
    """Whether a line is the first of the numbers: a title such as "2019 run" is not."""
    if is_comment(line) or not _NUMBER_START.match(line.lstrip(_BLANK)):
        return False
    cells = re.split(r"[\s,;|]+", line.partition("#")[0].strip(_BLANK))
    if cells == [str(index) for index in range(len(cells))] and line.startswith(","):
        return False  # the headings that pandas gives to unnamed columns
    return 2 * sum(map(_is_number, cells)) > len(cells)


def _rows(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    for number, line in lines:
        if line.strip(_BLANK) and not is_comment(line):
            yield number, (re.split("#(?!N/A)", line)[0] if "#" in line else line).strip(" \n")


def _separator(rows: list[str], title: list[str]) -> str:
    """The separator under which most rows are numbers. A semicolon stands for one column too."""
    headed = bool(title) and "," in title[-1] and not is_comment(title[-1])
    decimal = all(map(_COMMA_NUMBER.fullmatch, rows)) and any(map(_ONLY_DECIMAL.search, rows))
    if decimal and not headed:
        return ";"

    def fit(separator: str) -> tuple[int, bool]:
        cells = [_split(row, separator) for row in rows]
        return sum(all(map(_is_number, row)) for row in cells), len(cells[0]) > 1

    return max(_SEPARATORS, key=fit)


def _split(row: str, separator: str) -> list[str]:
    if '"' in row and len(row) < csv.field_size_limit():
        return next(csv.reader([row], delimiter=separator, skipinitialspace=True))
    return row.split() if separator == " " else row.split(separator)


def _number(cell: str) -> float:
    cell = cell.strip().strip("\"'").replace("−", "-").lower()
    if cell in _MISSING:
        return np.nan
    # Fortran writes its exponents with a D.
    return float(cell.replace(",", ".").replace("d", "e"))


def _is_number(cell: str) -> bool:
    try:
        _number(cell)
    except ValueError:
        return False
    return True


def _parse(
    path: Path, rows: Iterator[tuple[int, str]], separator: str
) -> tuple[FloatArray, IntArray]:
    values, numbers, width = array("d"), array("q"), 0
    for number, row in rows:
        cells = _split(row, separator)
        width = width or len(cells)
        try:
            parsed = list(map(float, cells))
        except ValueError:
            parsed = _parse_slowly(cells, f"{path}, line {number}")
        if len(parsed) != width:
            raise InputError(
                f"{path}, line {number}: {len(parsed)} columns where the first row has {width}; "
                "correct the line, or start it with #"
            )
        values.extend(parsed)
        numbers.append(number)
    return np.asarray(values).reshape(-1, width), np.asarray(numbers)


def _parse_slowly(cells: list[str], place: str) -> list[float]:
    for cell in cells:
        if not _is_number(cell):
            raise InputError(
                f"{place}: {cell.strip()[:40]!r} is not a number; "
                "write it like 1234.5, or start the line with #"
            )
    return list(map(_number, cells))


def _with_names(values: FloatArray, lines: IntArray, title: list[str], separator: str) -> TextTable:
    """Find the headings, and drop the empty columns that spreadsheets leave at either side."""
    names = _headings(title, separator, values.shape[1])
    filled = ~np.isnan(values).all(axis=0)
    if names:
        filled |= np.array([bool(name) for name in names])
        names = [name for name, keep in zip(names, filled, strict=True) if keep]
    return TextTable(values[:, filled], lines, names, title)


def _headings(title: list[str], separator: str, width: int) -> list[str]:
    """The lowest line of the title with a cell per column; a line of text before a comment."""
    for line in [*(line for line in title[::-1] if not is_comment(line)), *title[-1:]]:
        line = line.lstrip("#%/ ")
        if separator == " ":
            line = re.sub(r"\s+(?=[(\[])", "", line)  # "time (s)" is one heading
        names = [name.strip() for name in _split(line, separator)]
        if len(names) == width and any(map(str.isalnum, line)):
            return names
    return []
