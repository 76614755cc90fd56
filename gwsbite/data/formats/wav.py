"""WAV files: a captor per channel, in the counts or floats that they hold."""

import warnings
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.piece import Piece, Scanned, check_captor_count, one_line
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError


def scan(path: Path, settings: ReadSettings) -> Scanned:
    """The channels of a file. It stays on disk, unless its samples have three bytes."""
    rate, columns = _read(path)
    count = columns.shape[1]
    check_captor_count(count, path)
    pieces = []
    for column in range(count):
        name = str(column) if count > 1 else ""
        piece = Piece.of(name, columns[:, column], rate=float(rate), path=path, clock="the header")
        on_disk = isinstance(columns, np.memmap)
        pieces.append(replace(piece, load=partial(_load, path, column)) if on_disk else piece)
    return Scanned(pieces)


def _read(path: Path) -> tuple[int, np.ndarray]:
    """The rate, and the (samples, channels) array."""
    from scipy.io import wavfile

    try:
        with warnings.catch_warnings(action="ignore"):
            warnings.filterwarnings("error", "Reached EOF")
            samples = None
            with suppress(ValueError):
                rate, samples = wavfile.read(path, mmap=True)
            if samples is None:
                rate, samples = wavfile.read(path)
    except Exception as error:  # a damaged file raises errors of many kinds
        raise InputError(
            f"{path}: truncated, or not an uncompressed WAV file ({one_line(error)}); "
            "copy it again, or save it as PCM"
        ) from error
    return rate, samples if samples.ndim == 2 else samples[:, None]


def _load(path: Path, column: int, first: int, last: int) -> FloatArray:
    return np.array(_read(path)[1][first:last, column], dtype=np.float64)
