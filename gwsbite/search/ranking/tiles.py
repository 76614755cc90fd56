"""Short triggers: tiles, which are matched with the other captors sample by sample."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray, Table
from gwsbite.search.fitting.coherent_fit import CoherentFit, fit_coherently
from gwsbite.search.glitches.transients import BRIEF, extent_of
from gwsbite.search.model import Model
from gwsbite.search.model.odds import lone_odds
from gwsbite.search.ranking.follow import ceilings, follow
from gwsbite.search.ranking.protocol import ODDS, Origin, Partner, Partners, Placings, TriggerSet
from gwsbite.search.ranking.rank import supports
from gwsbite.search.ranking.scan import Scan
from gwsbite.search.triggers.finding import Triggers
from gwsbite.smoothing.filtering import window

SHORTEST_EXCERPT = 1024
EXCERPT_DURATIONS = 3
"""An excerpt holds this many of its transient's durations, as the burst may outgrow its tile."""


class Excerpt(NamedTuple):
    """Some of a stretch's samples, from sample `first` on."""

    first: int
    samples: FloatArray


@dataclass(frozen=True)
class TileTriggers(TriggerSet):
    triggers: Triggers
    excerpts: list[Excerpt]
    """The data around each transient."""

    def only(self, wanted: BoolArray) -> Self:
        _, real, imag, offsets = self.triggers
        sizes = np.diff(offsets)
        samples = np.repeat(wanted, sizes)
        offsets = np.concatenate([[0], np.cumsum(sizes[wanted])])
        fewer = Triggers(self.tiles[wanted], real[samples], imag[samples], offsets)
        return replace(self, tiles=fewer.tiles, odds=self.odds[wanted], triggers=fewer)

    def ceilings(self, which: IntArray, shifts: IntArray, partner: Partner) -> FloatArray:
        return ceilings(self.triggers, which, partner.scan.host, shifts, partner.prior.reach)

    def follow(self, which: IntArray, shifts: IntArray, partner: Partner, model: Model) -> Table:
        scan, prior, gains = partner
        found = follow(self.triggers, which, scan.host, shifts, prior, gains, model)
        found["transient"] = np.append(scan.transient_of, -1)[found["rival"]]
        found["loudest"][np.append(scan.echoes, False)[found["transient"]]] = -np.inf
        times = self.tiles["time"][which] + shifts
        found["in_ringing"] = _in_ringing(times, found["excess"], scan, model)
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
        # The null stream would hold the ringing of the louder burst.
        joining &= ~table["in_ringing"]
        rows = np.flatnonzero((transients >= 0) & joining.any(axis=1))
        rows = rows[np.lexsort((-odds[rows], slides[rows], transients[rows]))]
        changes = np.diff(transients[rows], prepend=-1) | np.diff(slides[rows], prepend=-1)
        for members in np.split(rows, np.flatnonzero(changes))[1:]:
            best = members[0]
            others = np.flatnonzero(joining[best])
            delays = np.round(table["delays"][best, others] * rate).astype(int)
            shifts = placings.shifts[others, best] + delays
            scans = [partners[p].scan for p in others.tolist()]
            fit = self._fit(placings.which[best], scans, shifts)
            weaker = np.sort(fit.excess)[-2]
            table["fit"][members] = (weaker, fit.null, fit.null_freedom, fit.components)
            refined = delays + fit.delays[1:] - fit.delays[0]
            table["delays"][members[:, None], others] = refined / rate

    def _fit(self, trigger: int, scans: list[Scan], shifts: IntArray) -> CoherentFit:
        """Of a trigger's transient, and of what each other captor holds at its shift."""
        first, samples = self.excerpts[self.odds["transient"][trigger]]
        size = len(samples)
        rows = [samples]
        sensitivities = [self.origin.sensitivity]
        for scan, shift in zip(scans, shifts, strict=True):
            rows.append(window(scan.host.samples, first + shift, size))
            sensitivities.append(scan.sensitivity)
        step = scans[0].band.longest // size
        sensitivity = np.array([each[::step] / each.max() for each in sensitivities])
        return fit_coherently(np.array(rows), extent_of(self.tiles[trigger]), sensitivity)


def tile_triggers(scan: Scan, origin: Origin, model: Model) -> TileTriggers:
    """Those of a captor that are not merely poor fits to what another fits well."""
    triggers = scan.host.triggers
    odds = np.empty(len(triggers.tiles), ODDS)
    for column in ("signal_odds", "glitch_odds", "loudest"):
        odds[column] = scan.accounts[column]
    odds["excess"] = triggers.tiles["energy"] - triggers.tiles["freedom"]
    odds["transient"] = scan.transient_of
    excerpts = [_excerpt(scan, tile) for tile in scan.short_transients]
    alone = lone_odds(odds["signal_odds"], odds["glitch_odds"])
    in_echo = np.append(scan.echoes, False)[scan.transient_of]
    hopeful = (alone > model.effort.hopeless_odds) & ~in_echo
    hopeful &= alone > best_of_transient(alone, scan.transient_of) - model.effort.also_ran_odds
    return TileTriggers(origin, triggers.tiles, odds, 0, triggers, excerpts).only(hopeful)


def best_of_transient(values: FloatArray, transient_of: IntArray) -> FloatArray:
    """For each trigger, the largest value in its transient; or its own, if it is in none."""
    best = np.full(transient_of.max(initial=-1) + 2, -np.inf)
    np.maximum.at(best, transient_of, values)
    return np.where(transient_of < 0, values, best[transient_of])


def _excerpt(scan: Scan, tile: np.void) -> Excerpt:
    wanted = max(EXCERPT_DURATIONS * (tile["tend"] - tile["tstart"]), SHORTEST_EXCERPT)
    size = min(2 ** math.ceil(math.log2(wanted)), scan.band.longest)
    first = round((tile["tstart"] + tile["tend"] - size) / 2)
    return Excerpt(first, window(scan.host.samples, first, size).copy())


def _in_ringing(times: FloatArray, excesses: FloatArray, scan: Scan, model: Model) -> BoolArray:
    """Whether a captor has a far louder burst beside each of these samples and energies."""
    learning = model.learning
    transients = scan.short_transients
    ringing = learning.ringing_share**2 * (transients["energy"] - transients["freedom"])
    loud = ringing > 1
    distances = np.abs(times[:, None] - transients["time"][loud])
    # One at the very time is no neighbour: the fit should set it against the trigger.
    beside = (distances > BRIEF) & (distances < learning.apart * scan.ring.grid.rate)
    return np.any(beside & (excesses[:, None] < ringing[loud]), axis=1)
