"""The coherent sum along a known direction.

A faint trigger is fitted to one captor's noise as much as to its signal. So round each hopeful
candidate the captors are added as its likeliest source would have them, and tiles are sought afresh
in that sum, the *beam*. Their odds are averaged over all the sources that the place allows, and are
set against each captor's glitches, as a trigger's are.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray, Table
from gwsbite.population import Directions
from gwsbite.search.model.odds import SECOND
from gwsbite.search.model.pairs import pair_prior
from gwsbite.search.ranking.pairing import NOISE_OFFSET
from gwsbite.search.ranking.protocol import Partner, Placings
from gwsbite.search.ranking.rank import log_ratios
from gwsbite.search.ranking.scan import Scan
from gwsbite.search.ranking.tiles import TileTriggers
from gwsbite.search.settings import Pipeline
from gwsbite.search.stretch import Stretch
from gwsbite.search.targeting.sources import Sources
from gwsbite.search.transforms.spectrograms import spectrograms
from gwsbite.search.triggers.finding import Triggers, find_triggers
from gwsbite.search.triggers.tracks import meeting
from gwsbite.smoothing.filtering import window

AT_ONCE = 128
"""Candidates whose beams are laid end to end, and searched in one go."""
AFTER = (1 / 16, 3 / 16)
"""A beam is as long as the longest tile, and leaves room for an inspiral before its trigger. So it
reaches past the trigger by that one's length and the first of these shares, up to the second."""
LOUD = 40.0
"""A captor with this much energy shows a burst's shape well enough by itself."""
BEAM_ODDS = 0.0
"""The signal odds that a tile needs in a beam."""


class _Excerpts(NamedTuple):
    """The data round some candidates."""

    starts: IntArray
    """The first sample of each, in the pivot."""
    spectra: ComplexArray
    """(captors, candidates, bins), with each captor moved as its slide has it."""
    beams: ComplexArray
    """(candidates, bins)."""
    shifts: IntArray
    """(captors, candidates): the samples by which each captor is read ahead in the beam."""


