"""What recordings hold: their times, and their noise from a bounded sample."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gwsbite.data import Recording, Segments, Series
from gwsbite.data.segments import union
from gwsbite.errors import InputError
from gwsbite.jobs.folder.results import LevelVariances, Noise
from gwsbite.jobs.plan import MOST_SAMPLES
from gwsbite.jobs.spans import Span
from gwsbite.smoothing.spectrum import Spectrum, estimate_spectrum
from gwsbite.smoothing.variances import wavelet_variances

STRETCHES = 8
STRETCH_SAMPLES = 2**18
PIECE_SAMPLES = 4096
FEWEST_PIECES = 8
SHORTEST_PIECE = 32
"""Samples. A shorter piece has no level of details."""
SCAN_SAMPLES = 2**29
"""A recording with more is not read through for missing samples."""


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
    covered = {name: recording.segments(name) for name in recording.captors}
    samples = sum(times.duration * recording.rate(name) for name, times in covered.items())
    valid = _valid_times(recording, union(covered.values())) if samples <= SCAN_SAMPLES else {}
    contents = []
    for name, times in covered.items():
        rate = recording.rate(name)
        failed = recording.failed(name)
        missing = None
        if valid:
            # What is shorter than a sample is a rounding error.
            holes = times - failed - valid[name]
            missing = Segments((start, end) for start, end in holes if end - start > 0.5 / rate)
        contents.append(Contents(name, rate, times, failed, missing))
    return contents


def survey_noise(recording: Recording, within: Segments | None = None) -> Noise:
    """Spectra and wavelet variances, from a few stretches spread over the recording."""
    spectra: dict[str, list[Spectrum]] = {name: [] for name in recording.captors}
    variances: dict[str, list[list[LevelVariances]]] = {name: [] for name in recording.captors}
    tried = set()
    for captor in recording.captors:
        usable = recording.segments(captor) - recording.failed(captor)
        # One captor's stretches usually serve the others too.
        if spectra[captor] or usable in tried:
            continue
        tried.add(usable)
        for name, series in _sample(recording, usable if within is None else usable & within):
            if len(spectra[name]) < STRETCHES and (spectrum := estimate_spectrum(series)):
                spectra[name].append(spectrum)
                variances[name].append(_variances(series))
    seen = [name for name in recording.captors if spectra[name]]
    return Noise(
        {name: _typical(spectra[name]) for name in seen},
        {name: _pooled(variances[name]) for name in seen},
    )


def _stretches(recording: Recording, times: Segments, most: int | None = None) -> list[Span]:
    """The times cut into stretches that are cheap to hold: all, or `most` spread among them."""
    rates = [recording.rate(name) for name in recording.captors]
    seconds = min(STRETCH_SAMPLES / max(rates), MOST_SAMPLES / sum(rates))
    firsts, lasts = times.array.T
    before = np.append(0, np.cumsum(np.ceil((lasts - firsts) / seconds)))
    total = int(before[-1])
    numbers = np.linspace(0, total, min(total, most or total), endpoint=False).round()
    segments = np.searchsorted(before, numbers, side="right") - 1
    starts = firsts[segments] + (numbers - before[segments]) * seconds
    return list(zip(starts, np.minimum(starts + seconds, lasts[segments]), strict=True))


def _valid_times(recording: Recording, covered: Segments) -> dict[str, Segments]:
    pairs: dict[str, list[Span]] = {name: [] for name in recording.captors}
    for start, end in _stretches(recording, covered):
        for name, series in recording.read(start, end).items():
            pairs[name] += series.valid()
    return {name: Segments(own) for name, own in pairs.items()}


def _sample(recording: Recording, times: Segments) -> Iterator[tuple[str, Series]]:
    for start, end in _stretches(recording, times, STRETCHES):
        # A corrupt file is listed by the search; here the other stretches stand in for it.
        with suppress(InputError):
            yield from recording.read(start, end).items()


def _typical(spectra: list[Spectrum]) -> Spectrum:
    """The median of those with the finest resolution."""
    frequencies = max((each.frequencies for each in spectra), key=len)
    finest = [each for each in spectra if len(each.frequencies) == len(frequencies)]
    amplitudes, floor = np.median([(each.amplitudes, each.floor) for each in finest], axis=0)
    return Spectrum(frequencies, amplitudes, floor)


def _variances(series: Series) -> list[LevelVariances]:
    piece = min(PIECE_SAMPLES, 2 ** int(np.log2(len(series.samples) / FEWEST_PIECES)))
    piece = max(piece, SHORTEST_PIECE)
    top = series.rate / piece
    return [
        LevelVariances(j, top * 2**j / 2, top * 2**j, variances)
        for j, variances in wavelet_variances(series.samples, piece).items()
    ]


def _pooled(stretches: list[list[LevelVariances]]) -> list[LevelVariances]:
    """Those with the longest pieces together, since a level's band depends on that length."""
    most = max(map(len, stretches))
    return [
        level[0]._replace(variances=np.concatenate([each.variances for each in level]))
        for level in zip(*(each for each in stretches if len(each) == most), strict=True)
    ]
