"""The default search: each captor's seeds, followed into the others at every time slide."""

import math
from collections.abc import Sequence

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray, Table
from gwsbite.network import SITES
from gwsbite.search.follow import ceilings, follow
from gwsbite.search.odds import SECOND, SIGNAL_SLOPE
from gwsbite.search.pairs import pair_prior
from gwsbite.search.results import candidate_type
from gwsbite.search.seeds import Seeds, find_seeds, lone_odds
from gwsbite.search.settings import SearchSettings
from gwsbite.search.stretch import OVERHANG, Stretch
from gwsbite.smoothing.spectrum import Spectrum

LOWEST_ODDS = 1.5
"""Gaussian noise alone gives more candidates above this than any run lists."""
HOPELESS = -6.0
"""A seed with lower odds is a poor fit to something that another seed fits well."""
NOISE_OFFSET = 1.5
"""Added to the odds, so that Gaussian noise exceeds a rank r at no more than exp(−r) Hz."""


def search_coherently(
    stretch: Stretch,
    band: tuple[float, float],
    noises: Sequence[Spectrum],
    settings: SearchSettings,
) -> tuple[Table, IntArray, IntArray]:
    """Candidates, and for each its slide and the captor in whose time it is given."""
    rate = stretch.grid.rate
    cycles = band[0] / rate, band[1] / rate
    seeds = [
        find_seeds(samples, rate, cycles, noise, settings.chirps)
        for samples, noise in zip(stretch.samples, noises, strict=True)
    ]
    parts = [_from_captor(q, seeds, stretch, noises, settings) for q in range(len(seeds))]
    candidates, slides = map(np.concatenate, zip(*parts, strict=True))
    return candidates, slides, np.repeat(np.arange(len(parts)), [len(part[0]) for part in parts])


def _from_captor(
    q: int,
    seeds: Sequence[Seeds],
    stretch: Stretch,
    noises: Sequence[Spectrum],
    settings: SearchSettings,
) -> tuple[Table, IntArray]:
    own, network, rate = seeds[q], stretch.network, stretch.grid.rate
    gains = _gains(q, own.tiles["frequency"] * rate, network, noises)
    odds = lone_odds(own)
    # Fewer sources are within reach of a detector that is less sensitive than the best.
    odds -= 2 * SIGNAL_SLOPE * np.log(gains.max(axis=0))
    if len(network) == 1:
        odds = own.tiles["odds"]

    centres = own.tiles["time"].astype(int)
    limits = np.where(np.arange(len(stretch.offsets)) == 0, OVERHANG, 0.0)
    which, slides = np.nonzero(
        (odds > HOPELESS)[:, None] & (stretch.beyond(centres)[:, None] < limits)
    )
    ahead = stretch.offsets[slides].T - stretch.offsets[slides, q]
    shifts = stretch.slid(centres[which], ahead) - centres[which]

    priors = {
        p: pair_prior(network[q], name, rate, settings.max_delay)
        for p, name in enumerate(network)
        if p != q
    }
    hopes = odds[which] + sum(
        ceilings(own, which, seeds[p], shifts[p], prior.reach) for p, prior in priors.items()
    )
    hopeful = hopes > LOWEST_ODDS
    which, slides, shifts = which[hopeful], slides[hopeful], shifts[:, hopeful].copy()

    found = np.zeros((len(network), len(which), 3))
    found[q, :, 0], found[q, :, 2] = (
        odds[which],
        (own.tiles["energy"] - own.tiles["freedom"])[which],
    )
    for p, prior in priors.items():
        found[p] = follow(own, which, seeds[p], shifts[p], prior, gains[p])
    kept = found[..., 0].sum(axis=0) > LOWEST_ODDS
    return _candidates(own.tiles[which[kept]], found[:, kept], stretch), slides[kept]


def _gains(
    q: int, frequencies: FloatArray, network: Sequence[str], noises: Sequence[Spectrum]
) -> FloatArray:
    """(captors, seeds) sensitivities relative to captor q; 1 where the units may differ."""
    floors = np.array([np.interp(frequencies, noise.frequencies, noise.floor) for noise in noises])
    known = np.array([name in SITES and network[q] in SITES for name in network])
    return np.where(known[:, None], floors[q] / floors, 1.0)


def _candidates(tiles: Table, found: FloatArray, stretch: Stretch) -> Table:
    """From (captors, tiles, 3) odds, delays and excess energies."""
    grid = stretch.grid
    odds, delays, energies = found.T
    table = np.empty(len(tiles), candidate_type(len(found)))
    table["rank"] = odds.sum(axis=1) + NOISE_OFFSET + math.log(SECOND / grid.rate)
    table["snr"], table["snrs"] = np.sqrt(2 * energies.sum(axis=1)), np.sqrt(2 * energies)
    freedom = tiles["freedom"][:, None]
    table["fit"] = tiles["prior"] + (energies - freedom * np.log1p(energies / freedom)).sum(axis=1)
    table["delays"] = delays / grid.rate
    for column in ("time", "tstart", "tend"):
        table[column] = grid.start + tiles[column] / grid.rate
    table["tstart"] += table["delays"].min(axis=1)
    table["tend"] += table["delays"].max(axis=1)
    for column in ("frequency", "fstart", "fend"):
        table[column] = tiles[column] * grid.rate
    return table
