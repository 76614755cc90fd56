"""Seeds: one captor's tiles of all kinds, weighed against each other and against a glitch."""

import math
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.atoms import find_atoms
from gwsbite.search.chirps import find_chirps
from gwsbite.search.odds import glitch_odds, signal_odds, softplus
from gwsbite.search.patches import find_patches
from gwsbite.search.spectrograms import Spectrograms, spectrograms
from gwsbite.search.tiles import nearby, overlap
from gwsbite.smoothing.spectrum import Spectrum

SATURATION = 60.0
"""No tile fits a real burst to better than a few percent. A louder burst is therefore scaled down
to this log likelihood ratio, where such a misfit is no larger than the noise."""


class Seeds(NamedTuple):
    """Tiles in order of their start, with the samples and spectrograms that they came from."""

    samples: FloatArray
    maps: Spectrograms
    tiles: Table
    waveforms: FloatArray
    """Real and imaginary parts, end to end: tile i has the columns offsets[i] to offsets[i + 1]."""
    offsets: IntArray
    scales: FloatArray
    """What the energy at each tile is multiplied by: below 1 only for a loud burst."""
    glitch: FloatArray
    """The odds of a glitch at each tile, in the shape that fits best."""
    odds: FloatArray
    """The odds of a signal in each tile against noise or that glitch, from this captor alone."""


def find_seeds(
    samples: FloatArray, rate: float, band: tuple[float, float], noise: Spectrum, chirps: bool
) -> Seeds:
    """Seeds in whitened samples. `band` is in cycles per sample."""
    maps = spectrograms(samples)
    kinds = [find_atoms(samples, maps, band), find_patches(samples, maps, band)]
    if chirps:
        kinds.append(find_chirps(samples, rate, band, noise))
    tiles = np.concatenate([kind.table for kind in kinds])
    waveforms: list[ComplexArray] = [each for kind in kinds for each in kind.waveforms]
    order = np.argsort(tiles["tstart"], kind="stable")
    scales, glitch, odds = _weigh(tiles[order])
    wanted = [_aligned(waveforms[i], samples[tiles["first"][i] :]) for i in order]
    joined = np.concatenate([np.empty(0, np.complex64), *wanted])
    offsets = np.cumsum([0, *map(len, wanted)])
    parts = np.array([joined.real, joined.imag], np.float32)
    return Seeds(samples, maps, tiles[order], parts, offsets, scales, glitch, odds)


@compiled
def scaled(energy: float, freedom: float, scale: float) -> float:
    """The energy once its excess over the noise is scaled."""
    return freedom + scale * (energy - freedom)


@compiled
def _aligned(waveform: ComplexArray, samples: FloatArray) -> ComplexArray:
    """The waveform, turned to the phase that it has in the samples."""
    match = 0j
    for k in range(len(waveform)):
        match += waveform[k].conjugate() * samples[k]
    return waveform * np.complex64(match / abs(match))


@compiled
def _weigh(tiles: Table) -> tuple[FloatArray, FloatArray, FloatArray]:
    starts = tiles["tstart"].copy()
    scales, glitch, odds = np.ones(len(tiles)), np.full(len(tiles), -np.inf), np.empty(len(tiles))
    for i, tile in enumerate(tiles):
        first, last = nearby(starts, tile["tstart"], tile["tend"])
        rivals = tiles[first:last]
        for rival in rivals:
            if not overlap(tile, rival, 0.0):
                continue
            most = SATURATION + math.sqrt(2 * SATURATION * rival["freedom"])
            scales[i] = min(scales[i], most / max(rival["energy"] - rival["freedom"], most))
        for rival in rivals:
            if not overlap(tile, rival, 0.0):
                continue
            energy = scaled(rival["energy"], rival["freedom"], scales[i])
            each = glitch_odds(energy, rival["freedom"], rival["glitch_prior"], rival["frequency"])
            glitch[i] = max(glitch[i], each)
        energy = scaled(tile["energy"], tile["freedom"], scales[i])
        odds[i] = signal_odds(energy, tile["freedom"], tile["prior"]) - softplus(glitch[i])
    return scales, glitch, odds
