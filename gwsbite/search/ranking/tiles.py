"""Short triggers: tiles, which are matched with the other captors sample by sample."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray, Table
from gwsbite.data.series import true_runs
from gwsbite.search.fitting.agreement import agreement
from gwsbite.search.fitting.coherent_fit import fit_coherently
from gwsbite.search.fitting.support import extent_of
from gwsbite.search.model import Model
from gwsbite.search.model.odds import lone_odds
from gwsbite.search.ranking.follow import ceilings, follow
from gwsbite.search.ranking.network import network_odds
from gwsbite.search.ranking.protocol import (
    COUNTERPART,
    ODDS,
    Origin,
    Partner,
    Partners,
    Placings,
    TriggerSet,
)
from gwsbite.search.ranking.rank import supports
from gwsbite.search.ranking.scan import Scan, Transient
from gwsbite.search.transforms.lanes import aligned
from gwsbite.search.triggers.finding import Triggers
from gwsbite.smoothing.filtering import window

PREDICTED_SHARE = 0.5
"""A layer is chosen by its support, and by this share of its odds against noise alone."""
SHORTEST_EXCERPT = 1024
EXCERPT_DURATIONS = 3
"""An excerpt holds this many of its transient's durations, as the burst may outgrow its tile."""


class Excerpt(NamedTuple):
    """Some of a stretch's samples, from sample `first` on."""

    first: int
    samples: FloatArray


class _View(NamedTuple):
    """Where another captor holds a candidate: in a layer, and some samples later."""

    scan: Scan
    depth: int
    shift: int


@dataclass(frozen=True)
class TileTriggers(TriggerSet):
    triggers: Triggers
    excerpts: list[Excerpt]
    """The data around each transient."""

    def only(self, wanted: BoolArray) -> Self:
        fewer = _gathered([(self.triggers, wanted)])
        return replace(self, tiles=fewer.tiles, odds=self.odds[wanted], triggers=fewer)

    def ceilings(self, which: IntArray, shifts: IntArray, partner: Partner) -> FloatArray:
        top = partner.scan.layers[0].data
        return ceilings(self.triggers, which, top, shifts, partner.prior.reach)

    def follow(self, which: IntArray, shifts: IntArray, partner: Partner, model: Model) -> Table:
        """Into each layer that covers the place. What was peeled there is the signal, or is out."""
        scan, prior, gains, _ = partner
        found = np.zeros(len(which), COUNTERPART)
        most = np.full(len(which), -np.inf)
        centres = self.tiles["time"][which] + shifts
        for depth, layer in enumerate(scan.layers):
            cells = layer.cells(centres)
            rows = np.flatnonzero(layer.covered[cells])
            moved = shifts[rows] + layer.moves[cells[rows]]
            seen = follow(self.triggers, which[rows], layer.data, moved, prior, gains, model)
            seen["transient"] = np.append(scan.transient_of[depth], -1)[seen["rival"]]
            seen["depth"] = depth
            support = supports(seen["predicted_odds"], seen["glitch_odds"])
            # A tile may hold too little of a signal to outdo a glitch. The fit will hold it all.
            support += PREDICTED_SHARE * np.maximum(seen["predicted_odds"], 0)
            if depth:
                support -= model.learning.beside_odds + model.learning.under_odds
            counts = (seen["excess"] >= layer.least[cells[rows]]) | (seen["transient"] >= 0)
            better = counts & (support > most[rows])
            found[rows[better]] = seen[better]
            most[rows[better]] = support[better]
        return found

    def stands_for(self, placings: Placings, partners: Partners, own_stretch: bool) -> FloatArray:
        return np.ones(len(placings.which))

    def add_fits(
        self, table: Table, placings: Placings, slides: IntArray, partners: Partners, model: Model
    ) -> None:
        """Fit each transient once in each slide, as its best candidate aligns the captors."""
        rate = self.origin.ring.grid.rate
        transients = table["transients"][:, self.origin.q]
        support = supports(table["predicted_odds"], table["glitch_odds"])
        odds = table["signal_odds"] + support.sum(axis=1)
        joining = (table["predicted_odds"] > model.effort.fit_odds) & (support > 0)
        rows = np.flatnonzero((transients >= 0) & joining.any(axis=1))
        rows = rows[np.lexsort((-odds[rows], slides[rows], transients[rows]))]
        changes = np.diff(transients[rows], prepend=-1) | np.diff(slides[rows], prepend=-1)
        for members in np.split(rows, np.flatnonzero(changes))[1:]:
            best = members[0]
            others = np.flatnonzero(joining[best])
            delays = np.round(table["delays"][best, others] * rate).astype(int)
            shifts = placings.shifts[others, best] + delays
            views = [
                _View(partners[p].scan, table["depths"][best, p], shift)
                for p, shift in zip(others.tolist(), shifts.tolist(), strict=True)
            ]
            trigger = placings.which[best]
            table["network_odds"][members] = network_odds(
                table[best], self.triggers, trigger, placings.shifts[:, best], partners, model
            )
            snippets, sensitivity = self._snippets(trigger, views)
            fit = fit_coherently(snippets, extent_of(self.tiles[trigger]), sensitivity)
            table["fit"][members] = agreement(sensitivity, fit)
            joined = np.append(self.origin.q, others)
            table["gains"][members[:, None], joined] = fit.gains
            table["fit_energies"][members[:, None], joined] = fit.excess
            refined = delays + fit.delays[1:] - fit.delays[0]
            table["delays"][members[:, None], others] = refined / rate

    def _snippets(self, trigger: int, views: list[_View]) -> tuple[FloatArray, FloatArray]:
        """A trigger's transient and what each other captor holds there, and their sensitivities."""
        first, samples = self.excerpts[self.odds["transient"][trigger]]
        size = len(samples)
        rows = [samples]
        sensitivities = [self.origin.sensitivity]
        for scan, depth, shift in views:
            rows.append(window(scan.layers[depth].samples, first + shift, size))
            sensitivities.append(scan.sensitivity)
        step = views[0].scan.band.longest // size
        sensitivity = np.array([each[::step] / each.max() for each in sensitivities])
        return np.array(rows), sensitivity


