"""From one captor's leads to candidates. Real and slid ones take this same way."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray, Table
from gwsbite.network import SITES
from gwsbite.search.glitches.transients import BRIEF
from gwsbite.search.model.odds import SECOND
from gwsbite.search.model.pairs import PairPrior, pair_prior
from gwsbite.search.ranking.follow import ceilings, follow
from gwsbite.search.ranking.leads import Leads
from gwsbite.search.ranking.rank import supports
from gwsbite.search.ranking.scan import Scan
from gwsbite.search.results import Network, blank_candidates
from gwsbite.search.settings import Pipeline
from gwsbite.search.stretch import OVERHANG, Ring
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.whitening import DEAF

NOISE_OFFSET = 1.5
"""Added to the odds, so that Gaussian noise exceeds a rank r at no more than exp(−r) Hz."""


class Placings(NamedTuple):
    """Where leads are sought in the other captors."""

    which: IntArray
    """The lead of each placing."""
    shifts: IntArray
    """(captors, placings): the samples by which it is moved."""

    def only(self, wanted: BoolArray | IntArray) -> "Placings":
        return Placings(self.which[wanted], np.ascontiguousarray(self.shifts[:, wanted]))


class Seen(NamedTuple):
    """What another captor holds at each placing."""

    sightings: Table
    transients: IntArray
    """Its transient there, or −1."""
    are_echoes: BoolArray


class Pursuit:
    """The leads of captor q, timed by their own `grid`, and the captors that they are sought in."""

    def __init__(
        self,
        leads: Leads,
        q: int,
        grid: Grid,
        network: Network,
        scans: Sequence[Scan],
        pipeline: Pipeline,
    ) -> None:
        self.leads = leads
        self.q = q
        self.grid = grid
        self.scans = scans
        self.model = pipeline.model
        self._pairs: dict[int, PairPrior] = {
            p: pair_prior(
                network[q], name, grid.rate, pipeline.search.max_delay, self.model.sources
            )
            for p, name in enumerate(network)
            if p != q
        }
        self._gains = {p: self._relative_sensitivity(network, p) for p in self._pairs}
        # Fewer sources are within reach of a detector that is less sensitive than the best.
        best_gain = np.max([np.ones(len(leads.odds)), *self._gains.values()], axis=0)
        fewer_sources = 2 * self.model.signals.slope * np.log(best_gain)
        self.offsets = NOISE_OFFSET + math.log(SECOND / grid.rate) - fewer_sources
        """For each lead, what turns odds into a rank."""

    def at_home(self, ring: Ring) -> BoolArray:
        """Which leads may be bursts of this stretch."""
        return ring.beyond(self.leads.triggers.tiles["time"].astype(int)) < OVERHANG

    def stands_for(self, placings: Placings, own_stretch: bool) -> FloatArray:
        """How many slid placings each one counts for. Those at 0 are not to be made."""
        return np.ones(len(placings.which))

    def ceilings(self, placings: Placings) -> FloatArray:
        """For each placing, about the most that the other captors could add to its odds."""
        most = np.zeros(len(placings.which))
        for p, pair in self._pairs.items():
            host = self.scans[p].host
            most += ceilings(
                self.leads.triggers, placings.which, host, placings.shifts[p], pair.reach
            )
        return most

    def candidates(self, placings: Placings) -> tuple[Table, BoolArray]:
        """An unranked candidate for each placing, and whether it is this captor's to lead."""
        q = self.q
        which = placings.which
        triggers = self.leads.triggers
        tiles = triggers.tiles[which]
        odds = self.leads.odds[which]
        table = blank_candidates(len(which), len(self.scans))
        table["lead"] = q
        table["offset"] = self.offsets[which]
        table["signal_odds"] = odds["signal_odds"] if self._pairs else tiles["signal_odds"]
        if self._pairs:
            table["glitch_odds"][:, q] = odds["glitch_odds"]
            table["transients"][:, q] = odds["transient"]

        delays = np.zeros(table["delays"].shape)
        excesses = np.zeros(delays.shape)
        louder = np.zeros(delays.shape, bool)
        excesses[:, q] = self._own_excess(which)
        for p in self._pairs:
            seen, transients, is_echo = self._follow(p, placings)
            table["predicted_odds"][:, p] = seen["predicted_odds"]
            stray_odds = np.where(transients < 0, self.model.glitches.stray_odds, 0)
            table["glitch_odds"][:, p] = seen["glitch_odds"] + stray_odds
            table["transients"][:, p] = transients
            times = tiles["time"] + placings.shifts[p]
            table["in_ringing"][:, p] = self._in_ringing(times, seen["excess"], p)
            delays[:, p] = seen["delay"]
            excesses[:, p] = seen["excess"]
            louder[:, p] = (seen["loudest"] > odds["loudest"]) & ~is_echo
        _describe(table, tiles, delays, excesses, self.grid)
        return table, ~_led_elsewhere(table, louder)

    def _in_ringing(self, times: FloatArray, excesses: FloatArray, p: int) -> BoolArray:
        """Whether captor p has a far louder burst beside each of these samples and energies."""
        learning = self.model.learning
        transients = self.scans[p].transient_tiles
        ringing = learning.ringing_share**2 * (transients["energy"] - transients["freedom"])
        loud = ringing > 1
        distances = np.abs(times[:, None] - transients["time"][loud])
        # One at the very time is no neighbour: the fit should set it against the lead.
        beside = (distances > BRIEF) & (distances < learning.apart * self.grid.rate)
        return np.any(beside & (excesses[:, None] < ringing[loud]), axis=1)

    def _own_excess(self, which: IntArray) -> FloatArray:
        """The energy of these leads, above the noise's."""
        tiles = self.leads.triggers.tiles
        return (tiles["energy"] - tiles["freedom"])[which]

    def _follow(self, p: int, placings: Placings) -> Seen:
        scan = self.scans[p]
        which, shifts = placings
        triggers = self.leads.triggers
        seen = follow(
            triggers, which, scan.host, shifts[p], self._pairs[p], self._gains[p], self.model
        )
        transients = np.append(scan.transient_of, -1)[seen["rival"]]
        return Seen(seen, transients, np.append(scan.echoes, False)[transients])

    def _relative_sensitivity(self, network: Network, p: int) -> FloatArray:
        """Captor p's, at each lead's frequency. Captors of unknown site may differ in units."""
        frequencies = self.leads.triggers.tiles["frequency"]
        scan = self.scans[p]
        if network[p] in SITES and network[self.q] in SITES:
            bins = np.round(frequencies * scan.band.longest).astype(int)
            return scan.leads.sensitivity[bins] / self.leads.sensitivity[bins]
        in_band = (scan.band.low <= frequencies) & (frequencies <= scan.band.high)
        return np.where(in_band, 1, 1 / DEAF)


