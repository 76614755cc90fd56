"""What the ranking and the slides ask of triggers, whatever their kind."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray, Table
from gwsbite.search.model import Model
from gwsbite.search.model.pairs import Library, PairPrior
from gwsbite.search.ranking.scan import Scan
from gwsbite.search.stretch import Ring

ODDS = np.dtype(
    [
        ("signal_odds", "f8"),  # S, at the saturation scale
        ("glitch_odds", "f8"),  # G, by the GlitchPrior
        ("loudest", "f8"),  # the highest signal odds among the triggers that hold the same energy
        ("excess", "f8"),  # its energy above the noise's
        ("transient", "i8"),  # or −1
        ("depth", "i8"),  # its layer
        ("since", "f8"),  # the first sample of all that is known of its burst
        ("until", "f8"),
    ]
)
"""A trigger, as its own captor sees it."""

COUNTERPART = np.dtype(
    [
        ("predicted_odds", "f8"),  # C
        ("glitch_odds", "f8"),  # G′, by the GlitchPrior
        ("loudest", "f8"),  # the highest signal odds of any trigger there that holds this energy
        ("delay", "f8"),  # samples
        ("excess", "f8"),  # the energy in the tile, above the noise's
        ("rival", "i8"),  # the trigger there that explains it best, or −1
        ("transient", "i8"),  # that trigger's, or −1
        ("depth", "i8"),  # the layer in which it was sought
    ]
)
"""What another captor holds in a trigger's place."""


class Origin(NamedTuple):
    """The captor that some triggers come from."""

    q: int
    """Its index in the network."""
    ring: Ring
    """Its stretch, whose grid times the triggers."""
    sensitivity: FloatArray


class Partner(NamedTuple):
    """A captor in which triggers are sought."""

    scan: Scan
    prior: PairPrior
    gains: FloatArray
    """Its sensitivity relative to their own captor's, for each trigger."""
    library: Library | None = None
    """If both sites are known."""


Partners = Mapping[int, Partner]
"""By their index in the network."""


class Placings(NamedTuple):
    """Where triggers are sought in the other captors."""

    which: IntArray
    """The trigger of each placing."""
    shifts: IntArray
    """(captors, placings): the samples by which it is moved."""

    def only(self, wanted: BoolArray | IntArray) -> "Placings":
        return Placings(self.which[wanted], np.ascontiguousarray(self.shifts[:, wanted]))


@dataclass(frozen=True)
class TriggerSet(Protocol):
    """One captor's triggers of one kind.

    They need none of that captor's other data, so they can be slid into another chunk.
    """

    origin: Origin
    tiles: Table
    """The extent of each, as a row of TILE."""
    odds: Table
    """A row of ODDS for each."""
    window: int
    """The length of the long spectrogram in which they are sought, or 0 if they are short."""

    def only(self, wanted: BoolArray) -> Self:
        """Some of them. The transients keep their numbers."""

    def ceilings(self, which: IntArray, shifts: IntArray, partner: Partner) -> FloatArray:
        """For each placing, cheaply, about the most that the partner could add to its odds."""

    def follow(self, which: IntArray, shifts: IntArray, partner: Partner, model: Model) -> Table:
        """A COUNTERPART for each placing."""

    def stands_for(self, placings: Placings, partners: Partners, own_stretch: bool) -> FloatArray:
        """How many slid placings each one counts for. Those at 0 are not to be made."""

    def add_fits(
        self, table: Table, placings: Placings, slides: IntArray, partners: Partners, model: Model
    ) -> None:
        """Fill in the coherent fit of the candidate at each placing."""
