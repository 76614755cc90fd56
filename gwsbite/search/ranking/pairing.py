"""From one captor's triggers to candidates. Real and slid ones take this same way.

The captor whose trigger a candidate grew from is its *pivot*.
"""

import math
from collections.abc import Sequence

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray, Table
from gwsbite.network import SITES
from gwsbite.search.model.beliefs import SourcePrior
from gwsbite.search.model.odds import SECOND
from gwsbite.search.model.pairs import library, mean_response, pair_prior
from gwsbite.search.ranking.protocol import Partner, Placings, TriggerSet
from gwsbite.search.ranking.rank import supports
from gwsbite.search.ranking.scan import Scan
from gwsbite.search.results import blank_candidates
from gwsbite.search.settings import Pipeline
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.noise_model import DEAF

NOISE_OFFSET = 1.5
"""Added to the odds, so that Gaussian noise exceeds a rank r at no more than exp(−r) Hz."""


class Pairing:
    """Some triggers, and the other captors of a stretch, in which they are sought."""

    def __init__(self, triggers: TriggerSet, scans: Sequence[Scan], pipeline: Pipeline) -> None:
        self.triggers = triggers
        self.q = triggers.origin.q
        self.grid = triggers.origin.ring.grid
        self.model = pipeline.model
        self.partners = {
            p: _partner(triggers, scans[self.q].name, scan, pipeline)
            for p, scan in enumerate(scans)
            if p != self.q
        }
        # Fewer sources are within reach of a detector, or a frequency, that is less sensitive.
        pivot = scans[self.q].name
        gains = [x.gains * _reach(x.scan.name, pivot, pipeline) for x in self.partners.values()]
        best_gain = np.max([np.ones(len(triggers.odds)), *gains], axis=0)
        walls = _walls(triggers, self.model.sources) if pivot in SITES else 1.0
        fewer_sources = 2 * self.model.signals.slope * np.log(best_gain * walls)
        self.offsets = NOISE_OFFSET + math.log(SECOND / self.grid.rate) - fewer_sources
        """For each trigger, what turns odds into a rank."""

    def ceilings(self, placings: Placings) -> FloatArray:
        """For each placing, about the most that the other captors could add to its odds."""
        most = np.zeros(len(placings.which))
        for p, partner in self.partners.items():
            most += self.triggers.ceilings(placings.which, placings.shifts[p], partner)
        return most

    def candidates(self, placings: Placings) -> tuple[Table, BoolArray]:
        """An unranked candidate for each placing, and whether this captor is its pivot."""
        q = self.q
        which = placings.which
        tiles = self.triggers.tiles.take(which)
        odds = self.triggers.odds.take(which)
        table = blank_candidates(len(which), len(self.partners) + 1)
        table["pivot"] = q
        table["is_track"] = self.triggers.window > 0
        table["offset"] = self.offsets[which]
        table["signal_odds"] = odds["signal_odds"] if self.partners else tiles["signal_odds"]
        if self.partners:
            table["glitch_odds"][:, q] = odds["glitch_odds"]
        table["transients"][:, q] = odds["transient"]
        table["depths"][:, q] = odds["depth"]
        delays = np.zeros(table["delays"].shape)
        excesses = np.zeros(delays.shape)
        louder = np.zeros(delays.shape, bool)
        excesses[:, q] = odds["excess"]
        for p, partner in self.partners.items():
            seen = self.triggers.follow(which, placings.shifts[p], partner, self.model)
            table["predicted_odds"][:, p] = seen["predicted_odds"]
            table["glitch_odds"][:, p] = seen["glitch_odds"]
            table["transients"][:, p] = seen["transient"]
            table["depths"][:, p] = seen["depth"]
            delays[:, p] = seen["delay"]
            excesses[:, p] = seen["excess"]
            louder[:, p] = seen["loudest"] > odds["loudest"]
        _describe(table, tiles, delays, excesses, self.grid)
        for column in ("since", "until"):
            table[column] = self.grid.start + odds[column] / self.grid.rate
        return table, ~_pivots_elsewhere(table, louder)

    def add_fits(self, table: Table, placings: Placings, slides: IntArray) -> None:
        """Fill in the coherent fit of the candidate at each placing."""
        self.triggers.add_fits(table, placings, slides, self.partners, self.model)


def _partner(triggers: TriggerSet, pivot: str, scan: Scan, pipeline: Pipeline) -> Partner:
    rate = scan.ring.grid.rate
    sources = pipeline.model.sources
    max_delay = pipeline.search.max_delay
    prior = pair_prior(pivot, scan.name, rate, max_delay, sources, pipeline.directions)
    frequencies = triggers.tiles["frequency"]
    if pivot in SITES and scan.name in SITES:
        bins = np.round(frequencies * scan.band.longest).astype(int)
        gains = scan.sensitivity[bins] / triggers.origin.sensitivity[bins]
        seen = library(pivot, scan.name, rate, sources.polarisations, pipeline.directions)
        return Partner(scan, prior, gains, seen)
    # Captors of unknown site may differ in units.
    in_band = (scan.band.low <= frequencies) & (frequencies <= scan.band.high)
    return Partner(scan, prior, np.where(in_band, 1, 1 / DEAF))


def _walls(triggers: TriggerSet, sources: SourcePrior) -> FloatArray:
    """For each trigger, how much nearer a source must be for the noise at low frequencies."""
    sensitivity = triggers.origin.sensitivity
    size = 2 * (len(sensitivity) - 1)
    bins = np.round(triggers.tiles["frequency"] * size).astype(int)
    foot = min(round(sources.wall_frequency / triggers.origin.ring.grid.rate * size), size // 2)
    factors = sensitivity[np.maximum(bins, foot)] / sensitivity[bins]
    return np.clip(factors, 1, sources.steepest_wall)


def _reach(captor: str, pivot: str, pipeline: Pipeline) -> float:
    """How much further than the pivot it sees in the directions sought, at equal noise."""
    directions = pipeline.directions
    if directions is None or captor not in SITES or pivot not in SITES:
        return 1.0
    states = pipeline.model.sources.polarisations
    return mean_response(captor, states, directions) / mean_response(pivot, states, directions)


def _pivots_elsewhere(table: Table, louder: BoolArray) -> BoolArray:
    """Whether the captor that supports each candidate most has a louder trigger there.

    That trigger starts a candidate of its own, so each burst is counted once, in slides too.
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
