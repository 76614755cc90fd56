"""HDF5 files: the layouts of GWOSC, GWpy, PyCBC, MLGWSC-1 and MATLAB 7.3, and bare datasets."""

import posixpath
from collections import Counter
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from gwsbite.data.clocks.arrays import Candidate
from gwsbite.data.clocks.attributes import stated_timing, timing_attributes
from gwsbite.data.formats.arrays import OnDisk, Row, asked_for, is_start, scan_arrays
from gwsbite.data.formats.hdf5_access import check_filters, list_objects, open_dataset, reading_hdf5
from gwsbite.data.formats.packing import unpacked
from gwsbite.data.piece import NotARecording, PassedOver, Piece, Scanned, check_captor_count
from gwsbite.data.settings import ReadSettings
from gwsbite.data.text.decoding import as_text

_GWOSC_STRAIN = "strain/Strain"
_GWOSC_MASKS = {
    "quality/simple/DQmask": "quality/simple/DQShortnames",
    "quality/injections/Injmask": "quality/injections/InjShortnames",
}
_BARE_DIMENSION = "This is a netCDF dimension but not"
_WRITERS = {"denoised": "denoise", "cleaned": "clean"}
"""The commands that write a changed copy of a recording, by the attribute that marks it."""
_MATLAB_OWN = ("#refs#", "#subsystem#")
_MATLAB_NUMBERS = ("double", "single", "int", "uint")


def scan(path: Path, settings: ReadSettings) -> Scanned:
    """The channels of a file, from its headers."""
    with reading_hdf5(path) as file:
        if _GWOSC_STRAIN in file and "meta/Detector" in file:
            return Scanned(_gwosc_pieces(path, file))
        return _scan_datasets(path, file, settings)


def _gwosc_pieces(path: Path, file: h5py.File) -> list[Piece]:
    """The strain, and its masks, which have a word for each second."""
    site = as_text(np.ravel(file["meta/Detector"][()])[0])

    def piece_of(name: str) -> Piece:
        check_filters(path, file[name])
        stored = OnDisk(partial(open_dataset, path, name), file[name].shape)
        return Piece(name, Row(stored), len(file[name]), path=path, site=site)

    timing = stated_timing(timing_attributes(file[_GWOSC_STRAIN]))
    pieces = [timing.applied_to(piece_of(_GWOSC_STRAIN))]
    for words, names in _GWOSC_MASKS.items():
        if words in file:
            listed = file[names][()] if names in file else []
            bits = {as_text(name): position for position, name in enumerate(listed)}
            pieces.append(replace(piece_of(words), start=timing.start, rate=1.0, bits=bits))
    return pieces


def _scan_datasets(path: Path, file: h5py.File, settings: ReadSettings) -> Scanned:
    if "bursts" in file and getattr(file["bursts"], "dtype", np.dtype(float)).names:
        raise NotARecording(f"{path}: holds the results of a run; give the recordings instead")
    names = [name for name in list_objects(path, file) if not name.startswith(_MATLAB_OWN)]
    if not asked_for(settings):  # refused before the attributes are read, which is the slow part
        parts = map(posixpath.split, names)
        siblings = Counter(group for group, leaf in parts if not is_start(leaf))
        check_captor_count(max(siblings.values(), default=0), path)

    @cache
    def inherited(group: str) -> dict[str, Any]:
        above = inherited(posixpath.dirname(group)) if group else {}
        return above | timing_attributes(file[group or "/"])

    candidates = []
    unfit = []
    for name in names:
        node = file[name]
        if not isinstance(node, h5py.Dataset) or (node.size or 0) <= 1:
            continue
        if why := _unfit(node):
            unfit.append(PassedOver(name, why))
            continue
        above = inherited(posixpath.dirname(name))
        stored = unpacked(OnDisk(partial(open_dataset, path, name), node.shape), node)
        candidates.append(Candidate(name, stored, timing_attributes(node), above))
    scanned = scan_arrays(path, candidates, unfit, settings)
    for name in {piece.dataset for piece in scanned.pieces}:
        check_filters(path, file[name])
    derived = next((command for mark, command in _WRITERS.items() if mark in file.attrs), "")
    return replace(scanned, pieces=[replace(piece, derived=derived) for piece in scanned.pieces])


def _unfit(dataset: h5py.Dataset) -> str:
    """Why a dataset cannot hold samples, or ""."""
    matlab_class = as_text(dataset.attrs.get("MATLAB_class", "double"))
    if dataset.dtype.kind not in "fiu" or not matlab_class.startswith(_MATLAB_NUMBERS):
        return "not an array of real numbers"
    if as_text(dataset.attrs.get("NAME", "")).startswith(_BARE_DIMENSION):
        return "a netCDF dimension without values"
    return "" if dataset.ndim <= 2 else "more than two dimensions"
