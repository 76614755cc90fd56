"""Denoise recordings as they come: coloured, with gaps, and at any rates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data import Segments, Series
from gwsbite.data.segments import overlaps
from gwsbite.smoothing.denoiser import DenoiseSettings, Level, denoise_captors, loses_signal
from gwsbite.smoothing.filtering import Grid, resampled
from gwsbite.smoothing.noise_levels import KnownNoise, Noise
from gwsbite.smoothing.noise_model import Whitened
from gwsbite.smoothing.whitening import WhitenSettings, whiten

FADE_SHARE = 1 / 32
"""Whitened pieces fade in and out over this share of the filter's length."""

NamedNoise = Literal["levels", "white"] | Mapping[str, KnownNoise]
"""Where the noise levels come from; if they are known, by captor."""


@dataclass(frozen=True)
class View:
    """One captor as the denoiser saw it, which is whitened if whitening is on."""

    data: Series
    estimate: FloatArray


@dataclass(frozen=True)
class Smoothed:
    """Some captors, denoised."""

    estimates: dict[str, Series]
    """On each captor's own grid. NaN where data are missing, and zero within a filter's reach."""
    levels: tuple[Level, ...]
    """Of each unbroken piece. Their `captors` count the series in the order that was given."""
    views: dict[str, View]


def smooth(
    series: Mapping[str, Series],
    whitening: WhitenSettings,
    settings: DenoiseSettings,
    noise: NamedNoise = "levels",
) -> Smoothed:
    """Denoise captors together. Only the noise "levels" goes with whitening."""
    if noise != "levels":
        return _smooth_untouched(series, settings, noise)
    if whitening.enabled:
        return _smooth_whitened(series, whitening, settings)
    samples, levels = _denoise_resampled(series, settings, list(series))
    return _unwhitened(series, samples, levels)


def hides_signal(series: Mapping[str, Series], settings: DenoiseSettings) -> bool:
    """Whether whitening, or the paper's noise levels, would probably take a signal for noise."""
    for group in _by_rate(series):
        grid = _common_grid(group)
        if pieces := overlaps({name: each.valid() for name, each in group.items()}):
            names, start, end = max(pieces, key=_seconds)
            x = np.array([resampled(group[name], grid)[grid.span(start, end)] for name in names])
            if x.size and loses_signal(x, settings):
                return True
    return False


def _seconds(piece: tuple[tuple[str, ...], float, float]) -> float:
    _, start, end = piece
    return end - start


def _smooth_whitened(
    series: Mapping[str, Series], whitening: WhitenSettings, settings: DenoiseSettings
) -> Smoothed:
    grid = _common_grid(series)
    whitened = {name: w for name, each in series.items() if (w := whiten(each, grid, whitening))}
    data = {name: _faded(each) for name, each in whitened.items()}
    valid = {name: each.valid for name, each in whitened.items()}
    found, levels = _denoise_pieces(data, valid, grid, settings, list(series))
    strains = {}
    views = {}
    for name, each in whitened.items():
        own = Grid.of(series[name])
        estimate = Series(found[name], grid.start, grid.rate)
        strains[name] = each.noise.colour(estimate, own) * own.mask(each.valid)
        seen = np.where(grid.mask(each.valid), data[name], np.nan)
        views[name] = View(Series(seen, grid.start, grid.rate), found[name])
    return Smoothed(_like(series, strains), levels, views)


def _smooth_untouched(
    series: Mapping[str, Series], settings: DenoiseSettings, noise: NamedNoise
) -> Smoothed:
    """Resampling would colour the noise and drop the offset, so each rate is denoised apart."""
    samples: dict[str, FloatArray] = {}
    levels: tuple[Level, ...] = ()
    for group in _by_rate(series):
        found, more = _denoise_resampled(group, settings, list(series), noise)
        samples |= found
        levels += more
    return _unwhitened(series, samples, levels)


def _denoise_resampled(
    series: Mapping[str, Series],
    settings: DenoiseSettings,
    captors: list[str],
    noise: NamedNoise = "levels",
) -> tuple[dict[str, FloatArray], tuple[Level, ...]]:
    """Denoise on a common grid, without whitening. Each estimate is on its captor's own grid."""
    grid = _common_grid(series)
    data = {name: resampled(each, grid) for name, each in series.items()}
    valid = {name: each.valid() for name, each in series.items()}
    found, levels = _denoise_pieces(data, valid, grid, settings, captors, noise)
    estimates = {
        name: resampled(Series(found[name], grid.start, grid.rate), Grid.of(each))
        for name, each in series.items()
    }
    return estimates, levels


def _by_rate(series: Mapping[str, Series]) -> list[dict[str, Series]]:
    """The captors of each rate, moved by under half a sample so that their samples coincide."""
    groups: dict[float, dict[str, Series]] = {}
    for name, each in series.items():
        group = groups.setdefault(each.rate, {})
        first = Grid.of(next(iter(group.values()), each))
        group[name] = replace(each, start=first.start + first.sample(each.start) / first.rate)
    return list(groups.values())


def _common_grid(series: Mapping[str, Series]) -> Grid:
    start = min(each.start for each in series.values())
    end = max(each.end for each in series.values())
    rate = max(each.rate for each in series.values())
    return Grid(start, rate, round((end - start) * rate))


def _unwhitened(
    series: Mapping[str, Series], samples: Mapping[str, FloatArray], levels: tuple[Level, ...]
) -> Smoothed:
    views = {name: View(each, samples[name]) for name, each in series.items()}
    return Smoothed(_like(series, samples), levels, views)


def _like(series: Mapping[str, Series], samples: Mapping[str, FloatArray]) -> dict[str, Series]:
    """Each series with new samples, which are NaN where it had none or there are none."""
    return {
        name: replace(
            each, samples=np.where(np.isnan(each.samples), np.nan, samples.get(name, np.nan))
        )
        for name, each in series.items()
    }


def _faded(whitened: Whitened) -> FloatArray:
    """Without the steps at its edges, which would stand out in the levels below the band."""
    samples = whitened.samples.copy()
    ramp = whitened.noise.spectrum.segment * FADE_SHARE * whitened.grid.rate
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
    noise: NamedNoise = "levels",
) -> tuple[dict[str, FloatArray], tuple[Level, ...]]:
    """Denoise each piece of time with the captors that are on throughout it."""
    estimates: dict[str, FloatArray] = {name: np.zeros(grid.size) for name in data}
    levels = []
    for names, start, end in overlaps(valid):
        span = grid.span(start, end)
        piece = np.array([data[name][span] for name in names], np.float64)
        if piece.size:
            denoised = denoise_captors(piece, settings, _noise_of(names, noise))
            for name, row in zip(names, denoised.signal, strict=True):
                estimates[name][span] = row
            rows = [captors.index(name) for name in names]
            levels += [
                replace(each, captors=tuple(rows[k] for k in each.captors))
                for each in denoised.levels
            ]
    return estimates, tuple(levels)


def _noise_of(names: tuple[str, ...], noise: NamedNoise) -> Noise:
    if isinstance(noise, str):
        return noise
    return KnownNoise.side_by_side([noise[name] for name in names])
