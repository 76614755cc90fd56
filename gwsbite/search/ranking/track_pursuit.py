"""Following tracks into the other captors.

A track is too long to match sample by sample, so its pixels are matched with the other captor's.
From there on it is judged as any other trigger is.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.model import Model
from gwsbite.search.model.odds import glitch_odds, log_likelihood
from gwsbite.search.model.pairs import PairPrior
from gwsbite.search.ranking.candidates import Placings, Pursuit, Seen
from gwsbite.search.ranking.follow import PATCH_COST, SIGHTING
from gwsbite.search.ranking.leads import LEAD, Leads
from gwsbite.search.ranking.matching import DELAY_SPACING, Matches
from gwsbite.search.ranking.prediction import prediction_odds
from gwsbite.search.ranking.scan import Scan
from gwsbite.search.results import Network
from gwsbite.search.settings import Pipeline
from gwsbite.search.stretch import OVERHANG, Ring
from gwsbite.search.transforms.long_frames import ENERGY_PER_POWER
from gwsbite.search.triggers.finding import Triggers
from gwsbite.search.triggers.paths import best_run
from gwsbite.search.triggers.tracks import NEAR, LongView, Track, Tracks, meeting
from gwsbite.smoothing.filtering import Grid

MOST_PIXELS = 2**18
"""That are matched at once."""
LEAST_LIVE = 0.8
"""A slide counts only if this share of a track falls on data."""
UNPARTED = 0.1
"""Nor does it count if this share of the track still lies along its own place."""
SEAM_SHARE = 0.2
"""The stretches on both sides of a seam may differ on a track's middle, by this share of it."""


class LongHost(NamedTuple):
    """A captor into which tracks are followed."""

    view: LongView
    tracks: Tracks
    transients: IntArray
    """The transient of each track, or −1."""


class _Matched(NamedTuple):
    """What a host holds along one track, at each of some placings."""

    values: ComplexArray
    """(placings, delays)"""
    stride: int
    energies: FloatArray


def number_transients(tracks: Tracks, transients: int) -> IntArray:
    """Each track's transient or −1. Of all a captor's `transients`, the tracks' come last."""
    are_transients = tracks.are_transients
    return np.where(
        are_transients, transients - are_transients.sum() + np.cumsum(are_transients) - 1, -1
    )


