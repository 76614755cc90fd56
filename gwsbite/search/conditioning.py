"""A chunk's captors, brought onto one grid."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gwsbite.data import Series
from gwsbite.errors import InputError
from gwsbite.network import SITES
from gwsbite.search.settings import Pipeline
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.noise_model import NoiseModel, Whitened
from gwsbite.smoothing.sway import without_sway
from gwsbite.smoothing.whitening import WhitenSettings, whiten, whiten_levels

HIGHEST = 1000.0
"""Where a search stops by default, in Hz."""
WRAPPED = 1 / 32
"""The share of a piece, at each end, that a wavelet transform spoils by joining the two."""
MAINS = {"H": (60.0,), "L": (60.0,), "K": (60.0,), "V": (50.0,), "G": (50.0,)}
"""Hz, by a site's letter. Any other captor may have either."""

NoiseModels = Mapping[str, NoiseModel]
"""By captor. They stand for a filter, so without one they are not used."""


def highest(settings: WhitenSettings) -> float:
    """The top of the band that is searched, in Hz, if the data reach it."""
    return settings.fmax or max(HIGHEST, 2 * settings.fmin)


def _mains(captor: str) -> tuple[float, ...]:
    return (MAINS.get(captor[0]) if captor in SITES else None) or (50.0, 60.0)


def whiten_all(
    series: Mapping[str, Series], pipeline: Pipeline, noise: NoiseModels | None = None
) -> dict[str, Whitened]:
    """Whiten each captor whose noise can be estimated, or else is among those given."""
    if pipeline.whiten.enabled:
        return _by_filter(series, pipeline, noise)
    levelled = {name: _levelled(each) for name, each in series.items()}
    whitened = whiten_as_in_paper(levelled, pipeline)
    return {name: _without_ends(each, pipeline.whiten) for name, each in whitened.items()}


def whiten_as_in_paper(
    series: Mapping[str, Series], pipeline: Pipeline, noise: NoiseModels | None = None
) -> dict[str, Whitened]:
    """The same, but without a filter each piece is kept up to its ends."""
    if pipeline.whiten.enabled:
        return _by_filter(series, pipeline, noise)
    rate = max(each.rate for each in series.values())
    grid = _grid(series, min(each.start for each in series.values()), rate)
    whitened = {name: whiten_levels(each, grid, pipeline.denoise) for name, each in series.items()}
    return {name: each for name, each in whitened.items() if each}


def _by_filter(
    series: Mapping[str, Series], pipeline: Pipeline, noise: NoiseModels | None
) -> dict[str, Whitened]:
    settings = pipeline.whiten
    nyquist = max(each.rate for each in series.values()) / 2
    fmax = min(highest(settings), nyquist)
    settings = settings.model_copy(update={"fmax": fmax})
    rate = 2.0 ** math.ceil(math.log2(2 * fmax))
    start = min(each.start for each in series.values())
    grid = _grid(series, math.floor(start * rate) / rate, rate)
    if noise is not None:
        return {name: each.whiten(series[name], grid) for name, each in noise.items()}
    spared = pipeline.search.longest if pipeline.search.tracks else 0.0
    whitened = {}
    for name, each in series.items():
        mains = _mains(name)
        try:
            whitened[name] = whiten(each, grid, settings, notched=True, spared=spared, mains=mains)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    # The other methods seek rumbles, which a swarm would turn into a sway, or keep to the paper.
    sways = settings.drift and pipeline.search.method == "coherent"
    return {name: without_sway(each) if sways else each for name, each in whitened.items() if each}


def _grid(series: Mapping[str, Series], start: float, rate: float) -> Grid:
    end = max(each.end for each in series.values())
    return Grid(start, rate, round((end - start) * rate))


def _without_ends(whole: Whitened, settings: WhitenSettings) -> Whitened:
    reach = min(settings.segment / 2, WRAPPED * whole.valid.duration)
    valid = whole.valid.padded(-reach)
    return replace(whole, samples=whole.samples * whole.grid.mask(valid), valid=valid)


def _levelled(series: Series) -> Series:
    """Less the line through each piece's ends, so that joining them leaves a kink, not a step."""
    samples = series.samples.copy()
    for start, end in series.valid():
        piece = samples[Grid.of(series).span(start, end)]
        piece -= np.linspace(piece[0], piece[-1], len(piece))
    return replace(series, samples=samples)
