"""Named arrays, as in HDF5, MATLAB and .npy files: which hold samples, and which their times."""

import posixpath
import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.clocks.arrays import Candidate, find_clocks, find_timing, first_row_counts
from gwsbite.data.clocks.attributes import time_scale
from gwsbite.data.clocks.timing import Timing
from gwsbite.data.formats.spectra import A_SPECTRUM, spectra_among
from gwsbite.data.naming import is_mask_name, site_in, some_of, split_channel
from gwsbite.data.piece import (
    InMemory,
    NotARecording,
    PassedOver,
    Piece,
    Scanned,
    Unclear,
    check_captor_count,
)
from gwsbite.data.settings import ReadSettings
from gwsbite.data.text.decoding import as_text
from gwsbite.data.witnesses import is_asked_for

_NO_SAMPLES = "no 1-D or 2-D dataset of samples"
_NOTE_LENGTH = 64  # a bare array shorter than this, beside a longer one, is a note about it


@dataclass(frozen=True)
class OnDisk:
    """An array that can be pickled, since it opens its file for each slice."""

    opened: Callable[[], AbstractContextManager[Any]]
    shape: tuple[int, ...]

    def __getitem__(self, index: Any) -> np.ndarray:
        with self.opened() as array:
            return np.asarray(array[index])


@dataclass(frozen=True)
class Row:
    """Loads along one axis of an array on disk, at one row of the other axis if there is one."""

    array: Any
    axis: int = 0
    row: int = 0

    def __call__(self, first: int, last: int) -> FloatArray:
        index: list[int | slice] = [self.row] * len(self.array.shape)
        index[self.axis] = slice(first, last)
        return np.require(self.array[tuple(index)], np.float64, ["OWNDATA", "WRITEABLE", "C"])


def asked_for(settings: ReadSettings) -> set[str]:
    return {split_channel(entry)[1] for entry in settings.channels}


def is_start(name: str) -> bool:
    """Whether an array is named by a GPS time, as each segment is in MLGWSC-1's layout."""
    return name.isdigit() and len(name) > 8


def scan_arrays(
    path: Path, candidates: list[Candidate], unfit: list[PassedOver], settings: ReadSettings
) -> Scanned:
    """The pieces of a file's arrays. `unfit` is what its reader has passed over already."""
    asked = asked_for(settings)
    spectra = spectra_among(path, candidates) - asked if settings.guesses_clock else set()
    passed_over = [PassedOver(name, A_SPECTRUM) for name in sorted(spectra)] + unfit
    candidates = [c for c in candidates if c.name not in spectra]
    if spectra and not candidates:
        raise NotARecording(
            f"{path}: holds {A_SPECTRUM}, and {_NO_SAMPLES}; give a recording, "
            "or if it is one set read.time_column"
        )
    passed_over += [
        PassedOver(c.name, f"its axis is in {as_text(c.attributes['xunit'])!r}, not a unit of time")
        for c in candidates
        if not time_scale(c.attributes)
    ]
    candidates = [c for c in candidates if time_scale(c.attributes)]
    masks = [c for c in candidates if is_mask_name(c.name)]
    samples = [c for c in candidates if not is_mask_name(c.name)]
    witnesses = [c for c in samples if is_asked_for(c.name, settings.witnesses)]
    claimed = asked | {c.name for c in witnesses}
    unclaimed = [c for c in samples if c.name not in claimed]
    clocks = find_clocks(unclaimed, settings)
    used = {c.name for c in masks + clocks + witnesses}
    others = [c for c in candidates if c.name not in used]
    chosen = _select(path, others, asked) + witnesses
    if not chosen and not masks:
        causes = "".join(f" ({what}: {why})" for what, why in passed_over[:3])
        raise NotARecording(f"{path}: has {_NO_SAMPLES}{causes}; give a recording")
    used |= {c.name for c in chosen}
    why = "not in read.channels" if asked else "less like a recording; read.channels would take it"
    passed_over += [PassedOver(c.name, why) for c in others if c.name not in used]
    lengths = {c.length for c in chosen}
    passed_over += [
        PassedOver(c.name, "times, but not as many as the samples")
        for c in clocks
        if c.length not in lengths
    ]
    # A rate that is stated for the whole file is not that of a mask of another length.
    masks = [c if c.length in lengths else replace(c, inherited={}) for c in masks]
    each = [_scan_one(path, c, clocks, settings) for c in chosen + masks]
    pieces = [piece for scanned in each for piece in scanned.pieces]
    return Scanned(pieces, passed_over + [item for scanned in each for item in scanned.passed_over])


def _select(path: Path, candidates: list[Candidate], asked: set[str]) -> list[Candidate]:
    """The arrays that the user named, and the likely ones unless those were all."""
    named = [candidate for candidate in candidates if candidate.name in asked]
    if named and len(named) == len(asked):
        return named
    others = [c for c in candidates if c.name not in asked]
    timed = [c for c in others if c.states_rate]
    long = [c for c in others if c.length >= _NOTE_LENGTH] or others
    detectors = _detectors(long)
    likely = timed or detectors or long
    related = timed or detectors or len({c.length for c in likely}) == 1
    if len(likely) > 1 and not asked and (not related or any(c.rows > 1 for c in likely)):
        raise Unclear(
            f"{path}: several datasets could be meant ({some_of([c.name for c in likely])}); "
            "choose with --set read.channels=NAME"
        )
    return named + likely


def _detectors(candidates: list[Candidate]) -> list[Candidate]:
    """Those with a site in their names, unless that is chance, as in E1, E2, E3 and E4."""
    letters = {site_in(c.name)[:1] for c in candidates}
    for candidate in candidates:
        numbered = re.search(r"(?<![A-Za-z0-9])([A-Z])\d+(?![A-Za-z0-9])", candidate.name)
        if numbered and numbered[1] in letters and not site_in(candidate.name):
            return []
    return [c for c in candidates if site_in(c.name)]


def _scan_one(
    path: Path, candidate: Candidate, clocks: list[Candidate], settings: ReadSettings
) -> Scanned:
    """One piece for each row that holds neither the times nor a count of the samples."""
    check_captor_count(candidate.rows, path)
    timing, clock_row = find_timing(candidate, clocks, settings)
    rows = [row for row in range(candidate.rows) if row != clock_row]
    passed_over = []
    if clock_row != 0 and len(rows) > 1 and first_row_counts(candidate, timing, settings):
        rows = rows[1:]
        what = f"the first row of {candidate.name or 'the array'}"
        passed_over.append(PassedOver(what, "it counts the samples"))
    return Scanned(_named(path, candidate, rows, timing), passed_over)


def _named(path: Path, candidate: Candidate, rows: list[int], timing: Timing) -> list[Piece]:
    name = candidate.name
    loads = [_loader(candidate, row) for row in rows]
    piece = timing.applied_to(Piece(name, loads[0], candidate.length, path=path, dataset=name))
    if len(loads) > 1:
        return [replace(piece, channel=str(row), load=load) for row, load in enumerate(loads)]
    group, leaf = posixpath.split(name)
    if group and (is_start(leaf) or (leaf.isdigit() and site_in(group))):
        return [replace(piece, channel=group)]
    channel = as_text(candidate.attributes.get("channel", ""))
    return [replace(piece, site=site_in(name) or site_in(channel))]


def _loader(candidate: Candidate, row: int) -> InMemory | Row:
    if isinstance(candidate.array, np.ndarray):
        rows = np.moveaxis(candidate.array, candidate.axis, -1)
        return InMemory(np.atleast_2d(rows)[row])
    return Row(candidate.array, candidate.axis, row)
