"""Segment lists in HDF5: GWpy's flags and tables, pairs of `start` and `end`, or (n, 2) arrays."""

import posixpath
import re
from pathlib import Path

import h5py
import numpy as np

from gwsbite.data.formats.hdf5_access import check_filters, list_objects, reading_hdf5
from gwsbite.data.limits import MAX_SEGMENTS
from gwsbite.data.quality.lists.edges import by_heading
from gwsbite.data.quality.lists.listed import (
    DETECTOR_HEADING,
    Flag,
    NotAList,
    flags_in,
    site_of_flag,
)
from gwsbite.data.text.decoding import as_text
from gwsbite.data.text.table import Column
from gwsbite.errors import InputError

_NOT_ACTIVE = ("known", "valid")
"""A flag's times under these names say only when it was looked at."""
_SURELY_A_LIST = re.compile(r"seg|veto|active", re.IGNORECASE)
_LIST_NAME = re.compile(rf"{_SURELY_A_LIST.pattern}|^[A-Z]\d$", re.IGNORECASE)
_TRIGGER_WORD = re.compile(r"trig|event|sngl|snr|freq|peak|amplitude", re.IGNORECASE)
_EDGE_NAME = re.compile(r"start|begin|end|stop|duration", re.IGNORECASE)


def read(path: Path) -> list[Flag]:
    with reading_hdf5(path) as file:
        names = [n for n in list_objects(path, file) if posixpath.basename(n) not in _NOT_ACTIVE]
        nodes = [file[name] for name in ["/", *names]]
        lists = [node for node in nodes if not _holds_triggers(node)]
        flags = [flag for node in lists for flag in _flags(path, node, names)]
        # Triggers have starts and ends too, but are meant only where there is nothing else.
        flags = flags or [flag for node in nodes for flag in _flags(path, node, names)]
    if not flags:
        raise NotAList(
            f"{path}: is an HDF5 file with no segments; give one of GWpy's flags, "
            "or a table with `start` and `end`"
        )
    return flags


def _holds_triggers(node: h5py.Group | h5py.Dataset) -> bool:
    if _SURELY_A_LIST.search(posixpath.basename(node.name)):
        return False
    if isinstance(node, h5py.Group):
        columns = [key for key in node if getattr(node.get(key), "ndim", 0) == 1]
    else:
        columns = list(node.dtype.names or ())
    return any(map(_TRIGGER_WORD.search, [node.name, *columns]))


def _flags(path: Path, node: h5py.Group | h5py.Dataset, all_names: list[str]) -> list[Flag]:
    """The segments that one group or dataset holds, if it is a list."""
    arrays = _named_arrays(path, node, lone=len(all_names) == 1)
    numeric = {name: array for name, array in arrays.items() if array.dtype.kind in "fiu"}
    columns = [Column(name, array.astype(float)) for name, array in numeric.items()]
    pairs = by_heading(path, columns)
    if pairs is None:
        return []
    place = node.name.strip("/")
    named = [array for name, array in arrays.items() if DETECTOR_HEADING.fullmatch(name)]
    detectors = list(map(as_text, named[0])) if named else []
    owner = node.parent if posixpath.basename(place) == "active" else node
    name = as_text(owner.attrs.get("name", owner.name.strip("/")))
    site = next(filter(None, map(site_of_flag, [name, *place.split("/")])), "")
    return flags_in(
        pairs, lambda row: f"{path} ({place}), segment {row + 1}", detectors, name, site
    )


def _named_arrays(path: Path, node: h5py.Group | h5py.Dataset, lone: bool) -> dict[str, np.ndarray]:
    """The vectors that could be the columns of a list."""
    if isinstance(node, h5py.Group):
        wanted = [key for key in node if _EDGE_NAME.search(key) or DETECTOR_HEADING.fullmatch(key)]
        vectors = {key: node[key] for key in wanted if getattr(node[key], "ndim", 0) == 1}
        return {key: _values(path, dataset) for key, dataset in vectors.items()}
    if not isinstance(node, h5py.Dataset):
        return {}
    if node.dtype.names and node.ndim == 1:
        table = _values(path, node)
        return {name: table[name] for name in node.dtype.names if table[name].ndim == 1}
    is_pairs = node.ndim == 2 and node.shape[1] == 2
    if is_pairs and (lone or _LIST_NAME.search(posixpath.basename(node.name))):
        start, end = _values(path, node).T
        return {"start": start, "end": end}
    return {}


def _values(path: Path, dataset: h5py.Dataset) -> np.ndarray:
    if len(dataset) > MAX_SEGMENTS:
        raise InputError(f"{path}: over the limit of {MAX_SEGMENTS:,} segments; is it a list?")
    check_filters(path, dataset)
    return np.asarray(dataset[()])
