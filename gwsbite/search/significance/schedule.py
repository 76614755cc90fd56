"""Which slides are made, and where.

A stretch's leads are first slid round that stretch itself. If it cannot hold all the slides that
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
MOST_VISITS = 128
"""The stretches that one stretch's leads may go to. It bounds a worker's memory."""
GOLDEN = (math.sqrt(5) - 1) / 2


class Room(NamedTuple):
    """What the schedule knows of a stretch."""

    network: Network
    ring: Ring
    travels: bool
    """Whether its leads were kept, so that they can go to other stretches."""
    is_open: bool = True
    """False if its slides have failed. It then takes no part in any."""


class Visit(NamedTuple):
    """Some slides of the leads of stretch `source`, made round another stretch or that one."""

    source: int
    done: int
    """The slides that come before these."""
    slides: int
    full: int
    """The source's first slides, in which every lead is followed."""
    own: int
    """Those that are made round the source itself. Only its transients go beyond them."""
    total: int
    searched: float
    """The seconds of all the network's stretches."""


def schedule(rooms: Sequence[Room], seconds: float, pipeline: Pipeline) -> list[list[Visit]]:
    """The visits that each stretch receives, for `seconds` of background in each network."""
    alike = defaultdict(list)
    searched: dict[Network, float] = defaultdict(float)
    for index, room in enumerate(rooms):
        alike[room.network, room.ring.grid.rate].append(index)
        searched[room.network] += room.ring.seconds
    capacities = [_capacity(room, pipeline) for room in rooms]

    visits: list[list[Visit]] = [[] for _ in rooms]
    for (network, _), indices in alike.items():
        wanted = max(math.ceil(seconds / searched[network]), pipeline.full_slides)
        for place, source in enumerate(indices):
            if not capacities[source]:
                continue
            reach = min(MOST_VISITS, len(indices)) if rooms[source].travels and seconds else 1
            hosts = [indices[(place + k) % len(indices)] for k in range(reach)]
            ends = np.minimum(np.cumsum([capacities[host] for host in hosts]), wanted).tolist()
            full = max(min(pipeline.full_slides, ends[0]), 1)
            whole = Visit(source, 0, 0, full, ends[0], ends[-1], searched[network])
            for host, done, end in zip(hosts, [0, *ends], ends, strict=False):
                if end > done:
                    visits[host].append(whole._replace(done=done, slides=end - done))
    return visits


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


def _capacity(room: Room, pipeline: Pipeline) -> int:
    captors = len(room.network)
    return _most_steps(room.ring, captors, pipeline) - 1 if captors > 1 and room.is_open else 0


def _most_steps(ring: Ring, captors: int, pipeline: Pipeline) -> int:
    most = int(ring.seconds / shortest_step(pipeline))
    return next(filter(_is_prime, range(most, captors - 1, -1)), 1)


def _is_prime(number: int) -> bool:
    return number > 1 and all(number % k for k in range(2, math.isqrt(number) + 1))
