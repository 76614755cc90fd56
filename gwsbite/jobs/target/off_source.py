"""The pass that gives each target its p-value, from windows off source.

Only what outranks a target's own candidate counts, so nothing fainter is sought. Targets that are
sought in the same directions, as all without a place are, share their slides.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gwsbite.data import Segments
from gwsbite.jobs.target.on_source import Observation
from gwsbite.jobs.target.scanning import ChunkContext, Passes, SearchedStretch
from gwsbite.population import Directions
from gwsbite.search.settings import Pipeline
from gwsbite.search.targeting.windows import (
    OffSource,
    aim,
    loudest_in_windows,
    possible_offsets,
    windows_wanted,
)

Floors = dict[Directions | None, list[float]]
"""For each direction in a stretch, the rank that matters in each slide."""
Found = dict[tuple[SearchedStretch, Directions | None], OffSource]


class Tally(NamedTuple):
    """Of so many windows off source, so many were at least as loud."""

    windows: int
    louder: int
    most_windows: int
    """That a far louder candidate would have been given."""

    @property
    def p_value(self) -> float:
        """The window on source counts as one of them, so it is never zero."""
        return (self.louder + 1) / (self.windows + 1)


class _Need(NamedTuple):
    """What one network's share of a window is judged by."""

    seconds: float
    aims: dict[SearchedStretch, Directions | None]
    slides: int
    most_slides: int
    possible_slides: int


def judge_windows(
    observations: Sequence[Observation],
    stretches: Sequence[SearchedStretch],
    reach: float,
    passes: Passes,
) -> list[Tally]:
    """From the stretches within `reach` seconds of each window."""
    pipeline = passes.searched.searcher.pipeline
    needs = [_needs(observed, stretches, reach, pipeline) for observed in observations]
    possible: dict[SearchedStretch, int] = defaultdict(int)
    floors: dict[SearchedStretch, Floors] = defaultdict(dict)
    for observed, own in zip(observations, needs, strict=True):
        for need in own:
            for stretch, directions in need.aims.items():
                possible[stretch] = max(possible[stretch], need.possible_slides)
                _lower(floors[stretch].setdefault(directions, []), observed.rank, need.slides)
    tasks = [(stretch, (each, possible[stretch])) for stretch, each in floors.items()]
    found: Found = {}
    for n, parts in passes.run("Searching off source", _search_one, tasks):
        stretch = tasks[n][0]
        found |= {(stretch, key): part for key, part in zip(floors[stretch], parts, strict=True)}
    on_source = Segments(each.target.window for each in observations)
    return [
        _tally(observed.rank, own, found, on_source)
        for observed, own in zip(observations, needs, strict=True)
    ]


def _needs(
    observed: Observation, stretches: Sequence[SearchedStretch], reach: float, pipeline: Pipeline
) -> list[_Need]:
    if not observed.best:
        return []
    _, _, window, place = observed.target
    near = [each for each in stretches if each.meets(window[0] - reach, window[1] + reach)]
    covered = sum(observed.seconds.values())
    windows = [windows_wanted(rank, covered, pipeline) for rank in (observed.rank, math.inf)]
    needs = []
    for network, seconds in observed.seconds.items():
        own = [each for each in near if each.network == network]
        searched = sum(each.end - each.start for each in own)
        possible = pipeline.full_slides
        if pipeline.background.years:
            possible = max(possible, math.ceil(pipeline.background.seconds / searched))
            possible = min(possible, round(searched / pipeline.background.min_step))
        slides, most = (min(math.ceil(each * seconds / searched), possible) for each in windows)
        aims = {each: aim(place, window, each.span) for each in own}
        needs.append(_Need(seconds, aims, slides, most, possible))
    return needs


def _lower(floors: list[float], rank: float, slides: int) -> None:
    """See to it that slide 0, and so many more, keep what ranks this high."""
    floors += [rank] * (slides + 1 - len(floors))
    floors[: slides + 1] = [min(each, rank) for each in floors[: slides + 1]]


def _search_one(
    context: ChunkContext, stretch: SearchedStretch, task: tuple[Floors, int]
) -> list[OffSource]:
    by_directions, slides = task
    scanned = context.scanned(stretch)
    offsets = possible_offsets(
        stretch.ring, len(stretch.network), slides, context.searcher.pipeline
    )
    parts = []
    for directions, floors in by_directions.items():
        times = Segments([stretch.span])
        count = min(len(offsets), len(floors))
        found = scanned.slid(directions, times, offsets[:count], np.array(floors[:count]))
        ranks = found.table["rank"].copy()
        parts.append(OffSource(*stretch.span, len(offsets) - 1, found.slides, found.times, ranks))
    return parts


def _tally(rank: float, needs: Sequence[_Need], found: Found, on_source: Segments) -> Tally:
    """A window off source is made up as the one on source is: so many seconds of each network."""
    loudest = []
    most_windows = []
    for need in needs:
        parts = [found[key] for key in need.aims.items() if key in found]
        loudest.append(loudest_in_windows(parts, need.slides, need.seconds, on_source))
        deepest = loudest_in_windows(parts, need.most_slides, need.seconds, on_source)
        most_windows.append(len(deepest))
    windows = min(map(len, loudest), default=0)
    louder = np.any([each[:windows] >= rank for each in loudest], axis=0)
    return Tally(windows, int(louder.sum()), min(most_windows, default=0))
