"""The families of signals that `efficiency` adds, and how loud they are in the user's noise."""

import math
import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.errors import InputError
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.folder.digests import digest_of
from gwsbite.jobs.folder.results import Noise
from gwsbite.search.conditioning import highest
from gwsbite.simulation import Asd, Injection, Signal, draw_responses
from gwsbite.simulation.files import FromFile
from gwsbite.simulation.injection import Response
from gwsbite.simulation.waveform import cautions_of
from gwsbite.smoothing.spectrum import Spectrum
from gwsbite.smoothing.whitening import WhitenSettings

PILOTS = 32
"""Signals of each family that are drawn to find a typical one."""


class Family(NamedTuple):
    """Signals of one shape, the hrss of a typical one of unit SNR, and the longest duration."""

    name: str
    shape: Signal
    unit_hrss: float
    duration: float
    cautions: tuple[str, ...] = ()
    """On how the user's files were read."""


def prepare_families(job: Job, noise: Noise) -> list[Family]:
    """Try out each family against the typical noise, so that a bad one is refused at once."""
    asds = searched_asds(noise.spectra, job.whiten)
    if not asds:
        raise InputError("the inputs hold no noise in the band to add signals to; see `inspect`")
    families = []
    rng = np.random.default_rng(job.efficiency.seed)
    shapes = list(dict.fromkeys(job.efficiency.signals))
    for name, shape in zip(_names(shapes), shapes, strict=True):
        members = shape.members() if isinstance(shape, FromFile) else []
        for member in members:
            if member.doubt:  # then it is refused unless it lies well within the band
                Injection(member, 0, dict.fromkeys(asds, Response(1.0, 1.0))).with_snr(1, asds)
        pilots = [Injection(shape.draw(rng), 0, draw_responses(asds, rng)) for _ in range(PILOTS)]
        pilots.sort(key=lambda pilot: math.hypot(*pilot.snrs(asds).values()))
        unit = pilots[PILOTS // 2].with_snr(1, asds).hrss
        longest = max(each.duration for each in members or [pilot.waveform for pilot in pilots])
        cautions = tuple(cautions_of(members))
        families.append(Family(name, shape, float(f"{unit:.2g}"), longest, cautions))
    return families


def waveform_digest(job: Job) -> str:
    """Changes with the user's waveform files and table."""
    shapes = [shape for shape in job.efficiency.signals if isinstance(shape, FromFile)]
    stamps = [stamp for shape in shapes for stamp in shape.stamps]
    if (table := job.efficiency.table) and table.is_file():
        stamps.append((table.stat().st_size, table.stat().st_mtime_ns))
    return digest_of(stamps)


def searched_asds(spectra: Mapping[str, Spectrum | None], whiten: WhitenSettings) -> dict[str, Asd]:
    """Each captor's spectrum, infinite outside the band that is searched."""
    fmax = highest(whiten)
    return {
        name: partial(_within, spectrum, band)
        for name, spectrum in spectra.items()
        if spectrum and (band := spectrum.live_band(whiten.fmin, fmax))
    }


def _within(spectrum: Spectrum, band: tuple[float, float], frequencies: FloatArray) -> FloatArray:
    low, high = band
    inside = (frequencies >= low) & (frequencies <= high)
    return np.where(inside, spectrum.asd(frequencies), np.inf)


def _names(shapes: Sequence[Signal]) -> list[str]:
    """One for each family, and no two alike."""
    files = [shape for shape in shapes if isinstance(shape, FromFile) and not shape.name]
    names = []
    for shape in shapes:
        if shape.name:
            names.append(shape.name)
        elif isinstance(shape, FromFile):
            names.append(_file_name(shape, files))
        else:
            names.append(" ".join([shape.kind, *_changed_keys(shape)]))
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(
            f"efficiency.signals: two families are called {twice[0]!r}; give each its own `name`"
        )
    return names


def _file_name(shape: FromFile, files: list[FromFile]) -> str:
    """With as much of its path, and of its other keys, as tells it from the others."""
    paths = {each.path.absolute() for each in files if each.path.name == shape.path.name}
    shared = os.path.commonpath([path.parent for path in paths])
    words = [str(shape.path.absolute().relative_to(shared)), shape.dataset]
    if sum((each.path, each.dataset) == (shape.path, shape.dataset) for each in files) > 1:
        words += _changed_keys(shape)
    return " ".join(filter(None, words))


def _changed_keys(shape: Signal) -> list[str]:
    """Such as "q=9", for whatever differs from its default."""
    changed = shape.model_dump(exclude_defaults=True, exclude={"path", "dataset"})
    words = []
    for key, value in changed.items():
        parts = [x if isinstance(x, str) else f"{x:g}" for x in np.atleast_1d(value)]
        words.append(f"{key}={'..'.join(parts)}")
    return words
