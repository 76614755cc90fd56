"""The waveforms in a user's file or folder, and their columns as they are stored.

A simulation's clock is not a recording's: it has no date, uneven steps and restarts. So tables,
.npy and HDF5 files are taken apart here, and no key of `read` applies to them.
"""

import math
import posixpath
import re
from collections import defaultdict
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from gwsbite.data.clocks import attributes, titles
from gwsbite.data.clocks.arrays import Candidate
from gwsbite.data.formats import has_known_suffix, hdf5, npy, scanner_for, tables
from gwsbite.data.formats.hdf5_access import check_filters, list_objects, reading_hdf5
from gwsbite.data.limits import MAX_CAPTORS, MAX_WAVEFORM_SAMPLES, MIN_RATE
from gwsbite.data.naming import some_of
from gwsbite.data.piece import NotARecording, one_line
from gwsbite.data.settings import ReadSettings
from gwsbite.data.text.table import Column, read_table
from gwsbite.errors import InputError

PLUS = re.compile(r"(plus|h_?p|h_?\+)$", re.IGNORECASE)
CROSS = re.compile(r"(cross|h_?[cx×])$", re.IGNORECASE)

_NOTE_LENGTH = 64  # an array shorter than this, beside a longer one, is a note about it
_README = re.compile(r"readme|licen[cs]e", re.IGNORECASE)


class Entry(NamedTuple):
    """Where one waveform is stored."""

    path: Path
    datasets: tuple[str, ...] = ()
    """In an HDF5 file: one with a row for each column, or else several."""

    @property
    def dataset(self) -> str:
        """The dataset or group that holds it."""
        return posixpath.commonpath(self.datasets) if self.datasets else ""


class Stored(NamedTuple):
    """A waveform's columns, with its times if it has any."""

    columns: list[Column]
    rate: float
    """As the file states it, or NaN."""
    unit: str = ""
    """Of the times, if the file states it apart from their heading."""


def waveform_files(path: Path) -> list[Path]:
    """The file itself, or those in a folder and below it."""
    if not path.is_dir():
        return [path] if path.is_file() else []
    return [
        each
        for each in sorted(path.rglob("*"))
        if each.is_file() and has_known_suffix(each) and not _README.match(each.name)
        if not any(part.startswith(".") for part in each.relative_to(path).parts)
    ]


def list_waveforms(path: Path, dataset: str | None = None) -> list[Entry]:
    """Those of a file or a folder. `dataset` is a name, a group or a pattern in each HDF5 file."""
    files = waveform_files(path)
    if not files:
        cause = "holds no waveform files" if path.is_dir() else "no such waveform file"
        raise InputError(f"{path}: {cause}; check the path")
    entries = []
    for file in files:
        is_hdf5 = scanner_for(file) is hdf5.scan
        entries += _entries_in(file, dataset) if is_hdf5 else [Entry(file)]
    if dataset and not any(entry.datasets for entry in entries):
        raise InputError(f"{path}: only HDF5 has a `dataset`; give `columns` to choose among those")
    return entries


def load_columns(entry: Entry) -> Stored:
    """Of any format that recordings come in."""
    path = entry.path
    if entry.datasets:
        return _from_hdf5(entry)
    scanner = scanner_for(path)
    if scanner is npy.scan:
        with npy.mapped(path) as array:
            return Stored(_columns_of(path, Candidate("", array)), math.nan)
    if scanner is tables.scan:
        table = read_table(path)
        table = table.only(table.filled)
        unit = titles.stated_unit(table.title, any(each.name for each in table.columns))
        return Stored(table.columns, titles.stated_timing(table.title).rate, unit)
    try:
        pieces = scanner(path, ReadSettings(rate=MIN_RATE)).pieces
    except NotARecording as error:  # whose advice is for recordings
        cause = one_line(error).partition(";")[0]
        raise InputError(f"{cause}; save the waveform as HDF5, .npy or text") from None
    _check_length(path, max((piece.length for piece in pieces), default=0))
    columns = [Column(piece.channel, piece.read(0, piece.length)) for piece in pieces]
    return Stored(columns, pieces[0].rate if pieces else math.nan)


