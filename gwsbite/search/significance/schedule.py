"""Which slides are made, and where.

A stretch's triggers are first slid round that stretch itself. If it cannot hold all the slides that
are wanted, they go on to the next stretches of the same network. A stretch's slides are numbered
from 1 in that order.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import IntArray
from gwsbite.search.results import Network
from gwsbite.search.settings import Pipeline
from gwsbite.search.stretch import Ring

DELAYS_PER_STEP = 3
"""A slide must part the captors by more than any delay could make up."""
MOST_BATCHES = 128
"""The stretches that one stretch's triggers may go to. It bounds a worker's memory."""
CROWDED = 1.0
"""Transients in a second of one captor. A slide's work grows as their square, so above this rate
there are fewer slides in proportion."""
SHORTEST_CROWD = 30.0
"""Seconds."""
LEAST_LIVE = 0.5
"""More slides make up for the holes in stretches, as long as those leave this share of a slide."""
GOLDEN = (math.sqrt(5) - 1) / 2


class SlideSegment(NamedTuple):
    """What the schedule knows of a stretch."""

    network: Network
    ring: Ring
    travels: bool
    """Whether its triggers were kept, so that they can go to other stretches."""
    is_open: bool = True
    """False if its slides have failed. It then takes no part in any."""
    live: float = 1.0
    """The share of it that is outside its holes."""
    transients: int = 0
    """Of all its captors."""


class SlideBatch(NamedTuple):
    """Some slides of the triggers of stretch `source`, made round another stretch or that one."""

    source: int
    done: int
    """The slides that come before these."""
    slides: int
    full: int
    """The source's first slides, in which every trigger is followed."""
    exact: int
    """The first of those, in which every candidate is sought, however low it ranks."""
    own: int
    """Those that are made round the source itself. Only its transients go beyond them."""
    total: int
    searched: float
    """The seconds of all the network's stretches."""


def schedule(
    segments: Sequence[SlideSegment], seconds: float, pipeline: Pipeline
) -> list[list[SlideBatch]]:
    """The batches that each stretch receives, for `seconds` of background in each network."""
    alike = defaultdict(list)
    searched: dict[Network, float] = defaultdict(float)
    for index, segment in enumerate(segments):
        alike[segment.network, segment.ring.grid.rate].append(index)
        searched[segment.network] += segment.ring.seconds
    capacities = [_capacity(segment, pipeline) for segment in segments]

    batches: list[list[SlideBatch]] = [[] for _ in segments]
    for (network, _), indices in alike.items():
        own = [segments[index] for index in indices]
        wanted = math.ceil(seconds / searched[network] / _live(own))
        if crowding(own) > 1:
            room = sum(sorted(capacities[index] for index in indices)[-MOST_BATCHES:])
            wanted = int(min(wanted, room) / crowding(own))
        wanted = max(wanted, pipeline.full_slides)
        for place, source in enumerate(indices):
            if not capacities[source]:
                continue
            reach = min(MOST_BATCHES, len(indices)) if segments[source].travels and seconds else 1
            targets = [indices[(place + k) % len(indices)] for k in range(reach)]
            ends = np.minimum(
                np.cumsum([capacities[target] for target in targets]), wanted
            ).tolist()
            full = max(min(pipeline.full_slides, ends[0]), 1)
            exact = 1 if pipeline.background.slides is None else full
            whole = SlideBatch(source, 0, 0, full, exact, ends[0], ends[-1], searched[network])
            for target, done, end in zip(targets, [0, *ends], ends, strict=False):
                if end > done:
                    batches[target].append(whole._replace(done=done, slides=end - done))
    return batches


def crowding(segments: Sequence[SlideSegment]) -> float:
    """The work of a slide of one network's stretches, relative to the most that is spent."""
    seconds = np.array([each.ring.seconds for each in segments])
    rates = np.array([each.transients / len(each.network) for each in segments])
    # A few transients in a sliver of time are no crowd.
    rates /= np.maximum(seconds, SHORTEST_CROWD)
    return float(np.average((rates / CROWDED) ** 2, weights=seconds))


def _live(segments: Sequence[SlideSegment]) -> float:
    """The share of a slide in which no captor is in a hole."""
    shares = [each.live ** len(each.network) for each in segments]
    seconds = [each.ring.seconds for each in segments]
    return max(float(np.average(shares, weights=seconds)), LEAST_LIVE)


def shortest_step(pipeline: Pipeline) -> float:
    """Of a slide, in seconds."""
    return max(pipeline.background.min_step, DELAYS_PER_STEP * pipeline.search.max_delay)


def slide_offsets(ring: Ring, captors: int, slides: int, pipeline: Pipeline) -> IntArray:
    """(slides, captors): the samples by which each captor is read ahead, round the ring.

    Each slide moves captor q by q times some steps, so that no two captors stay together.
    """
    # With a prime number of steps, k × q comes full circle only when k does.
    enough = next(filter(_is_prime, count(max(slides + 1, captors))))
    steps = min(enough, _most_steps(ring, captors, pipeline))
    # The golden ratio spreads any number of the first slides evenly round the ring.
    moves = np.arange(1, slides + 1) * max(round(GOLDEN * steps), 1)
    return np.outer(moves, np.arange(captors)) % steps * ring.size // steps


def _capacity(segment: SlideSegment, pipeline: Pipeline) -> int:
    captors = len(segment.network)
    return (
        _most_steps(segment.ring, captors, pipeline) - 1 if captors > 1 and segment.is_open else 0
    )


def _most_steps(ring: Ring, captors: int, pipeline: Pipeline) -> int:
    most = int(ring.seconds / shortest_step(pipeline))
    return next(filter(_is_prime, range(most, captors - 1, -1)), 1)


def _is_prime(number: int) -> bool:
    return number > 1 and all(number % k for k in range(2, math.isqrt(number) + 1))
