"""How a table is laid out: its separator, its columns of numbers, and its headings."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise
from statistics import mode

from gwsbite.data.text.cells import is_comment, number, split
from gwsbite.data.text.headings import Heading, seconds_in

_SEPARATORS = (";", "\t", "|", ",", " ")
_SAMPLE_ROWS = 40
_COMMA_NUMBER = re.compile(r"\s*[-+]?\d+(,\d+)?(e[-+]?\d+)?\s*", re.IGNORECASE)
# No whole number is written like the sign, the fraction or the exponent in these.
_ONLY_DECIMAL = re.compile(r"^-0,|,0\d|,\d+e-", re.IGNORECASE)
_WIDE_GAP = re.compile(r"\s{2,}|\t|, *")
_DATE_AND_TIME = re.compile(r"\b(date)\s+(time)\b", re.IGNORECASE)
"""Two headings over what is read as one cell."""
_SPLIT_NUMBER = re.compile(r"[-+]?[1-9]\d{0,2} \d{3}([.,]\d+)?")


@dataclass(frozen=True)
class Layout:
    separator: str
    width: int
    numeric: list[int]
    """The columns that hold numbers."""
    numbers: int
    """How many cells of the sample are numbers in those columns."""
    words: int

    @property
    def is_prose(self) -> bool:
        """Whether it is only text with a few numbers in it."""
        return self.numbers < max(_SAMPLE_ROWS / 2, self.words)


def find_layout(lines: list[str]) -> Layout:
    """Judge by the last of the lines that hold a digit, since the first may be a title."""
    rows = [line for line in lines if re.search(r"\d|nan", line, re.IGNORECASE)]
    rows = rows[len(rows) // 2 :]
    sample = rows[-_SAMPLE_ROWS:]
    # "0,05" is one number, unless a heading says that there are two.
    headed = any(re.search(r"[a-df-z].*,", line, re.IGNORECASE) for line in lines[:_SAMPLE_ROWS])
    decimal = all(map(_COMMA_NUMBER.fullmatch, rows)) and any(map(_ONLY_DECIMAL.search, rows))
    if (decimal and not headed) or all(";" in row for row in sample):
        return _layout(sample, ";")
    layouts = {separator: _layout(sample, separator) for separator in _SEPARATORS}
    # Between tabs, a space in a cell that is a number all the same marks thousands.
    tabbed = all("\t" in row.strip() for row in sample) and not layouts["\t"].words
    if tabbed and any(" " in cell.strip() for row in sample for cell in row.split("\t")):
        return layouts["\t"]
    return max(layouts.values(), key=lambda layout: (layout.numbers, -layout.words))


def _layout(sample: list[str], separator: str) -> Layout:
    rows = [[number(cell) for cell in split(line, separator)] for line in sample]
    width = mode(map(len, reversed(rows))) if rows else 0
    numeric = []
    all_numbers = all_words = 0
    for column in range(width):
        cells = [row[column] for row in rows if column < len(row)]
        words = cells.count(None)
        numbers = sum(not math.isnan(cell) for cell in cells if cell is not None)
        if numbers >= words:
            numeric.append(column)
            all_numbers += numbers
        all_words += words
    return Layout(separator, width, numeric, all_numbers, all_words)


def is_row(line: str, layout: Layout) -> bool:
    """Whether the title has ended. A row with one bad cell is a row, so that it is reported."""
    cells = split(line, layout.separator)
    if is_comment(line) or cells[1:] == [str(index) for index in range(max(len(cells) - 1, 2))]:
        return False  # the latter are the headings that pandas gives to unnamed columns
    own = [cells[column] for column in layout.numeric if column < len(cells)]
    values = [number(cell) for cell in own if cell.strip()]
    if None not in values:
        return bool(values)
    numbered = [cell.strip() for cell in cells[1:]] == [str(n) for n in range(1, len(cells))]
    if values[0] is None and numbered and (len(cells) > 2 or Heading(cells[0]).is_time):
        return False  # a heading for the times, and channels that are numbered
    return len(cells) == layout.width and values.count(None) == 1 < len(values)


def find_headings(
    title: list[str], layout: Layout, sample: list[list[str]]
) -> tuple[list[str], list[str]]:
    """Each column's name and unit, from the lowest lines of the title with a cell per column."""
    none = [""] * layout.width
    # A line of text comes before a comment, and a comment counts only just above the rows.
    for lines in ([line for line in title if not is_comment(line)], title[-2:]):
        fitting = [_names_in(line, layout, sample) for line in lines]
        if _ends_with_processing(fitting):
            return fitting[-3], _bare(fitting[-2])
        if len(fitting) > 1 and fitting[-2] and _are_units(fitting[-1], fitting[-2]):
            return fitting[-2], _bare(fitting[-1])
        if lines and is_comment(lines[0]):
            fitting = fitting[-1:]
        if found := [names for names in fitting if names]:
            return found[-1], none
    return none, none


