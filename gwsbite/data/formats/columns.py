"""Plain text and CSV: a column per captor, and perhaps one of times."""

import math
import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray
from gwsbite.data.formats.timing import even_timing, rate_of, time_unit
from gwsbite.data.piece import InMemory, NotARecording, Piece, check_captor_count
from gwsbite.data.settings import ReadSettings
from gwsbite.data.table import TextTable, read_table
from gwsbite.errors import InputError

MIN_ROWS = 16

_NUMBER = r"(\d+(?:\.\d*)?(?:e[-+]?\d+)?)(?![\d.]|,\d)"
_RATE = re.compile(
    rf"\b(?:fs|sampl\w*[ _](?:rate|frequency)|rate)\W*?(?:\W(k?)hz\W*?)?{_NUMBER} *(k?)"
    rf"|{_NUMBER} samples per second",
    re.IGNORECASE,
)
_START = re.compile(
    rf"\b(?:gps[ _]start|start(?:ing)?(?:[ _](?:gps|time))?|t0)[ :=,;\t]+{_NUMBER}(?![-/:])",
    re.IGNORECASE,
)
_COUNTERS = {"", "index", "sample", "n", "i", "row"}


def scan(path: Path, settings: ReadSettings) -> list[Piece]:
    """The channels of a file, which is read whole."""
    table = read_table(path)
    columns, names, times = split_columns(path, table)
    check_captor_count(len(columns), path)
    if len(set(names)) < len(names):
        raise InputError(f"{path}: two columns have the same heading; name them apart")
    start, rate = stated_timing(table.title)
    stretches = [(0, columns.shape[1], start, rate)]
    if times is not None:
        # Times that count from zero do so from the start that the title gives.
        origin = start if times[0] == 0 and not math.isnan(start) else 0.0
        stretches = _stretches(path, origin, times, table.lines)
    return [
        Piece(name, InMemory(column[first:last]), last - first, start, rate, path)
        for name, column in zip(names, columns, strict=True)
        for first, last, start, rate in stretches
    ]


def split_columns(path: Path, table: TextTable) -> tuple[FloatArray, list[str], FloatArray | None]:
    """The (captors, samples) data, their names, and the times in seconds if a column has them."""
    columns = table.values.T
    if columns.shape[1] < MIN_ROWS:
        raise NotARecording(
            f"{path}: not a recording: it has {columns.shape[1]} rows of numbers; give HDF5, "
            f"frames, .npy, or text with a row per sample and at least {MIN_ROWS} rows"
        )
    names = table.names or [""] * len(columns)
    data, times = [], None
    for index, (name, column) in enumerate(zip(names, columns, strict=True)):
        steps, unit = np.diff(column), time_unit(name)
        leading = not data and index < len(columns) - 1
        if leading and name.lower() in _COUNTERS and column[0] in (0, 1) and np.all(steps == 1):
            continue
        if times is None and (unit or (leading and np.mean(steps > 0) > 0.99)):
            times = column * (unit or 1)
        else:
            data.append(index)
    if not data or any(_always_rises(columns[index]) for index in data[:1] if times is not None):
        raise NotARecording(f"{path}: holds times but no samples; is it a segment list?")
    lone = len(data) == 1
    named = [names[column] or ("" if lone else str(index)) for index, column in enumerate(data)]
    return columns[data], named, times


def stated_timing(title: list[str]) -> tuple[float, float]:
    """The start and rate that lines such as "# sample rate: 4096 Hz" give, or NaN."""
    text = "\n".join(title)
    start, rate = _START.search(text), _RATE.search(text)
    hertz = float(rate[2] or rate[4]) * (1e3 if rate[1] or rate[3] else 1) if rate else math.nan
    return float(start[1]) if start else math.nan, hertz


def _always_rises(column: FloatArray) -> bool:
    return bool(np.all(np.diff(column) > 0))


def _stretches(
    path: Path, origin: float, times: FloatArray, lines: IntArray
) -> list[tuple[int, int, float, float]]:
    """The rows [first, last), start and rate of each run of times between gaps."""
    steps = np.diff(times)
    edges = [0, *(np.flatnonzero(steps > 1.6 * np.median(steps)) + 1).tolist(), len(times)]
    runs = list(pairwise(edges))
    first, last = max(runs, key=lambda run: run[1] - run[0])
    timing = even_timing(times[first:last]) if last - first >= MIN_ROWS else None
    rate = timing[1] if timing else rate_of(float(np.median(steps)), 1e-6)
    expected = np.concatenate([times[a] + np.arange(b - a) / rate for a, b in runs])
    wrong = ~(np.abs(times - expected) * rate < 0.5)
    if timing is None or wrong.any():
        row = int(np.argmax(~(steps > 0))) + 1 if not np.all(steps > 0) else int(np.argmax(wrong))
        raise NotARecording(
            f"{path}, line {lines[row]}: the times do not rise evenly at {times[row]:.15g}; sort "
            "the rows, write more digits, or remove that column and set read.rate"
        )
    return [(first, last, origin + float(times[first]), rate) for first, last in runs]
