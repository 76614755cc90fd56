"""Deep time slides: following each trigger in as many slides as it deserves.

Nearly all slid candidates are faint, and a sample of those is enough. So each has a *depth*: it is
sought in the first so many slides of its stretch, and stands for its like in the others. The depth
grows with its promise and with its rank, and never depends on the slide's number. The count of
candidates above any rank is therefore unbiased, and those that may rank high are all counted.
"""

import math
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.model.effort import Effort
from gwsbite.search.model.odds import lone_odds
from gwsbite.search.ranking.clustering import distinct
from gwsbite.search.ranking.pairing import Pairing
from gwsbite.search.ranking.protocol import Placings
from gwsbite.search.ranking.rank import (
    deserve_fits,
    log_ratios,
    most_coherence,
    rank,
    weaker_energy,
)
from gwsbite.search.ranking.scan import Scan
from gwsbite.search.ranking.scouting import scouted
from gwsbite.search.ranking.tiles import best_of_transient
from gwsbite.search.results import slid_type
from gwsbite.search.settings import YEAR
from gwsbite.search.significance.schedule import SlideBatch
from gwsbite.search.stretch import Ring

CELL = 32
"""Samples in a cell of a captor's map of transients."""
TRANSIENT_MARGIN = 64
"""Samples around a transient's tile in which a trigger counts as falling on it."""
HIGHEST_RANK = 500.0
"""Far more than any depth needs, and its exponential is still finite."""


class Destination(NamedTuple):
    """The stretch round which triggers are slid."""

    ring: Ring
    verdicts: list[Table]
    transient_odds: FloatArray
    """(captors, cells): the odds, not their log, of the best transient in each cell; or 0."""


class Depths(NamedTuple):
    """How many slides each trigger is followed in."""

    alone: FloatArray
    """Wherever it falls."""
    on_transient: FloatArray
    """Times the odds of the transient that it falls on."""


class Trials(NamedTuple):
    """Triggers that are slid, an entry for each trigger in each slide."""

    placings: Placings
    slides: IntArray
    depths: FloatArray
    """By promise."""
    counts: FloatArray
    """More than 1 where a track's slide stands for some that cannot be made."""

    def only(self, wanted: BoolArray) -> "Trials":
        if wanted.all():
            return self
        rows = np.flatnonzero(wanted)
        placings = self.placings.only(rows)
        return Trials(placings, self.slides[rows], self.depths[rows], self.counts[rows])


