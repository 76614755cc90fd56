"""Each captor's glitches as strain, ready to be subtracted, and as rows of a table."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import FloatArray
from gwsbite.data import Segments, Series
from gwsbite.search.parted import part_stretch
from gwsbite.search.parting.lone import Component, add_to, fade
from gwsbite.search.parting.window import Parts
from gwsbite.search.searcher import Searcher, White
from gwsbite.search.settings import Pipeline
from gwsbite.search.waveforms.averaging import denoise_finely
from gwsbite.search.waveforms.measures import mean_and_spread
from gwsbite.smoothing.filtering import Grid

OMICRON = np.dtype(
    [
        (name, "f8")
        for name in (
            *("time", "frequency", "tstart", "tend", "fstart", "fend"),
            *("snr", "q", "amplitude", "phase"),
        )
    ]
)
"""The columns of Omicron's tables. The amplitude is the SNR times the noise's, per √Hz."""
EXTENT_SHARES = (0.01, 0.99)
"""Of a glitch's whitened energy, before its start and its end, in time and in frequency."""
FAINTEST = 24.0
"""The energy of a glitch that is taken out: an SNR of 7."""
LEAST_SNR = 6.0
"""A fainter estimate is largely noise, and taking it out would do no good."""
BELOW_BAND = 0.8
"""Glitches are fitted down to this share of `whiten.fmin`."""
ROOM = 1 / 4
"""The share of its window by which a glitch may grow at each end, when it is fitted finely."""


class Glitch(NamedTuple):
    """One that is to be taken from a captor."""

    captor: str
    row: np.void
    strain: Series
    """At the search's rate. It fades to zero at both ends."""


def for_cleaning(pipeline: Pipeline) -> Pipeline:
    """It peels fainter transients, and looks below the band, so that the band's edge is clean."""
    model = pipeline.model
    effort = model.effort._replace(peeled_energy=FAINTEST)
    whiten = pipeline.whiten.model_copy(update={"fmin": BELOW_BAND * pipeline.whiten.fmin})
    return pipeline._replace(whiten=whiten, model=model._replace(effort=effort))


def find_glitches(
    searcher: Searcher, white: White, wanted: Segments, protected: Segments
) -> list[Glitch]:
    """Those whose time is wanted, and that keep clear of the protected times.

    The searcher's pipeline should come from `for_cleaning`.
    """
    pipeline = searcher.pipeline
    glitches = []
    for stretch in searcher.stretches(white, wanted):
        times = stretch.times
        for name, parts in zip(stretch.network, part_stretch(stretch, pipeline), strict=True):
            for component in [each for each in parts.glitches if not each.blip]:
                parts.refit(component, denoise_finely, ROOM)
            for group in _touching(parts.glitches):
                glitch = _glitch(name, group, parts, stretch.ring.grid)
                extent = Segments([(glitch.row["tstart"], glitch.row["tend"])])
                is_wanted = times.contains(glitch.row["time"])
                if is_wanted and glitch.row["snr"] > LEAST_SNR and not extent & protected:
                    glitches.append(glitch)
    return sorted(glitches, key=lambda glitch: glitch.row["time"])


def _touching(components: list[Component]) -> list[list[Component]]:
    """Those that overlap in time are one glitch."""
    groups: list[list[Component]] = []
    latest = -math.inf
    for component in sorted(components, key=lambda each: each.reach(ringing=False)):
        start, end = component.reach(ringing=False)
        if start > latest:
            groups.append([])
        groups[-1].append(component)
        latest = max(latest, end)
    return groups


def _glitch(captor: str, group: list[Component], parts: Parts, grid: Grid) -> Glitch:
    first = min(each.first for each in group)
    size = fft.next_fast_len(max(each.first + len(each.white) for each in group) - first, True)
    white = np.zeros(size)
    strain = np.zeros(size)
    for each in group:
        add_to(white, each.white, each.first - first)
        own = parts.responses.strain(each.smooth, each.first)
        add_to(strain, own * fade(len(own)), each.first - first)
    start = grid.start + first / grid.rate
    row = _row(Series(white, start, grid.rate))
    row["amplitude"] = row["snr"] * parts.responses.noise.floor(np.array([row["frequency"]]))[0]
    return Glitch(captor, row, Series(strain, start, grid.rate))


def _row(white: Series) -> np.void:
    """All of a glitch's row but its amplitude."""
    spectrum = fft.rfft(white.samples)
    analytic = fft.ifft(spectrum, len(white.samples))
    times = white.start + np.arange(len(analytic)) / white.rate
    hertz = fft.rfftfreq(len(analytic), 1 / white.rate)
    power = np.abs(spectrum) ** 2
    peak = np.abs(analytic).argmax()
    row = np.zeros(1, OMICRON)[0]
    row["time"] = times[peak]
    row["tstart"], row["tend"] = _extent(times, np.abs(analytic) ** 2)
    row["fstart"], row["fend"] = _extent(hertz, power)
    row["frequency"], bandwidth = mean_and_spread(hertz, power)
    row["q"] = row["frequency"] / (math.sqrt(2) * bandwidth)
    row["snr"] = np.linalg.norm(white.samples)
    row["phase"] = np.angle(analytic[peak])
    return row


def _extent(places: FloatArray, power: FloatArray) -> FloatArray:
    """It always holds the peak."""
    first, last = np.searchsorted(np.cumsum(power), power.sum() * np.array(EXTENT_SHARES))
    peak = power.argmax()
    return places[[min(first, peak), max(last, peak)]]
