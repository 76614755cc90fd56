"""The paper's smoother: wavelet coefficients shrunk in blocks across captors, level by level."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, field_validator

from gwsbite.core.arrays import FloatArray
from gwsbite.core.blocks import Norm
from gwsbite.core.checks import as_captors, checked
from gwsbite.core.selection import Rule, SelectionSettings, choose
from gwsbite.core.shrinkage import Shrinkage, column_factors
from gwsbite.core.thresholds import noise_level
from gwsbite.smoothing.wavelets import decompose, level_numbers, orthogonal_wavelets, reconstruct

GOLDEN_RATIO = (1 + 5**0.5) / 2
NO_NOISE = 1e-100
"""A noise level below this share of a captor's span is none: dividing by it could overflow."""


class DenoiseSettings(SelectionSettings):
    """The wavelet denoiser. The defaults are the paper's."""

    wavelet: str = "sym8"
    """An orthogonal wavelet, by its name in PyWavelets: haar, dbN, symN or coifN."""
    coarsest: int = Field(4, ge=0)
    """The coarsest level j0, which has about 2^j0 coefficients."""
    joint: bool = True
    """Shrink blocks across captors. If false, each captor is denoised on its own."""
    spins: int = Field(1, ge=1, le=4096)
    """Cycle spinning: the estimate is the mean over this many shifts of the data."""

    @field_validator("wavelet")
    @classmethod
    def _check_wavelet(cls, name: str) -> str:
        if name not in orthogonal_wavelets():
            raise ValueError(
                "should be an orthogonal wavelet: haar, db1-db38, sym2-sym20 or coif1-coif17"
            )
        return name


@dataclass(frozen=True)
class Level:
    """What was done to one level of the unshifted transform."""

    level: int
    """The paper's j. The approximation is numbered one below the coarsest details."""
    size: int
    """Coefficients per captor."""
    captors: tuple[int, ...]
    """The rows that were shrunk together."""
    noise: tuple[float, ...]
    """Their noise levels, in the data's units. A captor with none is left as it is."""
    threshold: float
    nu: float
    s: float
    kept: int
    """Blocks that were not set to zero."""


@dataclass(frozen=True)
class Denoised:
    """The estimate, shaped like the data, and its levels from coarse to fine."""

    signal: FloatArray
    levels: tuple[Level, ...]


def denoise(
    x: ArrayLike,
    *,
    wavelet: str = "sym8",
    coarsest: int = 4,
    rule: Rule = "sure",
    joint: bool = True,
    spins: int = 1,
    norm: Norm = "l2",
    neighbours: int = 1,
    threshold: float | None = None,
    nu: float | None = None,
    s: float | None = None,
) -> Denoised:
    """Estimate the bursts that (captors, samples) data share; 1-D is one captor.

    Each level of each captor's wavelet transform, down to level `coarsest`, is divided by its
    noise level and shrunk as by `select`, whose `rule`, `norm`, `neighbours`, `threshold`, `nu`
    and `s` these are. With `joint=False` each captor is treated on its own. `spins` shifts of
    the data are averaged.
    """
    transform = {"wavelet": wavelet, "coarsest": coarsest, "joint": joint, "spins": spins}
    blocks = {"rule": rule, "norm": norm, "neighbours": neighbours}
    settings = checked(DenoiseSettings, **transform, **blocks, threshold=threshold, nu=nu, s=s)
    result = denoise_captors(as_captors(x, "x"), settings)
    return Denoised(result.signal.reshape(np.shape(x)), result.levels)


def denoise_captors(x: FloatArray, settings: DenoiseSettings) -> Denoised:
    """`denoise` for a finite float64 (captors, samples) array, which is not checked."""
    if settings.joint:
        return _denoise_together(x, tuple(range(len(x))), settings)
    parts = [_denoise_together(x[row : row + 1], (row,), settings) for row in range(len(x))]
    levels = sorted((each for part in parts for each in part.levels), key=lambda each: each.level)
    return Denoised(np.concatenate([part.signal for part in parts]), tuple(levels))