def _entries_in(path: Path, wanted: str | None) -> list[Entry]:
    with reading_hdf5(path) as file:
        arrays = _arrays(path, file)
        samples = [each for each in arrays if not each.heading.is_time]
        if wanted:
            chosen = [each for each in samples if _matches(each.name, wanted)]
        else:
            long = [each for each in samples if each.length >= _NOTE_LENGTH]
            chosen = [each for each in samples if each.states_rate] or long or samples
    entries = [Entry(path, names) for names in _by_waveform(chosen, bool(wanted))]
    if not samples:
        raise InputError(f"{path}: has no 1-D or 2-D dataset of real numbers; give a waveform")
    if not entries:
        names = some_of([each.name for each in samples])
        raise InputError(f"{path}: has no dataset {wanted!r}; choose `dataset` from {names}")
    if len(entries) > 1 and not wanted:
        names = some_of([entry.dataset for entry in entries])
        raise InputError(
            f"{path}: holds several waveforms ({names}); beside `path`, give `dataset: NAME` for "
            "one, or a group or '*' for a family of them"
        )
    return entries


def _matches(name: str, wanted: str) -> bool:
    wanted = wanted.strip("/")
    is_within = f"{name}/".startswith(f"{wanted}/")
    return is_within or fnmatchcase(name, wanted) or fnmatchcase(name, f"{wanted}/*")


def _by_waveform(arrays: list[Candidate], were_named: bool) -> list[tuple[str, ...]]:
    """A matrix is a waveform. So are a group's vectors together, if they may be plus and cross."""
    waveforms: list[tuple[str, ...]] = [(each.name,) for each in arrays if each.rows > 1]
    groups = defaultdict(list)
    for each in arrays:
        if each.rows == 1:
            groups[posixpath.dirname(each.name), each.length].append(each.name)
    for names in groups.values():
        pairs = defaultdict(list)
        for name in names:
            if PLUS.search(name) or CROSS.search(name):
                pairs[PLUS.sub("", CROSS.sub("", name))].append(name)
        if len(pairs) > 1:
            waveforms += map(tuple, pairs.values())
        elif pairs or (len(names) <= 3 and not were_named):
            waveforms.append(tuple(names))
        else:
            waveforms += [(name,) for name in names]
    return sorted(waveforms)


def _arrays(path: Path, file: h5py.File, names: list[str] | None = None) -> list[Candidate]:
    """The vectors and matrices of real numbers, among all the objects or those named."""
    arrays = []
    for name in list_objects(path, file) if names is None else names:
        node = file.get(name)
        is_real = isinstance(node, h5py.Dataset) and node.dtype.kind in "fiu"
        if is_real and node.ndim <= 2 and (node.size or 0) > 1 and not name.startswith("#"):
            above: dict = {}
            for group in _groups_above(name):
                above = attributes.timing_attributes(file[group or "/"]) | above
            arrays.append(Candidate(name, node, attributes.timing_attributes(node), above))
    return arrays


def _groups_above(name: str) -> list[str]:
    """The nearest first. The root is ""."""
    parts = name.split("/")
    return ["/".join(parts[:depth]) for depth in reversed(range(len(parts)))]


def _from_hdf5(entry: Entry) -> Stored:
    path = entry.path
    with reading_hdf5(path) as file:
        arrays = _arrays(path, file, list(entry.datasets))
        first = arrays[0]
        groups = _groups_above(first.name)
        beside = [posixpath.join(group, name) for group in groups for name in file[group or "/"]]
        clocks = [
            each
            for each in _arrays(path, file, beside)
            if each.heading.is_time and each.rows == 1 and each.length == first.length
        ]
        columns = []
        for each in clocks[:1] + arrays:
            check_filters(path, each.array)
            columns += _columns_of(path, each)
        rate = first.timing.rate
        return Stored(columns, _rate_in_any_group(file) if math.isnan(rate) else rate)


def _rate_in_any_group(file: h5py.File) -> float:
    """GWOSC's templates keep their rate on a group beside the samples."""
    groups = [node for node in file.values() if isinstance(node, h5py.Group)]
    timings = [attributes.stated_timing(attributes.timing_attributes(each)) for each in groups]
    rates = {each.rate for each in timings if not math.isnan(each.rate)}
    return rates.pop() if len(rates) == 1 else math.nan


def _columns_of(path: Path, array: Candidate) -> list[Column]:
    _check_length(path, array.length)
    if array.rows > MAX_CAPTORS:
        raise InputError(f"{path}: holds {array.rows} series; give plus alone, or plus and cross")
    rows = np.moveaxis(np.array(array.array, float), array.axis, -1).reshape(-1, array.length)
    if len(rows) > 1:
        return [Column("", row) for row in rows]
    heading = array.heading
    return [Column(heading.text if heading.is_time else posixpath.basename(array.name), rows[0])]


def _check_length(path: Path, length: int) -> None:
    if length > MAX_WAVEFORM_SAMPLES:
        raise InputError(f"{path}: over the limit of {MAX_WAVEFORM_SAMPLES} samples; shorten it")
