"""A captor's triggers: the peaks of its energy, in each band and at each scale of time."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d, maximum_filter1d

from gwsbite.core.arrays import FloatArray, IntArray, Table
from gwsbite.search.coincidence.octaves import Bands, Energies, band_energies
from gwsbite.search.settings import Pipeline
from gwsbite.search.stretch import OVERHANG, Stretch
from gwsbite.smoothing.filtering import window

CELLS = 8
"""Energy is summed under a Hann window of this many cells. Its length is the scale."""
HANN = np.hanning(CELLS + 1)
FEWEST_SAMPLES = 2
"""In a cell."""
SCALES_PER_DELAY = 32
"""The shortest scale is about this much shorter than `search.max_delay`."""
SEGMENTS_PER_SCALE = 4
"""The longest scale is at least this many times `whiten.segment`, which follows the rate."""
SCALES_PER_STRETCH = 4
"""A stretch is at least this many times as long as any scale."""
FEWEST_FREEDOM = 6
"""Under one window."""
LEAST_EVIDENCE = 2.0
"""A peak is at least this much likelier than noise, as a logarithm."""
RIVAL_SCALES = 3
SUITED = 0.7
"""A scale suits a peak that stands out at least this share as far as at that many on each side."""
EXTENT_DEVIATIONS = 3.0
"""A peak's extent is where its energy stays this far above the noise."""
JITTER = 1 / 8
"""The share of a scale by which paths and noise may part two captors' peaks, beyond the delay."""

PEAK = np.dtype(
    [
        *((name, "i8") for name in ("captor", "scale", "band")),
        *((name, "f8") for name in ("time", "tstart", "tend")),  # from the stretch's first sample
        ("evidence", "f8"),  # the log likelihood ratio of a higher variance
        ("loudness", "f8"),  # the excess energy under the window
        ("snr", "f8"),  # in its extent
        ("odds", "f8"),  # the log odds against meeting its like by chance
    ]
)


class Shapes(NamedTuple):
    """The bands and scales in which all the captors of a stretch are searched."""

    bands: Bands
    scales: FloatArray
    """In seconds. Each is twice the last."""
    max_delay: float

    @classmethod
    def of(cls, stretch: Stretch, pipeline: Pipeline) -> "Shapes":
        rate = stretch.ring.grid.rate
        fmin = min(each.noise.band[0] for each in stretch.captors.values())
        max_delay = pipeline.search.max_delay
        cell = max(FEWEST_SAMPLES, round(max_delay * rate / SCALES_PER_DELAY / CELLS))
        shortest = CELLS * cell / rate
        longest = min(longest_scale(pipeline), stretch.ring.seconds / SCALES_PER_STRETCH)
        count = max(math.floor(math.log2(longest / shortest)), 0) + 1
        return cls(Bands.down_to(fmin, rate), shortest * 2.0 ** np.arange(count), max_delay)

    @property
    def windows(self) -> FloatArray:
        """For each scale, the seconds within which peaks have arrived together."""
        return self.max_delay + JITTER * self.scales

    def number(self, peaks: Table) -> IntArray:
        """One number for each peak's scale and band."""
        return peaks["scale"] * len(self.bands.fend) + peaks["band"]


def longest_scale(pipeline: Pipeline) -> float:
    """In seconds. The scales double, so one of them is then above `search.longest`."""
    return max(2 * pipeline.search.longest, SEGMENTS_PER_SCALE * pipeline.whiten.segment)


def reach(pipeline: Pipeline) -> float:
    """The seconds beyond a stretch that are looked at, to see a burst on its seam whole."""
    return OVERHANG + pipeline.search.max_delay + longest_scale(pipeline)


def find_peaks(stretch: Stretch, shapes: Shapes, pipeline: Pipeline) -> Table:
    """Those of all the captors, as yet without odds."""
    grid, _, size = stretch.ring
    cell = round(shapes.scales[0] * grid.rate / CELLS)
    room = round(reach(pipeline) * grid.rate)
    length = (size + 2 * room) // cell * cell
    tables = []
    for q, captor in enumerate(stretch.captors.values()):
        start = captor.grid.sample(stretch.ring.start) - room
        samples = window(captor.samples, start, length)
        valid = window(captor.grid.mask(captor.valid), start, length)
        energies = band_energies(samples, valid, captor.noise.band, shapes.bands, cell)
        peaks = _at_all_scales(energies, shapes.scales)
        peaks["captor"] = q
        for column in ("time", "tstart", "tend"):
            peaks[column] -= room / grid.rate
        tables.append(peaks)
    return np.concatenate(tables)


