"""A stretch that is scanned once, and is then ranked toward any direction, in any slide."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray, Table
from gwsbite.data import Segments
from gwsbite.network import SITES
from gwsbite.population import Directions
from gwsbite.search.coherent import transients_of, trigger_sets
from gwsbite.search.glitches.learning import GlitchModel, judge_transients
from gwsbite.search.judging import GlitchModels
from gwsbite.search.model.odds import lone_odds
from gwsbite.search.ranking.pairing import Pairing
from gwsbite.search.ranking.protocol import Placings
from gwsbite.search.ranking.rank import deserve_fits, log_ratios, most_coherence, rank
from gwsbite.search.ranking.scan import scan
from gwsbite.search.ranking.tiles import TileTriggers
from gwsbite.search.settings import Pipeline
from gwsbite.search.stretch import Stretch
from gwsbite.search.targeting.beams import Beams

MOST_PLACINGS = 100_000
"""That are followed at once."""
LOWER_ODDS = 0.5
"""By which a place lowers the triggers' threshold. More costs time, and finds no more."""
LEAST_SUMMED = 1.0
"""A candidate that ranks above this is sought again in its beam."""
MOST_GAIN = 5.0
"""The most that this may add to its rank."""
SLACK = 7.0
"""What a candidate may gain beyond its ceiling: by its beam, and by a delay that is foretold."""


def lowered(pipeline: Pipeline) -> Pipeline:
    """For targets with a place. Their beams can raise a fainter trigger out of the noise."""
    effort = pipeline.model.effort
    effort = effort._replace(trigger_odds=effort.trigger_odds - LOWER_ODDS)
    return pipeline._replace(model=pipeline.model._replace(effort=effort))


class Ranked(NamedTuple):
    """Candidates, the slide that each is in, and its GPS time in the first captor."""

    table: Table
    slides: IntArray
    times: FloatArray


