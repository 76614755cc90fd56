"""A chunk's captors, brought onto one grid."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gwsbite.data import Series
from gwsbite.errors import InputError
from gwsbite.search.settings import Pipeline
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.whitening import Whitened, WhitenSettings, whiten, whiten_levels

HIGHEST = 1000.0
"""Where a search stops by default, in Hz."""
WRAPPED = 1 / 32
"""The share of a piece, at each end, that a wavelet transform spoils by joining the two."""


def highest(settings: WhitenSettings) -> float:
    """The top of the band that is searched, in Hz, if the data reach it."""
    return settings.fmax or max(HIGHEST, 2 * settings.fmin)


def whiten_all(series: Mapping[str, Series], pipeline: Pipeline) -> dict[str, Whitened]:
    """Whiten each captor whose noise can be estimated."""
    rate = max(each.rate for each in series.values())
    start = min(each.start for each in series.values())
    end = max(each.end for each in series.values())
    if pipeline.whiten.enabled:
        fmax = min(highest(pipeline.whiten), rate / 2)
        pipeline = pipeline._replace(whiten=pipeline.whiten.model_copy(update={"fmax": fmax}))
        rate = 2.0 ** math.ceil(math.log2(2 * fmax))
        start = math.floor(start * rate) / rate
    grid = Grid(start, rate, round((end - start) * rate))
    whitened = {name: _whiten(name, each, grid, pipeline) for name, each in series.items()}
    return {name: each for name, each in whitened.items() if each}


def _whiten(name: str, series: Series, grid: Grid, pipeline: Pipeline) -> Whitened | None:
    if pipeline.whiten.enabled:
        try:
            return whiten(series, grid, pipeline.whiten)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    if pipeline.search.method == "paper":
        return whiten_levels(series, grid, pipeline.denoise)
    if (whole := whiten_levels(_levelled(series), grid, pipeline.denoise)) is None:
        return None
    reach = min(pipeline.whiten.segment / 2, WRAPPED * whole.valid.duration)
    valid = whole.valid.padded(-reach)
    return replace(whole, samples=whole.samples * grid.mask(valid), valid=valid)


def _levelled(series: Series) -> Series:
    """Less the line through each piece's ends, so that joining them leaves a kink, not a step."""
    samples = series.samples.copy()
    for start, end in series.valid():
        piece = samples[Grid.of(series).span(start, end)]
        piece -= np.linspace(piece[0], piece[-1], len(piece))
    return replace(series, samples=samples)