def wavelet_variances(samples: FloatArray, piece: int) -> dict[int, FloatArray]:
    """For each level j of details, the noise variance in every disjoint piece of one captor.

    Pieces that hold NaN are left out. Level j is the octave below rate × 2^j / piece hertz.
    """
    pieces = samples[: len(samples) // piece * piece].reshape(-1, piece)
    pieces = pieces[np.isfinite(pieces).all(axis=1)].astype(np.float64)
    defaults = DenoiseSettings()
    numbers = level_numbers(piece, defaults.coarsest)[1:]
    details = decompose(pieces, defaults.wavelet, len(numbers))[1:]
    return {j: noise_level(detail) ** 2 for j, detail in zip(numbers, details, strict=True)}


def _denoise_together(x: FloatArray, rows: tuple[int, ...], settings: DenoiseSettings) -> Denoised:
    # A constant's coefficients are rounding errors, which would pass for noise in every block.
    spans = np.ptp(x, axis=1)
    dead = spans == 0
    live = np.where(dead[:, None], 0.0, x) if dead.any() else x
    numbers = level_numbers(x.shape[1], settings.coarsest)
    coefficients = decompose(live, settings.wavelet, len(numbers) - 1)
    levels = [
        _fit_level(c, j, rows, spans, settings) for c, j in zip(coefficients, numbers, strict=True)
    ]
    signal = reconstruct(coefficients, settings.wavelet, x.shape[1])
    # An odd step of this size spreads the shifts over the fine and the coarse levels alike.
    step = int(2 ** (len(numbers) - 1) / GOLDEN_RATIO) | 1
    for spin in range(1, settings.spins):
        signal += (_denoise_shifted(live, spin * step, levels, settings) - signal) / (spin + 1)
    signal[dead] = x[dead]
    return Denoised(signal, tuple(levels))


def _fit_level(
    coefficients: FloatArray,
    number: int,
    rows: tuple[int, ...],
    spans: FloatArray,
    settings: DenoiseSettings,
) -> Level:
    """Choose one level's parameters, and shrink it in place."""
    noise = noise_level(coefficients)
    noise[noise < NO_NOISE * spans] = 0
    shrinkage, kept = Shrinkage(0.0, 1.0, 1.0), 0
    if noise.any():
        y = _standardised(coefficients, noise)
        shrinkage = choose(y, settings)
        factors = column_factors(y, shrinkage, settings)
        _scale(coefficients, noise, factors)
        kept = int(np.count_nonzero(factors[:: settings.neighbours]))
    return Level(number, coefficients.shape[1], rows, tuple(noise.tolist()), *shrinkage, kept)


def _denoise_shifted(
    x: FloatArray, shift: int, levels: list[Level], settings: DenoiseSettings
) -> FloatArray:
    """The estimate from shifted data, with the parameters of the unshifted."""
    shifted = decompose(np.roll(x, shift, axis=1), settings.wavelet, len(levels) - 1)
    for coefficients, level in zip(shifted, levels, strict=True):
        noise = np.array(level.noise)
        if noise.any():
            y = _standardised(coefficients, noise)
            shrinkage = Shrinkage(level.threshold, level.nu, level.s)
            _scale(coefficients, noise, column_factors(y, shrinkage, settings))
    return np.roll(reconstruct(shifted, settings.wavelet, x.shape[1]), -shift, axis=1)


def _standardised(coefficients: FloatArray, noise: FloatArray) -> FloatArray:
    """The captors that have noise, in units of it."""
    if noise.all():
        return coefficients / noise[:, None]
    return coefficients[noise > 0] / noise[noise > 0, None]


def _scale(coefficients: FloatArray, noise: FloatArray, factors: FloatArray) -> None:
    for row, level in zip(coefficients, noise, strict=True):
        if level:
            row *= factors
