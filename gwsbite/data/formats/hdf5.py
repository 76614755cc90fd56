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
    timing_attributes,
)
from gwsbite.data.formats.hdf5_datasets import Candidate, find_candidates, is_start, select
from gwsbite.data.formats.quality import Mask, failed_segments
from gwsbite.data.formats.timing import even_timing
from gwsbite.data.naming import site_in, split_channel
from gwsbite.data.piece import NotARecording, Piece, Unclear, check_captor_count, one_line
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError

_GWOSC_STRAIN = "strain/Strain"
_GWOSC_MASKS = {
    "quality/simple/DQmask": "quality/simple/DQShortnames",
    "quality/injections/Injmask": "quality/injections/InjShortnames",
}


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
    attributes = timing_attributes(strain)
    start = stated_start(attributes)
    masks = [
        Mask(
            file[words][()], {as_text(bit): i for i, bit in enumerate(file[names][()])}, start, 1.0
        )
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
    if "bursts" in file and getattr(file["bursts"], "dtype", np.dtype(float)).names:
        raise NotARecording(f"{path}: holds the results of a run; give the recordings instead")
    asked = {split_channel(entry)[1] for entry in settings.channels}
    candidates = find_candidates(path, file, asked)
    clocks = [candidate for candidate in candidates if candidate.clock_unit]

    @cache
    def inherited(group: str) -> dict[str, Any]:
        above = inherited(posixpath.dirname(group)) if group else {}
        return above | timing_attributes(file[group or "/"])

    pieces = []
    for candidate in select(path, candidates, asked):
        timing = _timing(path, candidate, inherited(posixpath.dirname(candidate.name)), clocks)
        pieces += _rows(path, candidate, *timing)
    derived = "denoised" in file.attrs
    return [replace(piece, derived=derived) for piece in pieces]


def _timing(
    path: Path, candidate: Candidate, inherited: dict[str, Any], clocks: list[Candidate]
) -> tuple[float, float]:
    """Start and rate from the dataset's attributes, else its groups', else a dataset of times."""
    sources = [(stated_start(own), stated_rate(own)) for own in (candidate.attributes, inherited)]
    for clock in clocks:
        beside = candidate.name.startswith(posixpath.dirname(clock.name))
        if not beside or clock.length != candidate.length:
            continue
        if timing := even_timing(clock.dataset, clock.clock_unit or 1):
            sources.append(timing)
        elif all(math.isnan(rate) for _, rate in sources):
            raise Unclear(f"{path}: the times in {clock.name!r} are uneven; resample it")
    start, rate = (
        next((value for value in values if not math.isnan(value)), math.nan)
        for values in zip(*sources, strict=True)
    )
    return start, rate


def _rows(path: Path, candidate: Candidate, start: float, rate: float) -> list[Piece]:
    """One piece per captor. A first row that rises evenly holds the times of the rest."""
    name, dataset = candidate.name, candidate.dataset
    check_captor_count(candidate.rows, path)
    axis = int(np.argmax(dataset.shape))
    rows: list[int | None] = [None] if dataset.ndim == 1 else list(range(candidate.rows))
    if len(rows) > 1 and (timing := even_timing(dataset, axis=axis)):
        (start, rate), rows = (timing if math.isnan(rate) else (start, rate)), rows[1:]
    loads = [partial(_load, path, name, axis, row) for row in rows]
    piece = Piece(name, loads[0], candidate.length, start, rate, path, dataset=name)
    if len(loads) > 1:
        return [replace(piece, channel=str(row), load=load) for row, load in enumerate(loads)]
    group, leaf = posixpath.split(name)
    if group and (is_start(leaf) or (leaf.isdigit() and site_in(group))):
        return [replace(piece, channel=group)]
    return [replace(piece, site=site_in(name) or site_in(as_text(dataset.attrs.get("channel"))))]
