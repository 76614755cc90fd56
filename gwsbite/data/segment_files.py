"""Segment lists as text."""

from pathlib import Path

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.limits import MAX_TIME
from gwsbite.data.segments import Segments
from gwsbite.data.table import is_comment, read_table
from gwsbite.errors import InputError

_LAYOUTS = "give the columns 'start end', 'start end duration' or 'index start end duration'"


def read_segments(path: str | Path) -> Segments:
    """Read GPS segments from two, three or four columns, in any order of rows."""
    table = read_table(Path(path))
    if not len(table.values):
        words = [line for line in table.title if not is_comment(line)]
        if len(words) > 1 or any(map(str.isdigit, "".join(words))):
            raise InputError(f"{path}: no rows of GPS times, only {words[-1][:40]!r}; {_LAYOUTS}")
        return Segments()
    pairs = _start_and_end(table.values)
    if pairs is None:
        raise InputError(
            f"{path}: its {table.values.shape[1]} columns are not segments; {_LAYOUTS}"
        )
    wrong = ~(pairs[:, 0] <= pairs[:, 1]) | (np.abs(pairs) > MAX_TIME).any(axis=1)
    if wrong.any():
        start, end = pairs[wrong][0]
        raise InputError(
            f"{path}, line {table.lines[wrong][0]}: {start:.15g} to {end:.15g} is not a segment; "
            "give its start and then its end, in GPS seconds"
        )
    return Segments(pairs)


def write_segments(path: str | Path, segments: Segments) -> None:
    """Write the four columns of segwizard, which GWpy reads, to the microsecond."""
    rows = [
        f"{index} {start:.6f} {end:.6f} {round(end * 1e6) / 1e6 - round(start * 1e6) / 1e6:.6f}\n"
        for index, (start, end) in enumerate(segments)
    ]
    Path(path).write_text("# index start end duration\n" + "".join(rows), encoding="utf-8")


def _start_and_end(values: FloatArray) -> FloatArray | None:
    width = values.shape[1]
    if width == 2:
        return values
    # The duration tells which columns are meant. It is often rounded to a whole second.
    for first in range(min(width - 2, 2)):
        start, end, duration = values[:, first : first + 3].T
        if width - first == 3 and np.all(np.abs(end - start - duration) <= 1):
            return values[:, first : first + 2]
    if width == 3 and np.all(np.diff(values[:, 0]) == 1) and values[0, 0] in (0, 1):
        return values[:, 1:]
    return None
