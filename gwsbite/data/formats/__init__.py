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
    seismic,
    signatures,
    tables,
    wav,
)
from gwsbite.data.naming import has_suffix
from gwsbite.data.piece import NotARecording, Scanned
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError

Scanner = Callable[[Path, ReadSettings], Scanned]

_BINARY_FORMATS: dict[str, tuple[Scanner, tuple[str, ...]]] = {
    signatures.HDF5: (hdf5.scan, (".h5", ".hdf", ".hdf5")),
    signatures.FRAMES: (frames.scan, (".gwf",)),
    signatures.NPY: (npy.scan, (".npy",)),
    signatures.WAV: (wav.scan, (".wav",)),
    signatures.MATLAB: (matlab.scan, (".mat",)),
    signatures.MINISEED: (seismic.scan_miniseed, (".mseed", ".miniseed", ".msd")),
    signatures.SAC: (seismic.scan_sac, (".sac",)),
}
"""The reader of each, and its usual suffixes."""
_BY_CONTENT = {kind: scan for kind, (scan, _) in _BINARY_FORMATS.items()}
_BY_SUFFIX = {end: kind for kind, (_, suffixes) in _BINARY_FORMATS.items() for end in suffixes}
TEXT_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".asc")
_NETCDF_SUFFIXES = (".nc", ".nc4")
"""Version 4 is HDF5. The others are no damaged HDF5, but a format that is not read."""
_SIDE_SUFFIXES = (".wav", ".mat", *_NETCDF_SUFFIXES)


def has_known_suffix(path: Path) -> bool:
    """Whether a file in a folder is worth opening."""
    if seismic.ARCHIVED.fullmatch(path.name):
        return True
    return path.name.lower().endswith((*_BY_SUFFIX, *_NETCDF_SUFFIXES)) or has_suffix(
        path, TEXT_SUFFIXES
    )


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
    advice = "give HDF5, frames, .npy, WAV, MATLAB, miniSEED, SAC or a table of text"
    if kind in (signatures.LIGOLW, signatures.JSON):
        advice = "if it is a segment list, it goes in batch.segments or batch.vetoes"
    # Binary data under a text file's name are what a crash or a bad copy leaves.
    refusal = InputError if kind == signatures.BINARY else NotARecording
    raise refusal(f"{path}: cannot be read as a recording, since it is {kind}; {advice}")
