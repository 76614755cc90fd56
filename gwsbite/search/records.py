"""What passes between the two passes of a search: that of the real data, and that of the slides."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

from gwsbite.core.arrays import Table
from gwsbite.data import Segments
from gwsbite.search.ranking.protocol import TriggerSet
from gwsbite.search.ranking.scan import ScanNotes
from gwsbite.search.results import Network
from gwsbite.search.significance.schedule import SlideBatch
from gwsbite.search.stretch import Ring, Stretch
from gwsbite.smoothing.noise_model import NoiseModel


@dataclass(frozen=True)
class StretchResult:
    """The outcome of searching [start, end) with one network, before any glitch is learnt."""

    network: Network
    start: float
    end: float
    ring: Ring
    candidates: Table
    transients: list[Table]
    """For each captor."""
    triggers: list[TriggerSet] = field(default_factory=list)
    """Those of the transients, if they are to be slid into other stretches."""
    notes: list[ScanNotes] = field(default_factory=list)
    """For each captor, if there are to be slides."""
    holes: Segments = field(default_factory=Segments)

    @property
    def times(self) -> Segments:
        """Those that count as searched."""
        return Segments([(self.start, self.end)]) - self.holes

    @classmethod
    def of(cls, stretch: Stretch, candidates: Table, transients: list[Table]) -> Self:
        place = stretch.network, stretch.start, stretch.end, stretch.ring
        return cls(*place, candidates, transients, holes=stretch.holes)


@dataclass(frozen=True)
class ChunkResult:
    """The stretches of a chunk that were searched, and the reason for each that was not."""

    stretches: list[StretchResult]
    left_out: dict[str, Segments]
    noise: dict[str, NoiseModel]


class SlidTriggers(NamedTuple):
    """A stretch's triggers, the verdicts on each captor's transients, and the slides to make."""

    triggers: list[TriggerSet]
    verdicts: list[Table]
    batch: SlideBatch


class SlideTask(NamedTuple):
    """The slides to make round the stretch that begins at `start`."""

    start: float
    verdicts: list[Table]
    """On its own transients, for each captor."""
    notes: list[ScanNotes]
    own: SlideBatch
    others: list[SlidTriggers]
    others_seconds: float
    """The background that those of other stretches give, were there no holes in this one."""
    others_holes: Segments = Segments()