class Beams:
    """Of one stretch, whose captors are all at known sites."""

    def __init__(
        self, stretch: Stretch, scans: Sequence[Scan], verdicts: Sequence[Table], pipeline: Pipeline
    ) -> None:
        self._scans = scans
        self._verdicts = verdicts
        self._rate = stretch.ring.grid.rate
        self._size = scans[0].band.longest
        model = pipeline.model
        self._model = model._replace(effort=model.effort._replace(trigger_odds=BEAM_ODDS))

    def ranks(
        self, trigger_set: TileTriggers, placings: Placings, table: Table, directions: Directions
    ) -> FloatArray:
        """For the candidate at each placing, that of the best tile in its beam; or −∞."""
        model = self._model
        sources = Sources(self._scans, directions, model.sources.polarisations, model.signals.slope)
        ranks = np.full(len(table), -np.inf)
        faint = np.flatnonzero(table["snrs"].max(axis=1) ** 2 / 2 < LOUD)
        for first in range(0, len(faint), AT_ONCE):
            rows = faint[first : first + AT_ONCE]
            ranks[rows] = self._ranks(trigger_set, placings.only(rows), table[rows], sources)
        return ranks

    def _ranks(
        self, trigger_set: TileTriggers, placings: Placings, table: Table, sources: Sources
    ) -> FloatArray:
        pivot = trigger_set.origin.q
        excerpts = self._excerpts(trigger_set, placings, table["depths"], sources)
        found = self._search(excerpts.beams, pivot)
        # The beams follow one empty stretch of their own length.
        owners = np.clip(found.tiles["time"].astype(int) // self._size - 1, 0, len(table) - 1)
        starts = (owners + 1) * self._size
        moves = excerpts.starts[owners] - starts
        meets = meeting(trigger_set.tiles[placings.which[owners]], found.tiles, moves)
        is_faint = found.tiles["energy"] - found.tiles["freedom"] < LOUD * len(self._scans)
        which = np.flatnonzero(meets & is_faint)
        ranks = np.full(len(table), -np.inf)
        if len(which):
            rows = owners[which]
            waveforms = self._waveforms(found, which, starts[which])
            odds = self._odds(found.tiles[which], waveforms, excerpts, rows, sources, pivot)
            tiles = replace(trigger_set, tiles=found.tiles, triggers=found)
            in_captors = Placings(which, moves[which] + excerpts.shifts[:, rows])
            odds -= self._glitch_odds(tiles, in_captors, table[rows])
            np.maximum.at(ranks, rows, odds + NOISE_OFFSET + math.log(SECOND / self._rate))
        return ranks

    def _excerpts(
        self, trigger_set: TileTriggers, placings: Placings, depths: IntArray, sources: Sources
    ) -> _Excerpts:
        """From each candidate's layers, with the beam of the source that it makes likeliest."""
        size = self._size
        tiles = trigger_set.tiles[placings.which]
        after = np.minimum(tiles["tend"] - tiles["tstart"] + AFTER[0] * size, AFTER[1] * size)
        starts = (tiles["tend"] + after).astype(int) - size
        samples = np.empty((len(self._scans), len(tiles), size), np.float32)
        for p, k in np.ndindex(samples.shape[:2]):
            layer = self._scans[p].layers[depths[k, p]]
            samples[p, k] = window(layer.samples, starts[k] + placings.shifts[p, k], size)
        spectra = fft.rfft(samples)

        views = sources.views(tiles, trigger_set.origin.q)
        templates = self._waveforms(trigger_set.triggers, placings.which, starts)
        energies = views.energies(spectra, templates)
        best = np.argmax(self._slopes(tiles) * energies + views.log_shares, axis=1)
        gains = views.gains[:, np.arange(len(tiles)), best, None]
        lags = views.lags[:, best]
        turns = np.exp(1j * (2 * np.pi * fft.rfftfreq(size) * lags[..., None]).astype(np.float32))
        beams = np.sum(gains.conj() * turns * spectra, axis=0)
        return _Excerpts(starts, spectra, beams, placings.shifts + np.round(lags).astype(int))

    def _search(self, beams: ComplexArray, pivot: int) -> Triggers:
        joined = np.pad(fft.irfft(beams).ravel(), self._size)
        maps = spectrograms(joined, self._size)
        peeler = self._scans[pivot].peeler
        return find_triggers(joined, maps, self._rate, peeler.band, peeler.templates, self._model)

    def _odds(
        self,
        tiles: Table,
        waveforms: ComplexArray,
        excerpts: _Excerpts,
        rows: IntArray,
        sources: Sources,
        pivot: int,
    ) -> FloatArray:
        """Of a signal against noise, for tiles in the beams of these rows, from any source."""
        views = sources.views(tiles, pivot)
        energies = views.energies(excerpts.spectra[:, rows], waveforms)
        in_beam = np.abs(np.sum(waveforms.conj() * excerpts.beams[rows], axis=1) / self._size) ** 2
        # A patch's waveform is the beam's own. Another sum has other noise in the rest of it.
        other_noise = (tiles["freedom"] - 1)[:, None] * (1 - energies / in_beam[:, None])
        changes = self._slopes(tiles) * (energies + other_noise - tiles["energy"][:, None])
        return tiles["signal_odds"] + np.logaddexp.reduce(changes + views.log_shares, axis=1)

    def _glitch_odds(self, tiles: TileTriggers, placings: Placings, table: Table) -> FloatArray:
        """Of noise or glitches against noise alone. Each captor's is the worse of two accounts.

        One is of the beam's tile, and the other of the trigger that it grew from.
        """
        odds = np.zeros(len(table))
        for p, (scan, verdicts) in enumerate(zip(self._scans, self._verdicts, strict=True)):
            no_delay = pair_prior(scan.name, scan.name, self._rate, 0.0, self._model.sources)
            partner = Partner(scan, no_delay, np.ones(len(tiles.tiles)))
            seen = tiles.follow(placings.which, placings.shifts[p], partner, self._model)
            of_tile = seen["glitch_odds"] + log_ratios(verdicts, seen["transient"])
            of_trigger = table["glitch_odds"][:, p] + log_ratios(
                verdicts, table["transients"][:, p]
            )
            odds += np.logaddexp(0, np.maximum(of_tile, of_trigger))
            odds[seen["excess"] > LOUD] = np.inf
        return odds

    def _slopes(self, tiles: Table) -> FloatArray:
        """(tiles, 1): how their signal odds grow with their energy."""
        return (1 - (tiles["freedom"] + self._model.signals.slope) / tiles["energy"])[:, None]

    def _waveforms(self, triggers: Triggers, which: IntArray, starts: IntArray) -> ComplexArray:
        """The spectra of some triggers in excerpts that begin at `starts`, at unit norm."""
        rows = []
        for i, start in zip(which.tolist(), starts.tolist(), strict=True):
            own = slice(triggers.offsets[i], triggers.offsets[i + 1])
            waveform = triggers.real[own] + 1j * triggers.imag[own]
            rows.append(window(waveform, start - triggers.tiles["first"][i], self._size))
        spectra = fft.fft(rows)[:, : self._size // 2 + 1]
        return spectra * (math.sqrt(self._size) / np.linalg.norm(spectra, axis=1, keepdims=True))
