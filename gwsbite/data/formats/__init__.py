"""One reader per format. Each has `scan(path, settings)`, which gives the pieces of a file."""

from collections.abc import Callable
from pathlib import Path

import h5py

from gwsbite.data.formats import columns, frames, gwosc_text, hdf5, npy
from gwsbite.data.piece import Piece
from gwsbite.data.settings import ReadSettings

Scanner = Callable[[Path, ReadSettings], list[Piece]]

_BY_SUFFIX: dict[str, Scanner] = {
    ".h5": hdf5.scan,
    ".hdf": hdf5.scan,
    ".hdf5": hdf5.scan,
    ".gwf": frames.scan,
    ".npy": npy.scan,
}
_TEXT_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".asc")

PLAIN: tuple[Scanner, ...] = (columns.scan, npy.scan)
"""The readers of formats in which tables of any kind are kept too."""


def has_known_suffix(path: Path) -> bool:
    """Whether a file in a folder is worth opening."""
    name = path.name.lower()
    return name.endswith(tuple(_BY_SUFFIX)) or name.removesuffix(".gz").endswith(_TEXT_SUFFIXES)


def scanner_for(path: Path) -> Scanner:
    """The reader of a file: by its suffix, or else by how it starts."""
    if scanner := _BY_SUFFIX.get(path.suffix.lower()):
        return scanner
    if gwosc_text.recognises(path):
        return gwosc_text.scan
    return hdf5.scan if h5py.is_hdf5(path) else columns.scan
