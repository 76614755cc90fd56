"""Triggers: one captor's tiles of all kinds, with their waveforms."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.model import Model
from gwsbite.search.model.beliefs import GlitchPrior
from gwsbite.search.transforms.lanes import ROW
from gwsbite.search.transforms.spectrograms import Spectrograms
from gwsbite.search.triggers.atoms import Atoms, draw_atoms, find_atoms, fit_atoms
from gwsbite.search.triggers.blips import blip_sensitivity
from gwsbite.search.triggers.chirp_fits import FittedChirps, draw_chirps, fit_chirps
from gwsbite.search.triggers.chirps import Chirps, find_chirps, whitened_chirps
from gwsbite.search.triggers.patches import draw_patches, find_patches
from gwsbite.search.triggers.tiles import Band
from gwsbite.smoothing.noise_model import NoiseModel


class Triggers(NamedTuple):
    """Tiles, and their analytic waveforms: of unit norm, and in phase with the data."""

    tiles: Table
    real: FloatArray
    imag: FloatArray
    offsets: IntArray
    """The waveforms lie end to end. That of tile i runs from offsets[i] to offsets[i + 1].
    Zeros fill each up to whole vectors, which spares every correlation a scalar remainder."""


class Templates(NamedTuple):
    """The waveforms that a captor's noise shapes. They serve for any samples with that noise."""

    sensitivity: FloatArray
    """For blips."""
    chirps: Chirps | None = None


class Outlines(NamedTuple):
    """Triggers without their waveforms, which are large and are quick to draw again."""

    atoms: Atoms
    patches: Table
    chirps: FittedChirps | None


def templates_of(
    noise: NoiseModel, rate: float, band: Band, with_chirps: bool, model: Model
) -> Templates:
    chirps = whitened_chirps(rate, band, noise.spectrum, model) if with_chirps else None
    return Templates(blip_sensitivity(noise, rate), chirps)


def find_triggers(
    samples: FloatArray,
    maps: Spectrograms,
    rate: float,
    band: Band,
    templates: Templates,
    model: Model,
) -> Triggers:
    """Triggers in whitened samples, in order of their first sample."""
    outlines = find_outlines(samples, maps, band, templates, model)
    return draw_triggers(outlines, samples, rate, band, templates, model)


def find_outlines(
    samples: FloatArray, maps: Spectrograms, band: Band, templates: Templates, model: Model
) -> Outlines:
    sensitivity, chirps = templates
    return Outlines(
        fit_atoms(samples, find_atoms(samples, maps, band, model), sensitivity, band, model),
        find_patches(samples, maps, band, model),
        chirps and fit_chirps(samples, find_chirps(samples, chirps, band, model), chirps, model),
    )


def draw_triggers(
    outlines: Outlines,
    samples: FloatArray,
    rate: float,
    band: Band,
    templates: Templates,
    model: Model,
) -> Triggers:
    """From outlines that were found in these samples."""
    kinds = [
        *draw_atoms(outlines.atoms, templates.sensitivity, band, model),
        draw_patches(outlines.patches, samples),
    ]
    if templates.chirps and outlines.chirps:
        kinds.append(draw_chirps(outlines.chirps, templates.chirps))
    tiles = np.concatenate([kind.table for kind in kinds])
    tiles["log_glitch_share"] += log_scattering(tiles["frequency"] * rate, model.glitches)

    order = np.argsort(tiles["first"], kind="stable")
    tiles = tiles.take(order)
    unordered = [each for kind in kinds for each in kind.waveforms]
    waveforms = [unordered[i] for i in order]
    sizes = np.array([len(each) for each in waveforms], int)
    offsets = np.append(0, np.cumsum(sizes + -sizes % ROW))
    real = np.zeros(offsets[-1], np.float32)
    triggers = Triggers(tiles, real, np.zeros_like(real), offsets)
    _align(np.concatenate([np.empty(0, np.complex64), *waveforms]), sizes, samples, triggers)
    return triggers


def log_scattering(hertz: FloatArray, glitches: GlitchPrior) -> FloatArray:
    """The log of the factor by which ground motion makes glitches commoner."""
    excess = (glitches.scattering_frequency / hertz) ** glitches.scattering_power
    return np.log1p(np.minimum(excess, glitches.scattering_excess))


@compiled
def _align(joined: ComplexArray, sizes: IntArray, samples: FloatArray, triggers: Triggers) -> None:
    """Fill in the triggers' waveforms, each of unit norm and in phase with the samples."""
    start = 0
    for i, tile in enumerate(triggers.tiles):
        waveform = joined[start : start + sizes[i]]
        start += sizes[i]
        data = samples[tile["first"] :]
        match_real = match_imag = energy = np.float32(0)
        for k in range(len(waveform)):
            match_real += waveform[k].real * data[k]
            match_imag -= waveform[k].imag * data[k]
            energy += waveform[k].real * waveform[k].real + waveform[k].imag * waveform[k].imag
        turn = np.complex64(cmath.rect(1 / math.sqrt(energy), math.atan2(match_imag, match_real)))
        real = triggers.real[triggers.offsets[i] :]
        imag = triggers.imag[triggers.offsets[i] :]
        for k in range(len(waveform)):
            real[k] = (waveform[k] * turn).real
            imag[k] = (waveform[k] * turn).imag
