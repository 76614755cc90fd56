"""Long triggers: tracks.

A track is too long to match sample by sample, so its pixels are matched with the other captor's.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from gwsbite.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray, Table
from gwsbite.search.model import Model
from gwsbite.search.model.odds import glitch_odds, log_likelihood
from gwsbite.search.ranking.follow import PATCH_COST
from gwsbite.search.ranking.matching import Matches, delay_grid
from gwsbite.search.ranking.prediction import prediction_odds
from gwsbite.search.ranking.protocol import (
    COUNTERPART,
    ODDS,
    Origin,
    Partner,
    Partners,
    Placings,
    TriggerSet,
)
from gwsbite.search.ranking.scan import Scan
from gwsbite.search.transforms.long_frames import ENERGY_PER_POWER, Frames
from gwsbite.search.triggers.paths import best_run
from gwsbite.search.triggers.tracks import NEAR, Track, meeting

MOST_PIXELS = 2**18
"""That are matched at once."""
LEAST_LIVE = 0.8
"""A slide counts only if this share of a track falls on data."""
UNPARTED = 0.1
"""Nor does it count if this share of the track still lies along its own place."""


class _Matched(NamedTuple):
    """What a partner holds along one track, at each of some placings."""

    values: ComplexArray
    """(placings, delays)"""
    stride: int
    energies: FloatArray


@dataclass(frozen=True)
class TrackTriggers(TriggerSet):
    """Those in the spectrogram of one window."""

    paths: list[Track]

    def only(self, wanted: BoolArray) -> Self:
        paths = [self.paths[row] for row in np.flatnonzero(wanted)]
        return replace(self, tiles=self.tiles[wanted], odds=self.odds[wanted], paths=paths)

    def ceilings(self, which: IntArray, shifts: IntArray, partner: Partner) -> FloatArray:
        most = np.zeros(len(which))
        cost_of_delays = math.log(2 * partner.prior.reach + 1) / 2
        for i, rows in self._batches(which):
            matched = self._match(i, shifts[rows], partner)
            freedom = self.tiles["freedom"][i]
            excess = np.maximum(matched.energies - freedom, 0)
            most[rows] = np.abs(matched.values).max(axis=1) ** 2 - cost_of_delays
            most[rows] += excess - freedom * np.log1p(excess / freedom) - PATCH_COST
        return np.maximum(most, 0)

    def follow(self, which: IntArray, shifts: IntArray, partner: Partner, model: Model) -> Table:
        found = np.zeros(len(which), COUNTERPART)
        found["rival"] = -1
        found["loudest"] = -np.inf
        for i, rows in self._batches(which):
            tile = self.tiles[i]
            values, stride, energies = self._match(i, shifts[rows], partner)
            for row, matches, energy in zip(rows, values, energies, strict=True):
                seen = found[row]
                seen["predicted_odds"], seen["delay"] = prediction_odds(
                    tile, energy, Matches(matches, stride), partner.gains[i], partner.prior, model
                )
                seen["glitch_odds"] = _glitch_odds(tile, energy, model)
                seen["excess"] = max(energy - tile["freedom"], 0)
                # Where the partner does not support the track, no glitch could take that away.
                if seen["predicted_odds"] > 0:
                    self._account(seen, i, shifts[row], energy, partner.scan, model)
        found["transient"] = np.append(partner.scan.transient_of_track, -1)[found["rival"]]
        return found

    def stands_for(self, placings: Placings, partners: Partners, own_stretch: bool) -> FloatArray:
        """A slow track matches itself when it is slid a little, and a long one may leave the data.

        Such slides are not made, and the track's others stand for them.
        """
        counts = np.ones(len(placings.which))
        for i, rows in self._batches(placings.which):
            track = self.paths[i]
            size = len(track.cells)
            for p, partner in partners.items():
                frames = self._frames(partner.scan)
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

    def add_fits(
        self, table: Table, placings: Placings, slides: IntArray, partners: Partners, model: Model
    ) -> None:
        """One polarisation, fitted to the track's pixels in the captors that join it."""
        rate = self.origin.ring.grid.rate
        joining = table["predicted_odds"] > model.effort.fit_odds
        for row in np.flatnonzero(joining.any(axis=1)):
            track = self.paths[placings.which[row]]
            views = [track.values]
            for p in np.flatnonzero(joining[row]).tolist():
                pixels = self._read(track, placings.shifts[p, [row]], partners[p].scan)[0]
                views.append(pixels * _turns(track, table["delays"][row, [p]] * rate)[0])
            gram = ENERGY_PER_POWER * np.array(views) @ np.array(views).conj().T
            freedom = ENERGY_PER_POWER * len(track.cells)
            weaker = np.sort(gram.diagonal().real)[-2] - freedom
            fit = table["fit"][row]
            fit["weaker"] = weaker
            fit["null"] = np.linalg.eigvalsh(gram)[:-1].sum()
            fit["null_freedom"] = freedom * (len(views) - 1)
            fit["components"] = max(weaker / model.tracks.energy_per_component, 1)
            if weaker > model.tracks.enough_energy:
                _narrow(table[row], track, views, rate, model)

    def _account(
        self, seen: np.void, i: int, shift: int, energy: float, scan: Scan, model: Model
    ) -> None:
        """Fill in all that the partner holds, and how well its own tracks explain that."""
        tile = self.tiles[i]
        track = self.paths[i]
        freedom = tile["freedom"]
        frames = self._frames(scan)
        places = np.clip(track.frames + round(shift / frames.hop), 0, len(frames.live) - 1)
        seen["excess"] = max(frames.energy(places, track.cells) - freedom, 0)
        least = model.geometry.explained_share
        for j in np.flatnonzero(meeting(scan.tracks.tiles, tile, shift)):
            rival = scan.tracks.tiles[j]
            share = scan.tracks.paths[j].share_near(track, -shift)
            explained = share * (rival["energy"] - rival["freedom"])
            if explained > least * max(energy - freedom, 1):
                # Only the part of the rival that runs along this track competes with it.
                in_part = log_likelihood(explained, share * rival["freedom"])
                in_all = log_likelihood(explained / share, rival["freedom"])
                odds = _glitch_odds(rival, rival["energy"], model) + in_part - in_all
                seen["glitch_odds"] = max(seen["glitch_odds"], odds)
                if rival["signal_odds"] > seen["loudest"] and share > least:
                    seen["rival"] = j
                    seen["loudest"] = rival["signal_odds"]
        # A line starts no candidate, so it cannot be the pivot in this track's place.
        if seen["rival"] >= 0 and _are_lines(scan.tracks.tiles, scan, model)[seen["rival"]]:
            seen["loudest"] = -np.inf

    def _match(self, i: int, shifts: IntArray, partner: Partner) -> _Matched:
        track = self.paths[i]
        stride, steps = delay_grid(self.tiles[i], partner.prior.reach, True)
        unit = track.values * (math.sqrt(ENERGY_PER_POWER) / np.linalg.norm(track.values))
        filters = unit.conj() * _turns(track, stride * np.arange(-steps, steps + 1))
        pixels = self._read(track, shifts, partner.scan)
        energies = ENERGY_PER_POWER * np.sum(np.abs(pixels) ** 2, axis=1, dtype=float)
        return _Matched((pixels @ filters.T.astype(np.complex64)).astype(complex), stride, energies)

    def _read(self, track: Track, shifts: IntArray, scan: Scan) -> ComplexArray:
        """(shifts, frames): a captor's pixels along a track. It is moved by whole frames."""
        frames = self._frames(scan)
        places = track.frames + np.round(shifts / frames.hop).astype(int)[:, None]
        return frames.read(np.clip(places, 0, len(frames.live) - 1), track.cells)

    def _frames(self, scan: Scan) -> Frames:
        assert scan.view, "a search for tracks gives each captor a long view"
        return scan.view.frames(self.window)

    def _batches(self, which: IntArray) -> Iterator[tuple[int, IntArray]]:
        """Each track with its rows, in batches that fit in memory."""
        for i in np.unique(which).tolist():
            rows = np.flatnonzero(which == i)
            batch = max(MOST_PIXELS // len(self.paths[i].cells), 1)
            for first in range(0, len(rows), batch):
                yield i, rows[first : first + batch]


def track_triggers(scan: Scan, origin: Origin, model: Model) -> list[TrackTriggers]:
    """A captor's, by their window."""
    if scan.view is None:
        return []
    tiles, paths, _ = scan.tracks
    odds = np.zeros(len(tiles), ODDS)
    odds["signal_odds"] = odds["loudest"] = tiles["signal_odds"]
    odds["glitch_odds"] = [_glitch_odds(tile, tile["energy"], model) for tile in tiles]
    odds["excess"] = np.maximum([each.energy for each in paths] - tiles["freedom"], 0)
    odds["transient"] = scan.transient_of_track
    odds["since"] = tiles["tstart"]
    odds["until"] = tiles["tend"]
    windows = np.array([each.length for each in paths], int)
    windows[_are_lines(tiles, scan, model)] = 0
    return [
        TrackTriggers(origin, tiles, odds, length, paths).only(windows == length)
        for length in np.unique(windows[windows > 0]).tolist()
    ]


def _are_lines(tiles: Table, scan: Scan, model: Model) -> BoolArray:
    """Which tracks last so long that they are lines of the instrument."""
    assert scan.view
    return tiles["tend"] - tiles["tstart"] > model.tracks.overrun * scan.view.longest


def _narrow(
    candidate: np.void, track: Track, views: list[ComplexArray], rate: float, model: Model
) -> None:
    """Leave out of its extent the noise at a track's ends, which the others do not share."""
    products = [views[0].conj() * view for view in views[1:]]
    agreement = np.sum([(each * each.mean().conj()).real for each in products], axis=0)
    start, end = best_run(agreement - model.tracks.fringe_share * agreement.mean())
    hop = track.length / 2 / rate
    candidate["tstart"] += start * hop
    candidate["tend"] -= (len(agreement) - end) * hop
    candidate["time"] = np.clip(candidate["time"], candidate["tstart"], candidate["tend"])
    hertz = rate / (2 * track.length)
    candidate["fstart"] += (track.cells[start:end].min() - track.cells.min()) * hertz
    candidate["fend"] -= (track.cells.max() - track.cells[start:end].max()) * hertz
    candidate["frequency"] = np.clip(candidate["frequency"], candidate["fstart"], candidate["fend"])


def _turns(track: Track, delays: np.ndarray) -> ComplexArray:
    """(delays, frames): the phases that undo delays of so many samples."""
    return np.exp(1j * np.pi / track.length * np.outer(delays, track.cells))


def _glitch_odds(tile: np.void, energy: float, model: Model) -> float:
    return glitch_odds(energy, tile["freedom"], tile["log_glitch_share"], model.glitches)
