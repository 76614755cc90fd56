"""A family of the user's own waveforms."""

from functools import lru_cache
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import AfterValidator, Field, model_validator

from gwsbite.data.limits import MAX_RATE, MIN_RATE
from gwsbite.data.opening.waveform_files import Entry, list_waveforms, waveform_files
from gwsbite.data.opening.waveform_samples import Reading, read_waveform
from gwsbite.data.settings import Name, Names
from gwsbite.data.text.headings import seconds_in
from gwsbite.simulation.waveform import Shape, Waveform, fade_in

_FADE = 0.5  # seconds
_SILENT = 1e-6  # of a waveform's peak
_ABRUPT = 0.05  # of the peak; an end that is louder than this clicks
_IN_MASSES = "M"
_KEPT = 128  # waveforms that stay in memory

Stamps = tuple[tuple[int, int], ...]


def _checked_unit(unit: str) -> str:
    if unit != _IN_MASSES and not seconds_in(unit):
        raise ValueError("should be one of ns, us, ms, s, min, h, d and M")
    return unit


class FromFile(Shape):
    """The user's own waveforms: plus, or plus and cross, in HDF5, .npy or text."""

    kind: Literal["file"] = "file"
    path: Path
    """A file, or a folder of them. Each signal is one of the waveforms, drawn evenly."""
    dataset: Name | None = None
    """In an HDF5 file with several waveforms: a dataset, a group or a pattern."""
    columns: Names = Field(default=(), max_length=2)
    """Plus, and perhaps cross, among more columns: their headings, or their numbers from 0."""
    rate: float | None = Field(default=None, ge=MIN_RATE, le=MAX_RATE)
    """Samples per second, if the file states neither that nor the unit of its times."""
    time_unit: Annotated[str, AfterValidator(_checked_unit)] | None = None
    """The unit of the file's times, whatever it says: ns, us, ms, s, min, h, d, or M for `mass`."""
    mass: float | None = Field(default=None, gt=0)
    """For times in units of the total mass: that mass, in solar masses as seen from the Earth."""
    taper: float = Field(default=0.0, ge=0)
    """Seconds over which an end that is cut off is faded."""

    @model_validator(mode="after")
    def _mass_goes_with_its_unit(self) -> Self:
        if self.time_unit and (self.time_unit == _IN_MASSES) != bool(self.mass):
            raise ValueError("time_unit M needs a `mass`, and no other unit takes one")
        return self

    @property
    def stamps(self) -> Stamps:
        """They change with the files."""
        stats = (path.stat() for path in waveform_files(self.path))
        return tuple((each.st_size, each.st_mtime_ns) for each in stats)

    def draw(self, rng: Generator) -> Waveform:
        stamps = self.stamps
        entries = _entries(self.path.absolute(), self.dataset, stamps)
        return _waveform(self, entries[rng.integers(len(entries))], stamps)

    def members(self) -> list[Waveform]:
        """All of them, so that a bad one is refused before any work is done."""
        stamps = self.stamps
        entries = _entries(self.path.absolute(), self.dataset, stamps)
        return [_waveform(self, entry, stamps) for entry in entries]


@lru_cache(maxsize=_KEPT)
def _entries(path: Path, dataset: str | None, stamps: Stamps) -> list[Entry]:
    """`stamps` keep changed files out of the cache."""
    return list_waveforms(path, dataset)


@lru_cache(maxsize=_KEPT)
def _waveform(shape: FromFile, entry: Entry, stamps: Stamps) -> Waveform:
    reading = Reading(shape.rate, shape.time_unit, shape.mass, shape.columns)
    strain, rate, note, doubt = read_waveform(entry, reading)
    audible = np.flatnonzero(np.abs(strain) > _SILENT * np.abs(strain).max())
    strain = strain[audible[0] : audible[-1] + 1]
    notes = [note] if note else []
    if not _fade_ends(strain, rate, shape.taper):
        notes.append(
            "starts or ends far from zero, and the click of that counts as signal; "
            "to fade it, give `taper` in seconds beside `path`"
        )
    folder = shape.path.absolute() if shape.path.is_dir() else entry.path.parent
    label = f"{entry.path.relative_to(folder)} {entry.dataset}".rstrip()
    return Waveform.of(shape.kind, {}, strain, rate, label=label, notes=tuple(notes), doubt=doubt)


def _fade_ends(strain: np.ndarray, rate: float, taper: float) -> bool:
    """Fade in place. Returns whether both ends are quiet."""
    elapsed = np.arange(len(strain)) / rate
    for from_end in (strain, strain[::-1]):
        # A long waveform is often cut off in mid-swing, and the click of that is no part of it.
        is_far = np.abs(from_end).argmax() > 2 * _FADE * rate
        seconds = taper or (_FADE if is_far else 0)
        if seconds and len(strain) > 2:
            from_end *= fade_in(elapsed / seconds)
    return bool(np.abs(strain[[0, -1]]).max() < _ABRUPT * np.abs(strain).max())
