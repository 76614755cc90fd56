"""Denoise recordings as they come: coloured, with gaps, and at any rates."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data import Segments, Series
from gwsbite.data.segments import overlaps
from gwsbite.smoothing.denoiser import DenoiseSettings, Level, denoise_captors
from gwsbite.smoothing.filtering import Grid, resampled
from gwsbite.smoothing.whitening import Whitened, WhitenSettings, whiten


def denoise_series(
    series: Mapping[str, Series], whitening: WhitenSettings, settings: DenoiseSettings
) -> tuple[dict[str, Series], tuple[Level, ...]]:
    """Each captor's estimate on its own grid, and the levels of each unbroken piece.

    An estimate is NaN where its data are missing, and zero within the filter's reach of that.
    """
    start, rate = min(s.start for s in series.values()), max(s.rate for s in series.values())
    grid = Grid(start, rate, round((max(s.end for s in series.values()) - start) * rate))
    if whitening.enabled:
        whitened = {name: w for name, s in series.items() if (w := whiten(s, grid, whitening))}
        data = {name: _faded(each) for name, each in whitened.items()}
        valid = {name: each.valid for name, each in whitened.items()}
    else:
        data = {name: resampled(s, grid) for name, s in series.items()}
        valid = {name: s.valid() for name, s in series.items()}
    estimates, levels = _denoise_pieces(data, valid, grid, settings, list(series))

    result = {}
    for name, each in series.items():
        own, samples = Grid.of(each), np.full(len(each.samples), np.nan)
        if name in estimates and whitening.enabled:
            samples = whitened[name].to_strain(estimates[name], own) * own.mask(valid[name])
        elif name in estimates:
            samples = resampled(Series(estimates[name], grid.start, grid.rate), own)
        result[name] = replace(each, samples=np.where(np.isnan(each.samples), np.nan, samples))
    return result, levels


def _faded(whitened: Whitened) -> FloatArray:
    """Without the steps at its edges, which would stand out in the levels below the band."""
    samples, ramp = whitened.samples.copy(), whitened.spectrum.segment / 32 * whitened.grid.rate
    for start, end in whitened.valid:
        piece = samples[whitened.grid.span(start, end)]
        rise = np.sin(np.pi / 2 * np.arange(min(round(ramp), len(piece))) / ramp) ** 2
        piece[: len(rise)] *= rise
        piece[::-1][: len(rise)] *= rise
    return samples


def _denoise_pieces(
    data: Mapping[str, FloatArray],
    valid: Mapping[str, Segments],
    grid: Grid,
    settings: DenoiseSettings,
    captors: list[str],
) -> tuple[dict[str, FloatArray], tuple[Level, ...]]:
    """Denoise each piece of time with the captors that are on throughout it."""
    estimates: dict[str, FloatArray] = {name: np.zeros(grid.size) for name in data}
    levels = []
    for names, start, end in overlaps(valid):
        span = grid.span(start, end)
        piece = np.array([data[name][span] for name in names], np.float64)
        if piece.size:
            denoised = denoise_captors(piece, settings)
            for name, row in zip(names, denoised.signal, strict=True):
                estimates[name][span] = row
            rows = [captors.index(name) for name in names]
            levels += [
                replace(each, captors=tuple(rows[k] for k in each.captors))
                for each in denoised.levels
            ]
    return estimates, tuple(levels)
