"""The smooth James-Stein thresholding function."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, ValidatorFunctionWrapHandler, field_validator

from gwsbite.core.arrays import FloatArray
from gwsbite.core.blocks import LARGEST_PLAUSIBLE_BLOCK, Norm, as_blocks, block_norms
from gwsbite.core.checks import as_captors, checked
from gwsbite.core.compiled import compiled
from gwsbite.settings import Settings


class Shrinkage(NamedTuple):
    """The three parameters of SBITE: λ ≥ 0, ν ≥ 1 and s ≥ 1."""

    threshold: float
    nu: float
    s: float


class ShrinkageSettings(Settings):
    """Parameters that are given rather than chosen from the data."""

    threshold: float | None = Field(None, ge=0)
    """A fixed λ, in units of the noise level: smaller blocks become zero. Empty: by the rule."""
    nu: float | None = Field(None, ge=1)
    """A fixed ν: 1 is soft thresholding, and a large one is nearly hard. Empty: by the rule."""
    s: float | None = Field(None, ge=1)
    """A fixed smoothness. Empty: 2 ln ν + 1."""


class BlockSettings(ShrinkageSettings):
    """What a block is, and how it is measured."""

    norm: Norm = "l2"
    """The size of a block: l2, l1, min, or a quantile (0 to 1) of its absolute values."""
    neighbours: int = Field(1, ge=1)
    """How many consecutive coefficients of each captor share a block."""

    @field_validator("norm", mode="wrap")
    @classmethod
    def _check_norm(cls, norm: object, check: ValidatorFunctionWrapHandler) -> Norm:
        try:
            return check(norm)
        except ValueError:
            raise ValueError("should be l2, l1, min or a quantile from 0 to 1") from None


def smoothness(nu: float, s: float | None = None) -> float:
    """The given s, or else the paper's 2 ln ν + 1."""
    return 2 * math.log(nu) + 1 if s is None else s


@compiled
def smooth_james_stein(t: float, s: float) -> float:
    """The factor (1 − t)₊^s. For a block of norm r on its own, t is (λ/r)^ν."""
    if t >= 1:
        return 0.0
    return 1 - t if s == 1 else (1 - t) ** s


@compiled
def shrink_factors(norms: FloatArray, threshold: float, nu: float, s: float) -> FloatArray:
    """What multiplies each block, from the blocks' 1-D norms."""
    factors = np.zeros(len(norms))
    for n in range(len(norms)):
        if threshold == 0:
            factors[n] = 1.0
        elif norms[n] > threshold:
            factors[n] = smooth_james_stein((threshold / norms[n]) ** nu, s)
    return factors


def column_factors(y: FloatArray, shrinkage: Shrinkage, settings: BlockSettings) -> FloatArray:
    """What multiplies each column of unit-variance (captors, n) coefficients."""
    norms = block_norms(as_blocks(y, settings.neighbours), settings.norm)
    factors = shrink_factors(norms, *shrinkage)
    if settings.neighbours == 1:
        return factors
    return factors[np.arange(y.shape[1]) // settings.neighbours]


def shrink(
    y: ArrayLike,
    threshold: float,
    nu: float = 1.0,
    s: float | None = None,
    *,
    norm: Norm = "l2",
    neighbours: int = 1,
) -> FloatArray:
    """Multiply each block of norm r by (1 − (threshold / r)^nu)₊^s.

    `y` is (captors, blocks), or 1-D for one captor; the result has its shape. `s` defaults to
    2 ln nu + 1. `norm` is "l2", "l1", "min" or a quantile of the block's absolute values, and
    `neighbours` consecutive columns share a block.
    """
    settings = checked(
        _ShrinkArguments, threshold=threshold, nu=nu, s=s, norm=norm, neighbours=neighbours
    )
    captors = as_captors(y, "y", LARGEST_PLAUSIBLE_BLOCK)
    shrinkage = Shrinkage(settings.threshold, settings.nu, smoothness(settings.nu, settings.s))
    return (captors * column_factors(captors, shrinkage, settings)).reshape(np.shape(y))


class _ShrinkArguments(BlockSettings):
    threshold: float = Field(ge=0)
    nu: float = Field(ge=1)
