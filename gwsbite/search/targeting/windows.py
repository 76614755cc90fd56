"""The window on source, and those off source that say how often noise is as loud."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray, Table
from gwsbite.data import Segments
from gwsbite.population import Directions
from gwsbite.search.results import Network
from gwsbite.search.settings import Pipeline
from gwsbite.search.significance.schedule import slide_offsets
from gwsbite.search.stretch import Ring

Span = tuple[float, float]

LOUDER_WINDOWS = 25
"""Windows are made until about this many should be louder. A p-value is then known to a fifth."""
FEWEST_WINDOWS = 100
MOST_WINDOWS = 10_000
"""Unless the job says how much background it wants."""
HIGHEST_RANK = 50.0
"""No data hold the windows that a higher one would need."""


class OnSource(NamedTuple):
    """The part of a window that lies in one stretch, and its best candidate if it has any."""

    network: Network
    start: float
    end: float
    best: Table


class OffSource(NamedTuple):
    """The loud candidates of a stretch's slides. Slide 0 moves nothing."""

    start: float
    end: float
    made: int
    """The slides after that one."""
    slides: IntArray = np.zeros(0, int)
    times: FloatArray = np.zeros(0)
    ranks: FloatArray = np.zeros(0)


def aim(place: Directions | None, window: Span, stretch: Span) -> Directions | None:
    """Where a place is sought in a stretch. One off source stands for some part of the window."""
    if place is None:
        return None
    start = max(window[0], stretch[0])
    end = min(window[1], stretch[1])
    if start < end:
        return place.during(start, end)
    seconds = stretch[1] - stretch[0]
    spare = window[1] - window[0] - seconds
    if spare <= 0:
        return place.during(*window)
    start = window[0] + (stretch[0] - window[0]) % spare
    return place.during(start, start + seconds)


def possible_offsets(ring: Ring, captors: int, slides: int, pipeline: Pipeline) -> IntArray:
    """Slide 0, and as many of these slides as the ring holds. Each parts a track from itself."""
    step = max(pipeline.background.min_step, pipeline.search.longest * pipeline.search.tracks)
    background = pipeline.background.model_copy(update={"min_step": step})
    offsets = slide_offsets(ring, captors, slides, pipeline._replace(background=background))
    before_full_circle = np.logical_and.accumulate(offsets.any(axis=1))
    return np.concatenate([np.zeros((1, captors), int), offsets[before_full_circle]])


def windows_wanted(rank: float, seconds: float, pipeline: Pipeline) -> float:
    """To judge this rank in a window of this length. Noise exceeds it at about exp(−rank) Hz."""
    background = pipeline.background
    is_open = background.years is None and background.slides is None
    wanted = LOUDER_WINDOWS * math.exp(min(rank, HIGHEST_RANK)) / seconds
    return max(min(wanted, MOST_WINDOWS) if is_open else wanted, FEWEST_WINDOWS)


def loudest_in_windows(
    parts: Sequence[OffSource], slides: int, seconds: float, on_source: Segments
) -> FloatArray:
    """The highest rank in each window of one network's stretches, in their first slides.

    The unslid time that is not on source comes first, and then each slide. They are laid end to
    end, so a window may be longer than any stretch.
    """
    unslid = [Segments([(each.start, each.end)]) - on_source for each in parts]
    lengths = np.zeros((slides + 1, len(parts)))
    for column, part, free in zip(lengths.T, parts, unslid, strict=True):
        column[0] = free.duration
        column[1 : part.made + 1] = part.end - part.start
    before = np.cumsum(lengths).reshape(lengths.shape) - lengths
    loudest = np.full(int(lengths.sum() / seconds), -np.inf)
    for column, part, free in zip(before.T, parts, unslid, strict=True):
        is_slid = part.slides > 0
        counted = np.where(is_slid, part.slides <= slides, free.contains(part.times))
        elapsed = np.where(is_slid, part.times - part.start, _elapsed(free, part.times))
        windows = ((column[part.slides[counted]] + elapsed[counted]) / seconds).astype(int)
        whole = windows < len(loudest)
        np.maximum.at(loudest, windows[whole], part.ranks[counted][whole])
    return loudest


def _elapsed(segments: Segments, times: FloatArray) -> FloatArray:
    """The seconds of the segments that come before each time."""
    starts, ends = segments.array.T
    return np.clip(times[:, None] - starts, 0, ends - starts).sum(axis=1)
