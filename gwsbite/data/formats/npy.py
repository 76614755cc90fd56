"""NumPy's .npy files: one captor, or several along the shorter axis."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from gwsbite.data.clocks.arrays import Candidate
from gwsbite.data.formats.arrays import OnDisk, scan_arrays
from gwsbite.data.piece import NotARecording, Scanned, naming_file, one_line
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError


def scan(path: Path, settings: ReadSettings) -> Scanned:
    """The channels of a file, which stays on disk."""
    with naming_file(path), mapped(path) as array:
        stored = OnDisk(partial(mapped, path), array.shape)
        return scan_arrays(path, [Candidate("", stored)], [], settings)


@contextmanager
def mapped(path: Path) -> Iterator[np.ndarray]:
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
    yield array
