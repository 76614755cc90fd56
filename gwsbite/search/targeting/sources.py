"""The sources that a place allows, and how much of some data each would account for."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray, Table
from gwsbite.population import Directions, Polarisations, draw_sources
from gwsbite.search.ranking.scan import Scan

SOURCES = 512
"""Drawn from the place, each with its own polarisation."""


class Views(NamedTuple):
    """How the captors would see some tiles, from each source."""

    gains: ComplexArray
    """(captors, tiles, sources), in whitened data. Each source's are of unit norm."""
    lags: FloatArray
    """(captors, sources): samples after the pivot."""
    log_shares: FloatArray
    """(tiles, sources): how often each is seen, where the best captor alone sees 1 in all."""
    frequencies: FloatArray

    def energies(self, spectra: ComplexArray, waveforms: ComplexArray) -> FloatArray:
        """(tiles, sources): in each source's sum of the captors, along each tile's waveform.

        The spectra are (captors, tiles, bins), and those of the waveforms (tiles, bins).
        """
        matches = fft.ifft(spectra * waveforms.conj(), 2 * (spectra.shape[-1] - 1))
        whole = np.round(self.lags).astype(int)
        at_lags = np.take_along_axis(matches, whole[:, None], axis=2)
        # Within a sample, a delay only turns the phase.
        phases = 2 * np.pi * self.frequencies[:, None] * (self.lags - whole)[:, None]
        turns = np.exp(1j * phases.astype(np.float32))
        return np.abs(np.sum(self.gains.conj() * at_lags * turns, axis=0)) ** 2


class Sources:
    """As the sites of some scans see them. `slope` is that of their number against energy."""

    def __init__(
        self, scans: Sequence[Scan], directions: Directions, states: Polarisations, slope: float
    ) -> None:
        self._scans = scans
        self._slope = slope
        self._responses, self._delays = _drawn(tuple(x.name for x in scans), directions, states)

    def views(self, tiles: Table, pivot: int) -> Views:
        scan = self._scans[pivot]
        bins = np.round(tiles["frequency"] * scan.band.longest).astype(int)
        sensitivities = np.array([each.sensitivity[bins] for each in self._scans])
        relative = (sensitivities / sensitivities.max(axis=0)).astype(np.float32)
        gains = relative[..., None] * self._responses[:, None]
        powers = np.abs(gains) ** 2
        network = powers.sum(axis=0)
        best_captor = np.sum(powers**self._slope, axis=2).max(axis=0)
        return Views(
            gains=gains / np.sqrt(network),
            lags=(self._delays - self._delays[pivot]) * scan.ring.grid.rate,
            log_shares=self._slope * np.log(network) - np.log(best_captor)[:, None],
            frequencies=tiles["frequency"],
        )


@lru_cache(maxsize=16)
def _drawn(
    sites: tuple[str, ...], directions: Directions, states: Polarisations
) -> tuple[ComplexArray, FloatArray]:
    """(sites, sources) responses, and delays in seconds from the Earth's centre."""
    rng = np.random.default_rng(0)
    sources = draw_sources(SOURCES, rng, directions)
    in_plus, in_cross = states.draw(SOURCES, rng)
    plus, cross, delays = np.array([sources.seen_by(site) for site in sites]).swapaxes(0, 1)
    return (plus * in_plus + cross * in_cross).astype(np.complex64), delays
