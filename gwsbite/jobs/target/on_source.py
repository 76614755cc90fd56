"""The pass that finds the best candidate in each target's window."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from gwsbite.data import Segments
from gwsbite.jobs.spans import Span
from gwsbite.jobs.target.scanning import ChunkContext, Passes, SearchedStretch
from gwsbite.jobs.target.targets import Target
from gwsbite.population import Directions
from gwsbite.search.ranking.clustering import merged
from gwsbite.search.results import Network
from gwsbite.search.targeting.windows import OnSource, aim

DESCRIBED = 100
"""The best candidates of a window, among which the best burst's own are sought."""


class Observation(NamedTuple):
    """What a target's window holds, in each stretch that it meets."""

    target: Target
    parts: dict[SearchedStretch, OnSource]

    @property
    def best(self) -> OnSource | None:
        """The part with the best candidate."""
        filled = [part for part in self.parts.values() if len(part.best)]
        return max(filled, key=lambda part: part.best["rank"][0], default=None)

    @property
    def rank(self) -> float:
        return float(self.best.best["rank"][0]) if self.best else -math.inf

    @property
    def seconds(self) -> dict[Network, float]:
        """That each network covers."""
        seconds: dict[Network, float] = defaultdict(float)
        for part in self.parts.values():
            seconds[part.network] += part.end - part.start
        return dict(seconds)


def search_windows(
    targets: Sequence[Target], stretches: Sequence[SearchedStretch], passes: Passes
) -> list[Observation]:
    observations = [Observation(target, {}) for target in targets]
    tasks = []
    owners = []
    for stretch in stretches:
        if inside := [each for each in observations if stretch.meets(*each.target.window)]:
            windows = [(each.target.window, each.target.place) for each in inside]
            tasks.append((stretch, windows))
            owners.append(inside)
    for n, parts in passes.run("Searching on source", _search_one, tasks):
        for observed, part in zip(owners[n], parts, strict=True):
            observed.parts[tasks[n][0]] = part
    return observations


def _search_one(
    context: ChunkContext, stretch: SearchedStretch, windows: list[tuple[Span, Directions | None]]
) -> list[OnSource]:
    scanned = context.scanned(stretch)
    parts = []
    for window, place in windows:
        times = Segments([window]) & Segments([stretch.span])
        candidates = scanned.real(aim(place, window, stretch.span), times, -math.inf)
        bursts = merged(candidates[candidates["rank"].argsort()[-DESCRIBED:]])
        ((start, end),) = times
        parts.append(OnSource(stretch.network, start, end, bursts[bursts["rank"].argsort()[-1:]]))
    return parts
