"""The families of signals that `efficiency` adds, and how loud they are in the user's noise."""

import math
from collections.abc import Mapping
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
from gwsbite.simulation.signals import FromFile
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


def prepare_families(job: Job, noise: Noise) -> list[Family]:
    """Try out each family against the typical noise, so that a bad one is refused at once."""
    asds = searched_asds(noise.spectra, job.whiten)
    if not asds:
        raise InputError("the inputs hold no noise in the band to add signals to; see `inspect`")
    families = []
    rng = np.random.default_rng(job.efficiency.seed)
    for shape in dict.fromkeys(job.efficiency.signals):
        pilots = [Injection(shape.draw(rng), 0, draw_responses(asds, rng)) for _ in range(PILOTS)]
        pilots.sort(key=lambda pilot: math.hypot(*pilot.snrs(asds).values()))
        unit = pilots[PILOTS // 2].with_snr(1, asds).hrss
        longest = max(pilot.waveform.duration for pilot in pilots)
        families.append(Family(_name(shape), shape, float(f"{unit:.2g}"), longest))
    return families


def waveform_digest(job: Job) -> str:
    """Changes with the user's waveform files."""
    paths = [shape.path for shape in job.efficiency.signals if isinstance(shape, FromFile)]
    stamps = [(path.stat().st_size, path.stat().st_mtime_ns) for path in paths if path.exists()]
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


def _name(shape: Signal) -> str:
    """Such as "sine_gaussian q=9": the kind, and whatever differs from its defaults."""
    if isinstance(shape, FromFile):
        return shape.path.name
    words: list[str] = [shape.kind]
    for key, value in shape.model_dump(exclude_defaults=True).items():
        words.append(f"{key}=" + "..".join(f"{number:g}" for number in np.atleast_1d(value)))
    return " ".join(words)
