"""The noise of each wavelet level, where it is not to be taken from that level itself."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self, cast

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat, model_validator

from gwsbite.core.arrays import FloatArray
from gwsbite.core.checks import as_captors, as_real
from gwsbite.core.thresholds import noise_level
from gwsbite.data import GpsTime
from gwsbite.errors import InputError
from gwsbite.settings import Settings
from gwsbite.smoothing.wavelets import decompose, mirrored

FEWEST_COEFFICIENTS = 16
"""A level of a stretch of noise is measured only if it has this many."""
SHORTEST_STRETCH = 2 * FEWEST_COEFFICIENTS
GLITCH = 6.0
"""A coefficient of this many standard deviations, in a stretch of noise, is left out."""
SHORT_WINDOW = 64
"""Coefficients in a window that is short enough for a chirp to keep to a few frequencies."""
DEVIATIONS = 5.0
"""How far beyond chance a spectrum must undercut the plain noise level to replace it."""
RAYLEIGH_MEDIAN = math.sqrt(math.log(2))
"""The median size of a Fourier coefficient of unit white noise."""
SILENT_STRETCH = "it is constant, or nearly so, and nothing would be removed; give another stretch"


class NoiseStretch(Settings):
    """Where to find a stretch of noise alone."""

    path: str | None = None
    """A recording with the same captors and rates. Empty: the inputs themselves."""
    start: GpsTime | None = None
    """The GPS time or UTC date at which it begins. Empty: with the recording."""
    end: GpsTime | None = None
    """The GPS time or UTC date at which it ends. Empty: with the recording."""

    @model_validator(mode="after")
    def _is_somewhere(self) -> Self:
        if self.path is None and self.start is None and self.end is None:
            raise ValueError("give a path, a start or an end")
        return self


NoiseKey = Annotated[
    Literal["levels", "white"]
    | PositiveFloat
    | tuple[PositiveFloat, ...]
    | NoiseStretch
    | dict[str, PositiveFloat],
    Field(union_mode="left_to_right"),
]
"""What a job can say of the noise."""


@dataclass(frozen=True)
class KnownNoise:
    """Standard deviations, as (steps, captors): row k is for step k + 1 of the transform."""

    details: FloatArray
    """The last row holds for all coarser levels too."""
    approximations: FloatArray | None = None
    """None for white noise, of which the approximation holds too little to be worth shrinking."""

    @classmethod
    def white(cls, sigmas: FloatArray) -> "KnownNoise":
        return cls(sigmas[None])

    @classmethod
    def side_by_side(cls, parts: Sequence["KnownNoise"]) -> "KnownNoise":
        """That of several captors together, at the levels that all of them know."""
        steps = min(len(part.details) for part in parts)
        details = np.hstack([part.details[:steps] for part in parts])
        known = [part.approximations[:steps] for part in parts if part.approximations is not None]
        return cls(details, np.hstack(known) if known else None)

    def by_level(self, depth: int) -> FloatArray:
        """(depth + 1, captors), in the order of `decompose`."""
        steps = np.minimum(np.arange(depth, -1, -1), len(self.details) - 1)
        noises = self.details[steps]
        if self.approximations is not None and 0 < depth <= len(self.approximations):
            noises[0] = self.approximations[depth - 1]
        return noises


Noise = Literal["levels", "white"] | KnownNoise
"""Where the denoiser gets its noise levels."""


def as_noise(noise: str | ArrayLike, x: FloatArray, wavelet: str) -> Noise:
    """What a user gave as the noise of `x`: a word, σ for all captors or for each, or samples."""
    captors = len(x)
    if isinstance(noise, str) or noise is None:
        if noise in ("levels", "white"):
            return cast(Noise, noise)
        raise InputError(
            f"noise={noise!r}: should be 'levels', 'white', each captor's σ, or a stretch of noise"
        )
    values = as_real(noise, "noise")
    if values.size == 1 or values.shape in ((captors,), (captors, 1)):
        sigmas = np.broadcast_to(values.ravel(), captors)
        if not (np.isfinite(sigmas).all() and sigmas.min() >= 0 and sigmas.any()):
            raise InputError(f"noise={values.tolist()}: σ should be finite and above zero")
        return KnownNoise.white(sigmas)
    rows = np.atleast_2d(values)
    if rows.ndim > 2 or len(rows) != captors or rows.shape[1] < SHORTEST_STRETCH:
        raise InputError(
            f"noise has shape {values.shape}: give σ as ({captors},), or a stretch of noise as "
            f"({captors}, samples) with {SHORTEST_STRETCH} samples or more"
        )
    known = noise_of_stretch(as_captors(rows, "noise", captors), wavelet)
    # A dead captor is constant in both, and rightly comes back as it is.
    unknown = ~known.details.any(axis=0) & (x != x[:, :1]).any(axis=1)
    if unknown.any():
        raise InputError(f"noise: row {unknown.argmax()} holds no noise: {SILENT_STRETCH}")
    return known


def noise_of_stretch(samples: FloatArray, wavelet: str) -> KnownNoise:
    """Each level's noise, from (captors, samples) of noise alone."""
    approximation = mirrored(samples - samples[:, :1])
    details = []
    approximations = []
    while approximation.shape[1] >= 2 * SHORTEST_STRETCH:
        approximation, detail = decompose(approximation, wavelet, 1)
        details.append(_spread(detail))
        approximations.append(_spread(approximation - approximation.mean(axis=1, keepdims=True)))
    return KnownNoise(np.array(details), np.array(approximations))


def white_noise(x: FloatArray, wavelet: str) -> KnownNoise:
    """Each captor's σ, from the finest level of (captors, samples) data.

    A tone or a chirp that fills that level raises its median. It leaves most of the level's
    spectrum free, though, and white noise is the same there.
    """
    count = (x.shape[1] + 1) // 2
    _, both_ways = decompose(mirrored(x - x[:, :1]), wavelet, 1)
    finest = both_ways[:, :count]
    plain = noise_level(finest)
    if count < SHORT_WINDOW:
        return KnownNoise.white(plain)
    spectral = np.minimum(_spectral_level(finest, SHORT_WINDOW), _spectral_level(finest, count))
    is_lower = spectral < plain * (1 - DEVIATIONS / math.sqrt(count))
    return KnownNoise.white(np.where(is_lower, spectral, plain))


def _spectral_level(rows: FloatArray, length: int) -> FloatArray:
    """Each row's σ, from the median of its spectra in windows of some length."""
    window = np.hanning(length)
    window /= np.linalg.norm(window)
    pieces = rows[:, : rows.shape[1] // length * length].reshape(len(rows), -1, length)
    sizes = np.abs(np.fft.rfft(pieces * window)[..., 1:-1])
    return np.median(sizes.reshape(len(rows), -1), axis=1) / RAYLEIGH_MEDIAN


def _spread(coefficients: FloatArray) -> FloatArray:
    """Each row's root mean square, without glitches. It errs less than the median does."""
    rough = noise_level(coefficients)[:, None]
    ordinary = np.abs(coefficients) <= GLITCH * rough
    ratios = np.divide(
        coefficients, rough, out=np.zeros_like(coefficients), where=ordinary & (rough > 0)
    )
    return rough[:, 0] * np.sqrt((ratios**2).sum(axis=1) / ordinary.sum(axis=1))