class TrackPursuit(Pursuit):
    """Captor q's tracks in the spectrogram of one window length."""

    def __init__(
        self,
        tracks: Tracks,
        transients: IntArray,
        q: int,
        grid: Grid,
        network: Network,
        scans: Sequence[Scan],
        hosts: Sequence[LongHost],
        pipeline: Pipeline,
    ) -> None:
        self._paths = tracks.paths
        self._hosts = hosts
        leads = _as_leads(tracks.tiles, transients, scans[q].leads.sensitivity, pipeline.model)
        super().__init__(leads, q, grid, network, scans, pipeline)

    def at_home(self, ring: Ring) -> BoolArray:
        tiles = self.leads.triggers.tiles
        seconds = (tiles["tend"] - tiles["tstart"]) / self.grid.rate
        return ring.beyond(tiles["time"]) < OVERHANG + SEAM_SHARE * seconds

    def stands_for(self, placings: Placings, own_stretch: bool) -> FloatArray:
        """A slow track matches itself when it is slid a little, and a long one may leave the data.

        Such slides are not made, and the track's others stand for them.
        """
        counts = np.ones(len(placings.which))
        for lead, rows in _by_lead(placings.which, self._paths):
            track = self._paths[lead]
            size = len(track.cells)
            for p in self._pairs:
                frames = self._hosts[p].view.frames(track.length)
                moves = np.round(placings.shifts[p, rows] / frames.hop).astype(int)
                live = np.append(0, np.cumsum(frames.live))
                firsts = track.first + moves
                on_data = live.take(firsts + size, mode="clip") - live.take(firsts, mode="clip")
                counts[rows] *= on_data >= LEAST_LIVE * size
                for row, move in zip(rows, np.abs(moves), strict=True):
                    if own_stretch and move < size:
                        along = np.abs(track.cells[move:] - track.cells[: size - move]) <= NEAR
                        counts[row] *= np.count_nonzero(along) < UNPARTED * size
        made = np.bincount(placings.which, counts)
        return counts * (np.bincount(placings.which) / np.maximum(made, 1))[placings.which]

    def ceilings(self, placings: Placings) -> FloatArray:
        most = np.zeros(len(placings.which))
        for p, pair in self._pairs.items():
            for lead, rows in _by_lead(placings.which, self._paths):
                matched = self._match(lead, p, placings.shifts[p, rows])
                freedom = self.leads.triggers.tiles["freedom"][lead]
                excess = np.maximum(matched.energies - freedom, 0)
                odds = np.abs(matched.values).max(axis=1) ** 2 - math.log(2 * pair.reach + 1) / 2
                odds += excess - freedom * np.log1p(excess / freedom) - PATCH_COST
                most[rows] += np.maximum(odds, 0)
        return most

    def candidates(self, placings: Placings) -> tuple[Table, BoolArray]:
        table, led = super().candidates(placings)
        table["is_track"] = True
        return table, led

    def add_fits(self, table: Table, placings: Placings) -> None:
        """One polarisation, fitted to the track's pixels in the captors that join it."""
        joining = table["predicted_odds"] > self.model.effort.fit_odds
        for row in np.flatnonzero(joining.any(axis=1)):
            track = self._paths[placings.which[row]]
            views = [track.values]
            for p in np.flatnonzero(joining[row]):
                pixels = self._read(track, int(p), placings.shifts[p, [row]])[0]
                views.append(pixels * _turns(track, table["delays"][row, [p]] * self.grid.rate)[0])
            gram = ENERGY_PER_POWER * np.array(views) @ np.array(views).conj().T
            freedom = ENERGY_PER_POWER * len(track.cells)
            weaker = np.sort(gram.diagonal().real)[-2] - freedom
            fit = table["fit"][row]
            fit["weaker"] = weaker
            fit["null"] = np.linalg.eigvalsh(gram)[:-1].sum()
            fit["null_freedom"] = freedom * (len(views) - 1)
            fit["components"] = max(weaker / self.model.tracks.energy_per_component, 1)
            if weaker > self.model.coherence.enough_energy:
                self._narrow(table[row], placings.which[row], views)

    def _narrow(self, candidate: np.void, lead: int, views: list[ComplexArray]) -> None:
        """Leave out of its extent the noise at a track's ends, which the others do not share."""
        track = self._paths[lead]
        products = [views[0].conj() * view for view in views[1:]]
        agreement = np.sum([(each * each.mean().conj()).real for each in products], axis=0)
        start, end = best_run(agreement - self.model.tracks.fringe_share * agreement.mean())
        hop = track.length / 2 / self.grid.rate
        candidate["tstart"] += start * hop
        candidate["tend"] -= (len(agreement) - end) * hop
        candidate["time"] = np.clip(candidate["time"], candidate["tstart"], candidate["tend"])
        hertz = self.grid.rate / (2 * track.length)
        candidate["fstart"] += (track.cells[start:end].min() - track.cells.min()) * hertz
        candidate["fend"] -= (track.cells.max() - track.cells[start:end].max()) * hertz
        candidate["frequency"] = np.clip(
            candidate["frequency"], candidate["fstart"], candidate["fend"]
        )

    def _in_ringing(self, times: FloatArray, excesses: FloatArray, p: int) -> BoolArray:
        """Never, as glitches are tamed."""
        return np.zeros(len(times), bool)

    def _own_excess(self, which: IntArray) -> FloatArray:
        energies = np.array([each.energy for each in self._paths])
        return np.maximum(energies - self.leads.triggers.tiles["freedom"], 0)[which]

    def _follow(self, p: int, placings: Placings) -> Seen:
        host = self._hosts[p]
        sightings = np.empty(len(placings.which), SIGHTING)
        for lead, rows in _by_lead(placings.which, self._paths):
            tile = self.leads.triggers.tiles[lead]
            matched = self._match(lead, p, placings.shifts[p, rows])
            pair = self._pairs[p]
            sightings[rows] = _sightings(tile, matched, self._gains[p][lead], pair, self.model)
            # Where the host does not support the track, no glitch there could take that away.
            for row, energy in zip(rows, matched.energies, strict=True):
                if sightings["predicted_odds"][row] > 0:
                    self._account(sightings[row], lead, host, placings.shifts[p, row], energy)
        transients = np.append(host.transients, -1)[sightings["rival"]]
        return Seen(sightings, transients, np.zeros(len(transients), bool))

    def _account(
        self, sighting: np.void, lead: int, host: LongHost, shift: int, energy: float
    ) -> None:
        """Fill in all that the host holds, and how well its own tracks explain that."""
        tile = self.leads.triggers.tiles[lead]
        track = self._paths[lead]
        freedom = tile["freedom"]
        frames = host.view.frames(track.length)
        places = np.clip(track.frames + round(shift / frames.hop), 0, len(frames.live) - 1)
        sighting["excess"] = max(frames.energy(places, track.cells) - freedom, 0)
        odds = sighting["glitch_odds"]
        least = self.model.geometry.explained_share
        for j in np.flatnonzero(meeting(host.tracks.tiles, tile, shift)):
            rival = host.tracks.tiles[j]
            share = host.tracks.paths[j].share_near(track, -shift)
            explained = share * (rival["energy"] - rival["freedom"])
            if explained > least * max(energy - freedom, 1):
                # Only the part of the rival that runs along this track competes with it.
                in_part = log_likelihood(explained, share * rival["freedom"])
                in_all = log_likelihood(explained / share, rival["freedom"])
                odds = max(odds, _glitch_odds(rival, self.model) + in_part - in_all)
                if rival["signal_odds"] > sighting["loudest"] and share > least:
                    sighting["rival"] = j
                    sighting["loudest"] = rival["signal_odds"]
        sighting["glitch_odds"] = odds

    def _read(self, track: Track, p: int, shifts: IntArray) -> ComplexArray:
        """(shifts, frames): captor p's pixels along a track. It is moved by whole frames."""
        frames = self._hosts[p].view.frames(track.length)
        places = track.frames + np.round(shifts / frames.hop).astype(int)[:, None]
        return frames.read(np.clip(places, 0, len(frames.live) - 1), track.cells)

    def _match(self, lead: int, p: int, shifts: IntArray) -> _Matched:
        track = self._paths[lead]
        tile = self.leads.triggers.tiles[lead]
        reach = self._pairs[p].reach
        spacing = DELAY_SPACING / 2 / (tile["fend"] - tile["fstart"])
        stride = min(max(int(spacing), 1), 2 * reach + 1)
        steps = (reach + stride // 2) // stride
        unit = track.values * (math.sqrt(ENERGY_PER_POWER) / np.linalg.norm(track.values))
        filters = unit.conj() * _turns(track, stride * np.arange(-steps, steps + 1))
        pixels = self._read(track, p, shifts)
        energies = ENERGY_PER_POWER * np.sum(np.abs(pixels) ** 2, axis=1, dtype=float)
        return _Matched((pixels @ filters.T.astype(np.complex64)).astype(complex), stride, energies)


@compiled
def _sightings(
    tile: np.void, matched: _Matched, gain: float, pair: PairPrior, model: Model
) -> Table:
    """A SIGHTING for each placing, as if the host had no tracks of its own."""
    sightings = np.empty(len(matched.energies), SIGHTING)
    for k, energy in enumerate(matched.energies):
        sighting = sightings[k]
        matches = Matches(matched.values[k], matched.stride)
        sighting["predicted_odds"], sighting["delay"] = prediction_odds(
            tile, energy, matches, gain, pair, model
        )
        sighting["glitch_odds"] = glitch_odds(
            energy, tile["freedom"], tile["log_glitch_share"], model.glitches
        )
        sighting["rival"] = -1
        sighting["loudest"] = -np.inf
        sighting["excess"] = max(energy - tile["freedom"], 0.0)
    return sightings


def _turns(track: Track, delays: np.ndarray) -> ComplexArray:
    """(delays, frames): the phases that undo delays of so many samples."""
    return np.exp(1j * np.pi / track.length * np.outer(delays, track.cells))


def _by_lead(which: IntArray, paths: list[Track]) -> Iterator[tuple[int, IntArray]]:
    """Each lead with its rows, in batches that fit in memory."""
    for lead in np.unique(which).tolist():
        rows = np.flatnonzero(which == lead)
        batch = max(MOST_PIXELS // len(paths[lead].cells), 1)
        for first in range(0, len(rows), batch):
            yield lead, rows[first : first + batch]


def _glitch_odds(tile: np.void, model: Model) -> float:
    return glitch_odds(tile["energy"], tile["freedom"], tile["log_glitch_share"], model.glitches)


def _as_leads(tiles: Table, transients: IntArray, sensitivity: FloatArray, model: Model) -> Leads:
    """Without samples or snippets, as a track's pixels serve for both."""
    odds = np.empty(len(tiles), LEAD)
    odds["signal_odds"] = odds["loudest"] = tiles["signal_odds"]
    odds["glitch_odds"] = [_glitch_odds(tile, model) for tile in tiles]
    odds["transient"] = transients
    nothing = np.zeros(0, np.float32)
    triggers = Triggers(tiles, nothing, nothing, np.zeros(len(tiles) + 1, int))
    return Leads(triggers, odds, [], sensitivity)