def tile_triggers(scan: Scan, origin: Origin, model: Model) -> TileTriggers:
    """Those of a captor that are not merely poor fits to what another fits well."""
    reaches = np.array([*map(_reach, scan.transients), (np.inf, -np.inf)])
    parts = []
    tables = []
    for depth, (layer, transient_of) in enumerate(zip(scan.layers, scan.transient_of, strict=True)):
        tiles = layer.tiles
        odds = np.empty(len(tiles), ODDS)
        for column in ("signal_odds", "glitch_odds", "loudest"):
            odds[column] = layer.accounts[column]
        odds["excess"] = tiles["energy"] - tiles["freedom"]
        odds["transient"] = transient_of
        odds["depth"] = depth
        odds["since"] = np.minimum(tiles["tstart"], reaches[transient_of, 0])
        odds["until"] = np.maximum(tiles["tend"], reaches[transient_of, 1])
        alone = lone_odds(odds["signal_odds"], odds["glitch_odds"])
        hopeful = layer.kept & (alone > model.effort.hopeless_odds)
        hopeful &= alone > best_of_transient(alone, transient_of) - model.effort.also_ran_odds
        parts.append((layer.data.triggers._replace(tiles=tiles), hopeful))
        tables.append(odds[hopeful])
    triggers = _gathered(parts)
    excerpts = [_excerpt(scan, each) for each in scan.transients]
    return TileTriggers(origin, triggers.tiles, np.concatenate(tables), 0, triggers, excerpts)


def best_of_transient(values: FloatArray, transient_of: IntArray) -> FloatArray:
    """For each trigger, the largest value in its transient; or its own, if it is in none."""
    best = np.full(transient_of.max(initial=-1) + 2, -np.inf)
    np.maximum.at(best, transient_of, values)
    return np.where(transient_of < 0, values, best[transient_of])


def _reach(transient: Transient) -> tuple[float, float]:
    if transient.component:
        return transient.component.reach(ringing=False)
    return transient.tile["tstart"], transient.tile["tend"]


def _excerpt(scan: Scan, transient: Transient) -> Excerpt:
    tile = transient.tile
    wanted = max(EXCERPT_DURATIONS * (tile["tend"] - tile["tstart"]), SHORTEST_EXCERPT)
    size = min(2 ** math.ceil(math.log2(wanted)), scan.band.longest)
    first = round((tile["tstart"] + tile["tend"] - size) / 2)
    return Excerpt(first, window(scan.layers[transient.depth].samples, first, size).copy())


def _gathered(parts: list[tuple[Triggers, BoolArray]]) -> Triggers:
    """The wanted ones of each part. Their waveforms start on cache lines, and so load faster."""
    tiles = np.concatenate([each.tiles.compress(wanted) for each, wanted in parts])
    sizes = np.concatenate([np.diff(each.offsets)[wanted] for each, wanted in parts])
    offsets = np.append(0, np.cumsum(sizes))
    real, imag = aligned(offsets[-1]), aligned(offsets[-1])
    filled = 0
    for each, wanted in parts:
        for start, end in each.offsets[true_runs(wanted)].tolist():
            real[filled : filled + end - start] = each.real[start:end]
            imag[filled : filled + end - start] = each.imag[start:end]
            filled += end - start
    return Triggers(tiles, real, imag, offsets)