def _ends_with_processing(lines: list[list[str]]) -> bool:
    """Below the names and units, a logger may say how each column but the time was sampled."""
    if len(lines) < 3 or not all(lines[-3:]):
        return False
    names, _, processing = lines[-3:]
    return Heading(names[0]).is_time and not processing[0]


def _bare(units: list[str]) -> list[str]:
    return [unit.strip("()[] ") for unit in units]


def splits_numbers(title: list[str], layout: Layout, sample: list[list[str]]) -> bool:
    """Whether there are too few headings, and two columns look like the halves of 12,345.6."""
    if not title or layout.separator not in ", ":
        return False
    if len(split(title[-1].lstrip("#%/ "), layout.separator)) >= layout.width:
        return False
    if is_comment(title[-1]) and layout.separator not in title[-1].lstrip("#%/ "):
        return False
    rows = [row for row in sample if len(row) == layout.width]
    return any(
        all(_SPLIT_NUMBER.fullmatch(f"{row[left].strip()} {row[right]}") for row in rows)
        for left, right in pairwise(range(layout.width))
    )


def _names_in(line: str, layout: Layout, sample: list[list[str]]) -> list[str]:
    """The cells of a line of the title, if they can be the headings."""
    line = line.lstrip("#%/ ") if not re.match(r"#[,;\t|]", line) else line
    sentence = layout.width == 1 and len(line.split()) > 2
    statement = re.search(r"((?<!Unnamed):\s|=|^fs\s)\s*\d", line)
    if sentence or statement or not re.search(r"\w", line):
        return []
    ways = [split(line, layout.separator)]
    if layout.separator == " ":
        # "time (s)" is one heading, and so is "Channel 1" between wider spaces.
        joined = re.sub(r"(?<![)\]])\s+(?=[(\[])", "", line)
        dated = _DATE_AND_TIME.sub(r"\1_\2", joined)
        ways = [split(joined, " "), *ways, _WIDE_GAP.split(line.strip()), split(dated, " ")]
    elif is_comment(line) or layout.separator not in line:
        ways.append(_WIDE_GAP.split(line.strip()))
    for cells in ways:
        if len(cells) == layout.width:
            return [cell.strip() for cell in cells]
    names = [cell.strip() for cell in ways[0]]
    if len(names) == layout.width - 1:
        if not any("".join(row[len(names) :]).strip() for row in sample):
            return [*names, ""]  # each row ends with a separator
        if _counts([row[0].strip() for row in sample if row]):
            return ["", *names]  # as R and pandas print a table
    if len(names) > layout.width and not any(names[layout.width :]):
        return names[: layout.width]
    return []


def _has_repeats(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(set(filled)) < len(filled)


def _counts(cells: list[str]) -> bool:
    whole = len(cells) > 2 and all(map(str.isdecimal, cells))
    return whole and all(int(after) == int(before) + 1 for before, after in pairwise(cells))


def _are_units(cells: list[str], above: list[str]) -> bool:
    """Whether the lowest line of the title gives the units of the line above it."""
    if not cells:
        return False
    if all(re.fullmatch(r"[(\[].*[)\]]|", cell) for cell in cells):
        return True
    for cell, name in zip(cells, above, strict=True):
        if seconds_in(cell) and (Heading(name).mentions_time or len(set(cells)) < len(cells)):
            return True
    if _has_repeats(cells) and all(above) and not _has_repeats(above):
        return True
    names_time = any(Heading(name).is_time for name in above)
    all_words = all(number(name) is None for name in above)
    also_time = any(Heading(f"({cell})").mentions_time for cell in cells)
    return names_time and all_words and not also_time
