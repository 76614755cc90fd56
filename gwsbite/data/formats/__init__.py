"""One reader per format. Each has `scan(path, settings)`, which gives the pieces of a file."""

from collections.abc import Callable
from pathlib import Path

import h5py

from gwsbite.data.formats import columns, frames, gwosc_text, hdf5, npy
from gwsbite.data.piece import Piece
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError

Scanner = Callable[[Path, ReadSettings], list[Piece]]

_BY_SUFFIX: dict[str, Scanner] = {
    ".h5": hdf5.scan,
    ".hdf": hdf5.scan,
    ".hdf5": hdf5.scan,
    ".gwf": frames.scan,
    ".npy": npy.scan,
}
_TEXT_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".asc")


def has_known_suffix(path: Path) -> bool:
    """Whether a file in a folder is worth opening."""
    name = path.name.lower()
    return name.endswith(tuple(_BY_SUFFIX)) or name.removesuffix(".gz").endswith(_TEXT_SUFFIXES)


def is_plain(path: Path) -> bool:
    """Whether a file is in a format in which tables of any kind are kept too."""
    try:
        return scanner_for(path) in (columns.scan, npy.scan)
    except InputError:  # which its reader will raise again
        return False


def scanner_for(path: Path) -> Scanner:
    """The reader of a file: by its suffix, or else by how it starts."""
    if scanner := _BY_SUFFIX.get(path.suffix.lower()):
        return scanner
    if gwosc_text.recognises(path):
        return gwosc_text.scan
    return hdf5.scan if h5py.is_hdf5(path) else columns.scan