class Scanned:
    """Real candidates are those of a slide that moves nothing, so all take one way."""

    def __init__(
        self,
        stretch: Stretch,
        pipeline: Pipeline,
        glitches: GlitchModels,
        added: Segments | None = None,
    ) -> None:
        """Signals that were `added` at some times do not pass for a storm of glitches."""
        self.stretch = stretch
        self._pipeline = pipeline
        self._scans = [scan(stretch, q, pipeline) for q in range(len(stretch.network))]
        self._triggers = trigger_sets(self._scans, pipeline.model)
        self._verdicts = []
        for each in self._scans:
            transients = transients_of(each, pipeline.model)
            if added:
                transients["is_example"] &= ~added.contains(transients["time"])
            learnt = glitches.get(each.name, GlitchModel())
            self._verdicts.append(judge_transients(transients, learnt, pipeline.model))
        at_sites = all(name in SITES for name in stretch.network)
        self._beams = Beams(stretch, self._scans, self._verdicts, pipeline) if at_sites else None

    def real(self, directions: Directions | None, times: Segments, floor: float) -> Table:
        """The candidates at some times that rank at least as high as a floor."""
        unmoved = np.zeros((1, len(self._scans)), int)
        return self.slid(directions, times, unmoved, np.array([floor])).table

    def slid(
        self, directions: Directions | None, times: Segments, offsets: IntArray, floors: FloatArray
    ) -> Ranked:
        """The same in each slide, from (slides, captors) offsets and each slide's floor."""
        pipeline = self._pipeline._replace(directions=directions)
        parts = [
            self._ranked(directions, pairing, placings, slides, floors[slides])
            for pairing in (Pairing(each, self._scans, pipeline) for each in self._triggers)
            for placings, slides in self._placings(pairing, times, offsets, floors)
        ]
        return Ranked(*map(np.concatenate, zip(*parts, strict=True)))

    def _placings(
        self, pairing: Pairing, times: Segments, offsets: IntArray, floors: FloatArray
    ) -> Iterator[tuple[Placings, IntArray]]:
        """Each trigger in each slide whose floor it might reach, some slides at a time."""
        ring = self.stretch.ring
        centres = pairing.triggers.tiles["time"].astype(int)
        inside = times.contains(ring.grid.start + centres / ring.grid.rate)
        inside &= (ring.first <= centres) & (centres < ring.first + ring.size)
        most = np.where(inside, self._most_by_own_energy(pairing), np.nan)
        aheads = offsets - offsets[:, [pairing.q]]
        at_once = MOST_PLACINGS // (len(centres) + 1) + 1
        for first in range(0, len(offsets), at_once):
            slides, which = np.nonzero(most >= floors[first : first + at_once, None])
            slides += first
            positions = (centres[which] - ring.first + aheads[slides].T) % ring.size
            yield (
                Placings(which, np.ascontiguousarray(ring.first + positions - centres[which])),
                slides,
            )

    def _ranked(
        self,
        directions: Directions | None,
        pairing: Pairing,
        placings: Placings,
        slides: IntArray,
        floors: FloatArray,
    ) -> Ranked:
        """No rank exceeds the bounds by which placings are dropped, so a floor loses nothing."""
        model = pairing.model
        by_ceilings = self._most(pairing, placings.which, pairing.ceilings(placings))
        most = np.minimum(by_ceilings, self._most_by_own_energy(pairing)[placings.which])
        rows = np.flatnonzero(most >= floors)
        table, is_pivot = pairing.candidates(placings.only(rows))
        table = table[is_pivot]
        rows = rows[is_pivot]
        rank(table, self._verdicts, model)

        matter = deserve_fits(table, model.effort)
        fitted = table[matter]
        pairing.add_fits(fitted, placings.only(rows[matter]), slides[rows[matter]])
        rank(fitted, self._verdicts, model)
        table[matter] = fitted

        if directions:
            gains = self._gains(pairing, placings.only(rows), table, floors[rows], directions)
            table["rank_coherence"] += gains
            table["rank"] += gains

        beyond = np.maximum(table["rank"] - most[rows], 0)
        table["rank_support"] -= beyond
        table["rank"] -= beyond
        kept = table["rank"] >= floors[rows]
        rows = rows[kept]
        ring = self.stretch.ring
        in_first = pairing.triggers.tiles["time"][placings.which[rows]] + placings.shifts[0, rows]
        return Ranked(table[kept], slides[rows], ring.grid.start + in_first / ring.grid.rate)

    def _gains(
        self,
        pairing: Pairing,
        placings: Placings,
        table: Table,
        floors: FloatArray,
        directions: Directions,
    ) -> FloatArray:
        """What each candidate's beam adds to its rank, where that could bring it to its floor."""
        gains = np.zeros(len(table))
        if self._beams and isinstance(pairing.triggers, TileTriggers):
            rows = np.flatnonzero(table["rank"] > np.maximum(floors - MOST_GAIN, LEAST_SUMMED))
            ranks = self._beams.ranks(
                pairing.triggers, placings.only(rows), table[rows], directions
            )
            gains[rows] = np.clip(ranks - table["rank"][rows], 0, MOST_GAIN)
        return gains

    def _most_by_own_energy(self, pairing: Pairing) -> FloatArray:
        """For each trigger. A captor that holds more energy would be the pivot."""
        excess = pairing.triggers.odds["excess"]
        return self._most(pairing, np.arange(len(excess)), excess * len(pairing.partners))

    def _most(self, pairing: Pairing, which: IntArray, supports: FloatArray) -> FloatArray:
        """The highest rank that some triggers may have, with this much from the other captors."""
        odds = pairing.triggers.odds[which]
        learnt = log_ratios(self._verdicts[pairing.q], odds["transient"], "as_pivot")
        alone = lone_odds(odds["signal_odds"], odds["glitch_odds"] + learnt)
        coherence = most_coherence(supports, pairing.model.effort)
        return alone + pairing.offsets[which] + supports + coherence + SLACK
