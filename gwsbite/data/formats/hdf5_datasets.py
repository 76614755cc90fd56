"""Which of an HDF5 file's datasets hold the recording."""

import math
import posixpath
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py

from gwsbite.data.formats.hdf5_attributes import stated_rate, time_scale, timing_attributes
from gwsbite.data.formats.timing import time_unit
from gwsbite.data.limits import MAX_DEPTH, MAX_OBJECTS
from gwsbite.data.naming import site_in
from gwsbite.data.piece import NotARecording, Unclear, check_captor_count
from gwsbite.errors import InputError

_NOTE_LENGTH = 64  # a bare dataset shorter than this, beside a longer one, is a note about it


@dataclass(frozen=True)
class Candidate:
    """A real 1-D or 2-D dataset, its path in the file, and its attributes that bear on time."""

    name: str
    dataset: h5py.Dataset
    attributes: dict[str, Any]

    @property
    def length(self) -> int:
        """Samples lie along the longer axis."""
        return max(self.dataset.shape)

    @property
    def rows(self) -> int:
        return self.dataset.size // self.length

    @property
    def clock_unit(self) -> float | None:
        """Seconds per unit, if it is a dataset of times."""
        return time_unit(posixpath.basename(self.name)) if self.dataset.ndim == 1 else None


def find_candidates(path: Path, file: h5py.File, asked: set[str]) -> list[Candidate]:
    """Every dataset that could hold samples or their times."""
    names: list[str] = []

    def note(name: str) -> bool | None:
        names.append(name)
        return len(names) > MAX_OBJECTS or name.count("/") >= MAX_DEPTH or None

    if file.visit(note):
        raise InputError(
            f"{path}: over the limit of {MAX_OBJECTS} datasets, in groups {MAX_DEPTH} deep; "
            "copy the recording to a file of its own"
        )
    if not asked:  # refused before the attributes are read, which is the slow part
        parts = map(posixpath.split, names)
        siblings = Counter(group for group, leaf in parts if not is_start(leaf))
        check_captor_count(max(siblings.values(), default=0), path)
    nodes = ((name, file[name]) for name in names)
    found = [Candidate(name, node, timing_attributes(node)) for name, node in nodes if _real(node)]
    return [candidate for candidate in found if time_scale(candidate.attributes)]


def is_start(name: str) -> bool:
    """Whether a dataset is named by a GPS time, as each segment is in MLGWSC-1's layout."""
    return name.isdigit() and len(name) > 8


def select(path: Path, candidates: list[Candidate], asked: set[str]) -> list[Candidate]:
    """The datasets that the user named, and the likely ones unless those were all."""
    named = [candidate for candidate in candidates if candidate.name in asked]
    if named and len(named) == len(asked):
        return named
    others = [c for c in candidates if c.name not in asked and not c.clock_unit]
    timed = [c for c in others if not math.isnan(stated_rate(c.attributes))]
    long = [c for c in others if c.length >= _NOTE_LENGTH] or others
    detectors = [c for c in long if site_in(c.name)]
    likely = timed or detectors or long
    if not likely and not named:
        raise NotARecording(f"{path}: has no 1-D or 2-D dataset of samples; give a recording")
    related = timed or detectors or len({c.length for c in likely}) == 1
    if len(likely) > 1 and not asked and (not related or any(c.rows > 1 for c in likely)):
        raise Unclear(
            f"{path}: several datasets could be meant ({', '.join(c.name for c in likely[:8])}); "
            "choose with --set read.channels=NAME"
        )
    return named + likely


def _real(node: Any) -> bool:
    is_array = isinstance(node, h5py.Dataset) and node.ndim in (1, 2) and node.size > 1
    return is_array and node.dtype.kind in "fiu"
