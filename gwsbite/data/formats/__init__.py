"""One reader per format. Each has `scan(path, settings)`, which finds the pieces of a file."""

from collections.abc import Callable
from pathlib import Path

from gwsbite.data.formats import (
    frames,
    gwosc_text,
    hdf5,
    matlab,
    npy,
    obspy_text,
    signatures,
    tables,
    wav,
)
from gwsbite.data.piece import NotARecording, Scanned
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError

Scanner = Callable[[Path, ReadSettings], Scanned]

_BY_CONTENT: dict[str, Scanner] = {
    signatures.HDF5: hdf5.scan,
    signatures.FRAMES: frames.scan,
    signatures.NPY: npy.scan,
    signatures.WAV: wav.scan,
    signatures.MATLAB: matlab.scan,
}
_BY_SUFFIX = {
    ".h5": signatures.HDF5,
    ".hdf": signatures.HDF5,
    ".hdf5": signatures.HDF5,
    ".gwf": signatures.FRAMES,
    ".npy": signatures.NPY,
    ".wav": signatures.WAV,
    ".mat": signatures.MATLAB,
}
TEXT_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".asc")
_SIDE_SUFFIXES = (".wav", ".mat")


def has_known_suffix(path: Path) -> bool:
    """Whether a file in a folder is worth opening."""
    name = path.name.lower()
    return name.endswith(tuple(_BY_SUFFIX)) or name.removesuffix(".gz").endswith(TEXT_SUFFIXES)


def is_plain(path: Path) -> bool:
    """Whether a file is in a format in which tables and by-products of any kind are kept too."""
    try:
        scanner = scanner_for(path)
    except InputError as error:  # which opening it will raise again
        return isinstance(error, NotARecording)
    return scanner in (tables.scan, npy.scan) or path.suffix.lower() in _SIDE_SUFFIXES


def scanner_for(path: Path) -> Scanner:
    """The reader of a file, by its content. Its suffix only tells what a damaged file was."""
    kind = signatures.identify(path)
    if kind in _BY_CONTENT:
        return _BY_CONTENT[kind]
    claimed = _BY_SUFFIX.get(path.suffix.lower())
    if kind == signatures.TEXT:
        for format_ in (gwosc_text, obspy_text):
            if format_.recognises(path):
                return format_.scan
        if claimed == signatures.MATLAB:  # as `save -ascii` writes it
            return tables.scan
    if claimed and kind in (signatures.TEXT, signatures.BINARY):
        return _BY_CONTENT[claimed]
    if kind == signatures.TEXT:
        return tables.scan
    if claimed:
        raise InputError(f"{path}: not {claimed}, but {kind}; copy or save it again")
    advice = "give HDF5, frames, .npy, WAV, MATLAB or a table of text"
    if kind in (signatures.LIGOLW, signatures.JSON):
        advice = "if it is a segment list, it goes in batch.segments or batch.vetoes"
    # Binary data under a text file's name are what a crash or a bad copy leaves.
    refusal = InputError if kind == signatures.BINARY else NotARecording
    raise refusal(f"{path}: cannot be read as a recording, since it is {kind}; {advice}")
