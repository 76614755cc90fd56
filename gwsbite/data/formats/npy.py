"""NumPy's .npy files: one captor, or several along the shorter axis."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gwsbite.data.clocks.arrays import Candidate
from gwsbite.data.formats.arrays import scan_arrays
from gwsbite.data.piece import NotARecording, Scanned, naming_file, one_line
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError


def scan(path: Path, settings: ReadSettings) -> Scanned:
    """The channels of a file, which stays on disk."""
    with naming_file(path):
        return scan_arrays(path, [Candidate("", _Mapped(path, _map(path).shape))], [], settings)


@dataclass(frozen=True)
class _Mapped:
    """An array that can be pickled, since it maps its file for each slice."""

    path: Path
    shape: tuple[int, ...]

    def __getitem__(self, index: Any) -> np.ndarray:
        return np.asarray(_map(self.path)[index])


def _map(path: Path) -> np.ndarray:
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
    return array
