"""What recordings hold: their times, and their noise from a bounded sample."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gwsbite.data import Recording, Segments, Series
from gwsbite.errors import InputError
from gwsbite.jobs.results import LevelVariances, Noise
from gwsbite.smoothing.denoiser import wavelet_variances
from gwsbite.smoothing.spectrum import Spectrum, estimate_spectrum

STRETCHES = 8
STRETCH_SAMPLES = 2**18
PIECE_SAMPLES = 4096
FEWEST_PIECES = 8
SCAN_SAMPLES = 2**28
"""A captor with more is not read through for missing samples."""


class Contents(NamedTuple):
    """One captor's rate in Hz, the time its files cover, and what is unusable in that time."""

    captor: str
    rate: float
    covered: Segments
    failed: Segments
    """Fails the quality bits."""
    missing: Segments | None
    """Is NaN, constant or gated. None if the recording is too long to read through."""


def list_contents(recording: Recording) -> list[Contents]:
    """What each captor holds."""
    contents = []
    for captor in recording.captors:
        rate, covered = recording.rate(captor), recording.segments(captor)
        failed = recording.failed(captor) & covered
        missing = None
        if covered.duration * rate <= SCAN_SAMPLES:
            valid = Segments(
                pair
                for start, end in _stretches(covered, 16 * STRETCH_SAMPLES / rate)
                for pair in recording.read(start, end)[captor].valid()
            )
            missing = Segments(
                (start, end) for start, end in covered - failed - valid if end - start > 0.5 / rate
            )
        contents.append(Contents(captor, rate, covered, failed, missing))
    return contents


def survey_noise(recording: Recording, within: Segments | None = None) -> Noise:
    """Spectra and wavelet variances, from a few stretches spread over the recording."""
    noise = Noise({}, {})
    for captor in recording.captors:
        sample = list(_sample(recording, captor, within))
        if spectra := [each for each in map(estimate_spectrum, sample) if each]:
            noise.spectra[captor] = _typical(spectra)
            noise.variances[captor] = _variances(sample)
    return noise


def _stretches(segments: Segments, longest: float) -> list[tuple[float, float]]:
    return [
        (float(first), min(float(first) + longest, end))
        for start, end in segments
        for first in np.arange(start, end, longest)
    ]


def _sample(recording: Recording, captor: str, within: Segments | None) -> Iterator[Series]:
    usable = recording.segments(captor) - recording.failed(captor)
    if within is not None:
        usable &= within
    stretches = _stretches(usable, STRETCH_SAMPLES / recording.rate(captor))
    for start, end in stretches[:: len(stretches) // (STRETCHES + 1) + 1]:
        # A corrupt file is listed by the search; here the other stretches stand in for it.
        with suppress(InputError, KeyError):
            yield recording.read(start, end)[captor]


def _typical(spectra: list[Spectrum]) -> Spectrum:
    """The median of those with the finest resolution."""
    frequencies = max((each.frequencies for each in spectra), key=len)
    finest = [each for each in spectra if len(each.frequencies) == len(frequencies)]
    amplitudes, floor = np.median([(each.amplitudes, each.floor) for each in finest], axis=0)
    return Spectrum(frequencies, amplitudes, floor)


def _variances(sample: list[Series]) -> list[LevelVariances]:
    longest = max(len(series.samples) for series in sample)
    piece = min(PIECE_SAMPLES, 2 ** int(np.log2(longest / FEWEST_PIECES)))
    parts = [wavelet_variances(s.samples, piece) for s in sample if len(s.samples) >= piece]
    step = sample[0].rate / piece
    return [
        LevelVariances(j, step * 2**j / 2, step * 2**j, np.concatenate([p[j] for p in parts]))
        for j in parts[0]
    ]
