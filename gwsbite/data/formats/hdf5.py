"""HDF5 files: the layouts of GWOSC, GWpy, PyCBC and MLGWSC-1, and bare datasets."""

import math
import posixpath
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.formats.hdf5_attributes import (
    as_text,
    stated_rate,
    stated_start,
    time_scale,
    timing_attributes,
)
from gwsbite.data.formats.quality import Mask, failed_segments
from gwsbite.data.formats.timing import even_timing, time_unit
from gwsbite.data.limits import MAX_DEPTH, MAX_OBJECTS
from gwsbite.data.naming import site_in, split_channel
from gwsbite.data.piece import NotARecording, Piece, check_captor_count, one_line
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError

_GWOSC_STRAIN = "strain/Strain"
_GWOSC_MASKS = {
    "quality/simple/DQmask": "quality/simple/DQShortnames",
    "quality/injections/Injmask": "quality/injections/InjShortnames",
}
_NOTE_LENGTH = 64  # a bare dataset shorter than this, beside a longer one, is a note about it


def scan(path: Path, settings: ReadSettings) -> list[Piece]:
    """The channels of a file, from its headers."""
    try:
        with open_hdf5(path) as file:
            if _GWOSC_STRAIN in file and "meta/Detector" in file:
                return [_gwosc_piece(path, file, settings)]
            return _pieces(path, file, settings)
    except InputError as error:
        if str(path) in str(error):
            raise
        raise InputError(f"{path}: {error}") from error
    except (OSError, RuntimeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: damaged header ({one_line(error)}); copy it again") from error


def open_hdf5(path: Path) -> h5py.File:
    """Open a file to read, with no lock, since many shared file systems refuse one."""
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if "locking" in str(error):  # this process has it open already, with a lock
            return h5py.File(path, "r")
        if error.errno:
            raise InputError(f"{path}: cannot be opened; check the path and its rights") from error
        cause = "not an HDF5 file" if "signature" in str(error) else "truncated or damaged"
        raise InputError(f"{path}: {cause}; check the name, or copy it again") from error


def _load(path: Path, name: str, axis: int, row: int | None, first: int, last: int) -> FloatArray:
    """Samples along one axis of a dataset, at one row of the other axis if there is one."""
    index: list[int | slice] = [] if row is None else [row]
    index.insert(axis, slice(first, last))
    with open_hdf5(path) as file:
        return np.asarray(file[name][tuple(index)], dtype=np.float64)


def _gwosc_piece(path: Path, file: h5py.File, settings: ReadSettings) -> Piece:
    strain = file[_GWOSC_STRAIN]
    attributes = timing_attributes(file["meta"]) | timing_attributes(strain)
    start = stated_start(attributes)
    masks = [
        Mask(file[words][()], {as_text(bit): i for i, bit in enumerate(file[names])}, start, 1.0)
        for words, names in _GWOSC_MASKS.items()
        if words in file and names in file
    ]
    site = as_text(np.ravel(file["meta/Detector"][()])[0])
    load = partial(_load, path, _GWOSC_STRAIN, 0, None)
    failed = failed_segments(path, masks, settings.quality)
    return Piece(
        _GWOSC_STRAIN, load, len(strain), start, stated_rate(attributes), path, failed, site
    )


def _pieces(path: Path, file: h5py.File, settings: ReadSettings) -> list[Piece]:
    datasets = _numeric_datasets(path, file)
    clocks = {name: datasets.pop(name) for name in list(datasets) if _is_clock(name, datasets)}
    own = {name: timing_attributes(dataset) for name, dataset in datasets.items()}
    names = [name for name in datasets if time_scale(own[name])]
    asked = {split_channel(entry)[1] for entry in settings.channels}
    names = [n for n in names if n in asked] or _likely(path, names, datasets, own, bool(asked))

    @cache
    def inherited(group: str) -> dict[str, Any]:
        above = inherited(posixpath.dirname(group)) if group else {}
        return above | timing_attributes(file[group or "/"])

    pieces = []
    for name in names:
        group = inherited(posixpath.dirname(name))
        timing = _timing(path, datasets[name], own[name], group, clocks)
        pieces += _rows(path, name, datasets[name], *timing)
    return pieces


def _numeric_datasets(path: Path, file: h5py.File) -> dict[str, h5py.Dataset]:
    """Every real 1-D or 2-D dataset that could hold samples."""
    names: list[str] = []

    def note(name: str) -> bool | None:
        names.append(name)
        return len(names) > MAX_OBJECTS or name.count("/") >= MAX_DEPTH or None

    if file.visit(note):
        raise InputError(
            f"{path}: over the limit of {MAX_OBJECTS} datasets in groups {MAX_DEPTH} deep; "
            "copy the recording to a file of its own"
        )
    nodes = ((name, file[name]) for name in names)
    return {
        name: node
        for name, node in nodes
        if isinstance(node, h5py.Dataset)
        and node.dtype.kind in "fiu"
        and node.ndim in (1, 2)
        and node.size > 1
    }


def _is_clock(name: str, datasets: dict[str, h5py.Dataset]) -> bool:
    return time_unit(posixpath.basename(name)) is not None and datasets[name].ndim == 1


def _likely(
    path: Path,
    names: list[str],
    datasets: dict[str, h5py.Dataset],
    attributes: dict[str, dict[str, Any]],
    chosen: bool,
) -> list[str]:
    """The datasets that hold the recording, where the user has named none."""
    if timed := [name for name in names if not math.isnan(stated_rate(attributes[name]))]:
        return timed
    names = [name for name in names if max(datasets[name].shape) >= _NOTE_LENGTH] or names
    if not names:
        raise NotARecording(f"{path}: has no 1-D or 2-D dataset of samples; give a recording")
    if detectors := [name for name in names if site_in(name)]:
        return detectors
    shapes = {datasets[name].shape for name in names}
    alike = len(shapes) == 1 and datasets[names[0]].size == max(*shapes)
    if len(names) > 1 and not alike and not chosen:
        raise NotARecording(
            f"{path}: several datasets could be meant ({', '.join(names[:8])}); "
            "choose with --set read.channels=NAME"
        )
    return names


def _timing(
    path: Path,
    dataset: h5py.Dataset,
    own: dict[str, Any],
    inherited: dict[str, Any],
    clocks: dict[str, h5py.Dataset],
) -> tuple[float, float]:
    """Start and rate from the dataset's attributes, else its groups', else a dataset of times."""
    sources = [
        (stated_start(attributes), stated_rate(attributes)) for attributes in (own, inherited)
    ]
    for name, clock in clocks.items():
        if len(clock) == max(dataset.shape) and dataset.name.startswith(clock.parent.name):
            timing = even_timing(clock, time_unit(posixpath.basename(name)) or 1)
            if timing is None and all(math.isnan(rate) for _, rate in sources):
                raise NotARecording(f"{path}: the times in {name!r} are uneven; resample the data")
            sources += [timing] if timing else []
    start, rate = (
        next((value for value in values if not math.isnan(value)), math.nan)
        for values in zip(*sources, strict=True)
    )
    return start, rate


def _rows(path: Path, name: str, dataset: h5py.Dataset, start: float, rate: float) -> list[Piece]:
    """One piece per captor. They lie along the shorter axis of a 2-D dataset."""
    axis = int(np.argmax(dataset.shape))
    load = partial(_load, path, name, axis, None if dataset.ndim == 1 else 0)
    group, leaf = posixpath.split(name)
    # MLGWSC-1 has a group per detector, and in it a dataset per segment, named by its start.
    channel = group if leaf.isdigit() and (site_in(group) or len(leaf) > 8) else name
    site = site_in(channel) or site_in(as_text(dataset.attrs.get("channel", "")))
    piece = Piece(channel, load, dataset.shape[axis], start, rate, path, site=site)
    if dataset.size == piece.length:
        return [piece]
    check_captor_count(min(dataset.shape), path)
    return [
        replace(piece, channel=str(row), site="", load=partial(_load, path, name, axis, row))
        for row in range(min(dataset.shape))
    ]