class _Smoothed(NamedTuple):
    """One scale's (bands, cells) energies under the window."""

    energies: Energies
    excess: FloatArray
    freedom: FloatArray
    """For each band."""
    deviations: FloatArray
    """The excess over its standard deviation in noise."""

    @classmethod
    def of(cls, energies: Energies) -> "_Smoothed":
        excess = convolve1d(energies.excess, HANN, mode="constant")
        freedom = energies.freedom * HANN.sum() ** 2 / (HANN @ HANN)
        means = np.where(freedom >= FEWEST_FREEDOM, energies.mean * HANN.sum(), np.inf)
        return cls(energies, excess, freedom, excess * (np.sqrt(freedom / 2) / means)[:, None])


def _at_all_scales(energies: Energies, scales: FloatArray) -> Table:
    levels = []
    for _ in scales:
        levels.append(_Smoothed.of(energies))
        energies = energies.halved()
    tables = []
    for scale, level in enumerate(levels):
        highest = maximum_filter1d(level.deviations, CELLS // 2 + 1)
        is_peak = (level.deviations == highest) & (highest > math.sqrt(2 * LEAST_EVIDENCE))
        is_peak[:, [0, -1]] = False
        bands, cells = np.nonzero(is_peak)
        suited = level.deviations[bands, cells] >= SUITED * _best_rival(levels, scale, bands, cells)
        peaks = _described(level, bands[suited], cells[suited], scales[scale] / CELLS)
        peaks["scale"] = scale
        tables.append(peaks[peaks["evidence"] > LEAST_EVIDENCE])
    return np.concatenate(tables)


def _best_rival(
    levels: list[_Smoothed], scale: int, bands: IntArray, cells: IntArray
) -> FloatArray:
    """How far each place stands out at the best of the nearby scales.

    A ripple on a long rumble loses to a longer scale, and a click to a shorter one.
    """
    best = np.zeros(len(cells))
    for other in range(max(scale - RIVAL_SCALES, 0), min(scale + RIVAL_SCALES + 1, len(levels))):
        deviations = levels[other].deviations
        ratio = 2.0 ** (scale - other)
        within_cell = (np.arange(math.ceil(ratio)) + 0.5) / math.ceil(ratio)
        there = ((cells[:, None] + within_cell) * ratio).astype(int)
        rivals = deviations[bands[:, None], np.minimum(there, deviations.shape[1] - 1)]
        best = np.maximum(best, rivals.max(axis=1))
    return best


def _described(level: _Smoothed, bands: IntArray, cells: IntArray, seconds: float) -> Table:
    """The peaks in some cells, each of which lasts these seconds."""
    before, top, after = (level.deviations[bands, cells + step] for step in (-1, 0, 1))
    curvature = np.maximum(2 * top - before - after, np.finfo(float).tiny)
    freedom = level.freedom[bands]
    surplus = top / np.sqrt(freedom / 2)
    firsts, lasts = _extents(level.deviations > EXTENT_DEVIATIONS, bands, cells)
    totals = np.pad(level.energies.excess.cumsum(axis=1), ((0, 0), (1, 0)))

    peaks = np.zeros(len(cells), PEAK)
    peaks["band"] = bands
    peaks["time"] = (cells + 0.5 + (after - before) / (2 * curvature)) * seconds
    peaks["tstart"] = firsts * seconds
    peaks["tend"] = lasts * seconds
    peaks["evidence"] = freedom / 2 * (surplus - np.log1p(surplus))
    peaks["loudness"] = level.excess[bands, cells]
    in_extent = totals[bands, lasts] - totals[bands, firsts]
    peaks["snr"] = np.sqrt(np.maximum(in_extent, peaks["loudness"]))
    return peaks


def _extents(loud: np.ndarray, bands: IntArray, cells: IntArray) -> tuple[IntArray, IntArray]:
    """The cells [first, last) of the loud run round each peak, less the window's own spread."""
    width = loud.shape[1]
    places = np.arange(width)
    firsts = np.maximum.accumulate(np.where(loud, 0, places + 1), axis=1)[bands, cells]
    lasts = np.minimum.accumulate(np.where(loud, width, places)[:, ::-1], axis=1)[:, ::-1]
    spread = CELLS // 4
    firsts = np.minimum(firsts + spread, cells - spread)
    lasts = np.maximum(lasts[bands, cells] - spread, cells + spread + 1)
    return np.maximum(firsts, 0), np.minimum(lasts, width)
