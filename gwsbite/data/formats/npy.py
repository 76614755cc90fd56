"""NumPy's .npy files: one captor, or several along the shorter axis."""

import math
from functools import partial
from pathlib import Path

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.formats.timing import even_timing
from gwsbite.data.piece import NotARecording, Piece, check_captor_count, one_line
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError


def scan(path: Path, settings: ReadSettings) -> list[Piece]:
    """The channels of a file. A first one that rises evenly holds the times of the rest."""
    rows = _map_rows(path)
    check_captor_count(len(rows), path)
    timing = even_timing(rows, axis=1) if len(rows) > 1 else None
    start, rate = timing or (math.nan, math.nan)
    taken = range(1 if timing else 0, len(rows))
    return [
        Piece(
            str(index) if len(taken) > 1 else "",
            partial(_load, path, row),
            rows.shape[1],
            start,
            rate,
            path,
        )
        for index, row in enumerate(taken)
    ]


def _map_rows(path: Path) -> np.ndarray:
    """The file as a (captors, samples) array that stays on disk."""
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except (OSError, ValueError, EOFError, OverflowError) as error:
        raise InputError(
            f"{path}: truncated, or not a .npy file of numbers ({one_line(error)}); save it again"
        ) from error
    if array.dtype.kind not in "fiu" or array.ndim not in (1, 2) or not array.size:
        raise NotARecording(
            f"{path}: holds {array.dtype} of shape {array.shape}; give real (captors, samples)"
        )
    rows = np.atleast_2d(array)
    return rows.T if len(rows) > rows.shape[1] else rows


def _load(path: Path, row: int, first: int, last: int) -> FloatArray:
    return np.array(_map_rows(path)[row, first:last], dtype=np.float64)