def _led_elsewhere(table: Table, louder: BoolArray) -> BoolArray:
    """Whether the captor that supports each candidate most has a louder trigger there.

    That trigger leads a candidate of its own, so each burst is counted once, in slides too.
    """
    support = supports(table["predicted_odds"], table["glitch_odds"])
    rows = np.arange(len(table))
    partner = support.argmax(axis=1)
    return louder[rows, partner] & (support[rows, partner] > 0)


def _describe(
    table: Table, tiles: Table, delays: FloatArray, excesses: FloatArray, grid: Grid
) -> None:
    """From (candidates, captors) delays in samples, and energies above the noise's."""
    freedom = tiles["freedom"][:, None]
    log_likelihoods = excesses - freedom * np.log1p(excesses / freedom)
    table["tile_odds"] = tiles["log_signal_share"] + log_likelihoods.sum(axis=1)
    table["snr"] = np.sqrt(2 * excesses.sum(axis=1))
    table["snrs"] = np.sqrt(2 * excesses)
    table["delays"] = delays / grid.rate
    table["time"] = grid.start + tiles["time"] / grid.rate
    table["tstart"] = grid.start + (tiles["tstart"] + delays.min(axis=1)) / grid.rate
    table["tend"] = grid.start + (tiles["tend"] + delays.max(axis=1)) / grid.rate
    for column in ("frequency", "fstart", "fend"):
        table[column] = tiles[column] * grid.rate
