"""What passes between the two passes of a search."""

from dataclasses import dataclass, field
from typing import NamedTuple

from gwsbite.core.arrays import Table
from gwsbite.data import Segments
from gwsbite.search.ranking.leads import Leads
from gwsbite.search.results import Network
from gwsbite.search.significance.schedule import Visit
from gwsbite.search.stretch import Ring
from gwsbite.search.triggers.tracks import Tracks


@dataclass(frozen=True)
class Sighting:
    """The outcome of searching [start, end) with one network, before any glitch is learnt."""

    network: Network
    start: float
    end: float
    ring: Ring
    candidates: Table
    transients: list[Table]
    """For each captor."""
    leads: list[Leads]
    """For each captor, those of its transients; or nothing, if they are not to travel."""
    tracks: list[Tracks] = field(default_factory=list)
    """For each captor, if long bursts are sought. Their transients are the last of its
    `transients`."""


@dataclass(frozen=True)
class ChunkResult:
    """The stretches of a chunk that were searched, and the reason for each that was not."""

    sightings: list[Sighting]
    left_out: dict[str, Segments]


class Guest(NamedTuple):
    """Another stretch's leads, on a visit."""

    visit: Visit
    ring: Ring
    leads: list[Leads]
    verdicts: list[Table]
    tracks: list[Tracks]


class Errand(NamedTuple):
    """The slides to make round the stretch that begins at `start`."""

    start: float
    verdicts: list[Table]
    """On its own transients, for each captor."""
    own: Visit
    guests: list[Guest]
    tracks: list[Tracks]
    """Its own, which are dearer to find again than to carry."""