def make_destination(scans: list[Scan], verdicts: list[Table]) -> Destination:
    ring = scans[0].ring
    transient_odds = np.zeros((len(scans), ring.grid.size // CELL + 1), np.float32)
    for row, scan, each in zip(transient_odds, scans, verdicts, strict=True):
        learnt = each["log_ratio"][: len(scan.transients)]
        for (_, tile, account, _), log_ratio in zip(scan.transients, learnt, strict=True):
            value = np.exp(lone_odds(account["signal_odds"], account["glitch_odds"] + log_ratio))
            first = max(int(tile["tstart"] - TRANSIENT_MARGIN) // CELL, 0)
            cells = row[first : int(tile["tend"] + TRANSIENT_MARGIN) // CELL + 1]
            np.maximum(cells, value, out=cells)
    return Destination(ring, verdicts, transient_odds)


def slide_triggers(
    pairing: Pairing,
    verdicts: Table,
    destination: Destination,
    batch: SlideBatch,
    offsets: IntArray,
) -> Table:
    """The slid candidates of some triggers, given the verdicts on their captor's transients."""
    ring = pairing.triggers.origin.ring
    model = pairing.model
    odds = pairing.triggers.odds
    glitch_odds = odds["glitch_odds"] + log_ratios(verdicts, odds["transient"], "as_pivot")
    alone = lone_odds(odds["signal_odds"], glitch_odds)
    trials = _trials(pairing, alone, ring, destination, batch, offsets)
    trials = trials.only(scouted(pairing, trials.placings))
    needed = _needed_ranks(batch, model.effort)

    ceilings = pairing.ceilings(trials.placings)
    ceilings += most_coherence(ceilings, model.effort)
    ceilings += (alone + pairing.offsets)[trials.placings.which]
    trials = trials.only(ceilings > needed[trials.slides])

    table, is_pivot = pairing.candidates(trials.placings)
    all_verdicts = [
        verdicts if p == pairing.q else each for p, each in enumerate(destination.verdicts)
    ]
    rank(table, all_verdicts, model)
    reach = _reach(table, pairing)
    sought = is_pivot & (reach > needed[trials.slides])
    table = table.compress(sought)
    trials = trials.only(sought)
    weights = _weights(trials, reach[sought], batch, model.effort)

    matter = deserve_fits(table, model.effort)
    fitted = table.compress(matter)
    pairing.add_fits(fitted, trials.placings.only(matter), trials.slides[matter])
    table[matter] = fitted
    rank(table, [], model)

    # Laid end to end, the slides are clustered in one pass.
    apart = 2 * ring.grid.size / ring.grid.rate
    moves = trials.slides * apart - ring.grid.start
    kept = distinct(table["rank"], table["since"] + moves, table["until"] + moves)
    kept &= table["rank"] > model.effort.lowest_rank
    centres = pairing.triggers.tiles["time"].astype(int)[trials.placings.which]
    times = destination.ring.grid.start + (centres + trials.placings.shifts).T / ring.grid.rate
    times[:, pairing.q] = table["time"]
    table = table.compress(kept)
    return slid_rows(table, times[kept], weights[kept], trials.counts[kept], batch)


def slid_rows(
    candidates: Table, times: FloatArray, weights: FloatArray, counts: FloatArray, batch: SlideBatch
) -> Table:
    """What is kept of slid candidates, which lie at these (candidates, captors) GPS times.

    `counts` are the weights that they would have without sampling.
    """
    table = np.empty(len(candidates), slid_type(times.shape[1]))
    for column in candidates.dtype.names or ():
        table[column] = candidates[column]
    table["times"] = times
    table["weight"] = weights
    # Of the slides in which a candidate was sought, those at home come first.
    at_home = np.maximum(weights * batch.own / batch.total, counts)
    table["home_weight"] = at_home * (batch.done == 0)
    return table


def _trials(
    pairing: Pairing,
    alone: FloatArray,
    ring: Ring,
    destination: Destination,
    batch: SlideBatch,
    offsets: IntArray,
) -> Trials:
    """Each trigger in each slide that is within its depth."""
    q = pairing.q
    centres = pairing.triggers.tiles["time"].astype(int)
    by_promise = _depths(pairing, alone, ring.beyond(centres) < 0, batch)
    aheads = offsets - offsets[:, [q]]
    which, slides, depths = _place(
        centres - ring.first,
        by_promise,
        aheads,
        q,
        destination.ring,
        destination.transient_odds,
        float(destination.transient_odds.max()),
        batch,
    )
    starts = centres[which] - ring.first
    positions = (starts + np.take(aheads.T, slides, axis=1)) % destination.ring.size
    placings = Placings(which, destination.ring.first + positions - centres[which])
    counts = pairing.triggers.stands_for(placings, pairing.partners, own_stretch=batch.done == 0)
    return Trials(placings, slides, depths, counts).only(counts > 0)


def _needed_ranks(batch: SlideBatch, effort: Effort) -> FloatArray:
    """The rank that a candidate needs, to be sought in each slide."""
    slides_per_odds = effort.slid_candidates / batch.searched
    numbers = batch.done + 1 + np.arange(batch.slides)
    needed = np.where(numbers > batch.exact, np.log(numbers / slides_per_odds), -np.inf)
    return np.maximum(needed, effort.lowest_rank)


def _weights(trials: Trials, reach: FloatArray, batch: SlideBatch, effort: Effort) -> FloatArray:
    """For how many candidates each one counts, given the rank that it may reach."""
    slides_per_odds = effort.slid_candidates / batch.searched
    by_rank = np.maximum(slides_per_odds * np.exp(np.minimum(reach, HIGHEST_RANK)), batch.exact)
    return trials.counts * batch.total / np.floor(np.minimum(trials.depths, by_rank))


def _reach(table: Table, pairing: Pairing) -> FloatArray:
    """About the highest rank that each candidate may have once it is fitted."""
    weaker = weaker_energy(table)
    matters = deserve_fits(table, pairing.model.effort)
    return table["rank"] + np.where(matters, most_coherence(weaker, pairing.model.effort), 0)


def _depths(pairing: Pairing, alone: FloatArray, inside: BoolArray, batch: SlideBatch) -> Depths:
    effort = pairing.model.effort
    transients = pairing.triggers.odds["transient"]
    years = batch.total * batch.searched / YEAR
    per_fold = effort.promise_per_fold if years > 1 else effort.promise_per_fold_less
    full_promise = effort.promise_in_a_year + per_fold * math.log(years)
    # A transient's triggers go together, so that the best of them is never missing from a slide.
    promise = best_of_transient(alone, transients) - full_promise
    slides = batch.total * np.exp(promise)
    wherever = np.clip(slides, batch.full, np.where(transients < 0, batch.own, batch.total))
    on_transient = np.where(transients < 0, 0, slides * math.exp(effort.pair_promise))
    # A long trigger is too long to fall on any one short transient.
    on_transient *= not pairing.triggers.window
    return Depths(wherever * inside, on_transient * inside)


@compiled
def _place(
    centres: IntArray,
    depths: Depths,
    aheads: IntArray,
    q: int,
    ring: Ring,
    transient_odds: FloatArray,
    best_transient: float,
    batch: SlideBatch,
) -> tuple[IntArray, IntArray, FloatArray]:
    """The trigger, the slide and the depth of each placing that is within its depth."""
    which = []
    slides = []
    found = []
    for i, centre in enumerate(centres):
        deepest = min(max(depths.alone[i], depths.on_transient[i] * best_transient), batch.total)
        for j in range(min(int(deepest) - batch.done, batch.slides)):
            depth = depths.alone[i]
            for p in range(aheads.shape[1]):
                if p != q and depths.on_transient[i]:
                    position = ring.first + (centre + aheads[j, p]) % ring.size
                    depth = max(depth, depths.on_transient[i] * transient_odds[p, position // CELL])
            if depth >= batch.done + j + 1:
                which.append(i)
                slides.append(j)
                found.append(min(depth, batch.total))
    return np.array(which), np.array(slides), np.array(found)
