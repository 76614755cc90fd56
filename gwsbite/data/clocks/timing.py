"""Rates and starts from steps and columns of times, which hold them only to rounding."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.piece import Piece
from gwsbite.data.times import DATED

_PROBES = 4096
_MOST_SCATTER = 0.4
"""In steps. One missing row puts some time half a step off the line; rounding must stay below."""
FLOAT_ERROR = 4e-16
"""The relative error of a step that is stored in double precision."""
_SAME_RATE = 1e-6
_ROUGHEST_STEP = 2e-3
"""The relative error up to which a step may be a difference of two GPS times."""


@dataclass(frozen=True)
class Timing:
    """A start and a rate, each NaN if it is not known, and words for where they come from."""

    start: float = math.nan
    rate: float = math.nan
    source: str = ""
    cautions: tuple[str, ...] = ()

    def rate_or(self, other: float | None) -> float | None:
        return other if math.isnan(self.rate) else self.rate

    def completed_by(self, other: "Timing") -> "Timing":
        """Itself, with what it lacks taken from another. Rates that disagree are told of."""
        if not math.isnan(self.start) and not math.isnan(self.rate):
            return self
        cautions = self.cautions + other.cautions
        if rates_differ(self.rate, other.rate):
            cautions += (
                f"the rate of {self.rate:.10g} Hz was taken from {self.source}, "
                f"not {other.rate:.10g} Hz from {other.source}.",
            )
        return Timing(
            other.start if math.isnan(self.start) else self.start,
            other.rate if math.isnan(self.rate) else self.rate,
            ", and ".join(filter(None, [self.source, other.source])),
            cautions,
        )

    def noting(self, *cautions: str) -> "Timing":
        return replace(self, cautions=self.cautions + cautions)

    def applied_to(self, piece: Piece) -> Piece:
        cautions = piece.cautions + self.cautions
        return replace(
            piece, start=self.start, rate=self.rate, clock=self.source, cautions=cautions
        )


def rates_differ(one: float, other: float) -> bool:
    """Whether both are known, and differ by more than rounding."""
    return abs(one - other) > _SAME_RATE * abs(one)


def rounded_start(seconds: float, unit: float) -> float:
    """To the microsecond if it was written in hours or days, which do not hold it exactly."""
    return round(seconds, 6) if unit > 1 else seconds


def counts_rows(first: float, step: float, rate: float | None) -> bool:
    """Whether evenly rising numbers that are not named as times only count the samples.

    `rate` is what the user or the file says of the rate, if anything.
    """
    if not (float(first).is_integer() and math.isclose(step, round(step))):
        return False
    if first in (0, 1) and step == 1:
        return True
    return rates_differ(rate, 1 / step) if rate else step == 1 and first < DATED


def rate_after(start: float, step: float, precision: float) -> float:
    """The rate of a stated step, which may have been worked out as times[1] - times[0].

    Near a GPS time that turns 0.1 s into 0.0999999046 s, and the samples would drift.
    """
    rate = rate_of(step, precision)
    grain = math.ulp(start)
    if step > 0 and step % grain == 0 and grain < _ROUGHEST_STEP * step:
        is_plain = float(f"{rate:.6g}") == rate or float(f"{step:.6g}") == step
        return rate if is_plain else rate_of(step, max(precision, grain / step))
    return rate


def rate_of(step: float, precision: float) -> float:
    """The simplest rate whose step is within a relative precision: 5000 for a float32 0.0002."""
    if not 0 < step < math.inf:
        return math.inf if step == 0 else 1 / step
    for digits in range(15):
        for rate in (float(f"{1 / step:.{digits}e}"), 1 / float(f"{step:.{digits}e}")):
            if abs(rate * step - 1) <= precision:
                return rate
    return 1 / step


def even_timing(array: Any, unit: float = 1.0, axis: int = 0, row: int = 0) -> Timing | None:
    """The start and rate if one row of an array, along an axis, is evenly spaced times.

    Only a few thousand are read, so the array may be on disk.
    """

    def times(part: slice) -> FloatArray:
        index = tuple(part if other == axis else row for other in range(len(array.shape)))
        return np.asarray(array[index], dtype=float) * unit

    count = array.shape[axis]
    if count < 3 or not np.all(np.diff(times(slice(_PROBES))) > 0):
        return None
    stride = max(1, count // _PROBES)
    index = np.append(np.arange(0, count - 1, stride), count - 1)
    probes = np.append(times(slice(0, count - 1, stride)), times(slice(count - 1, count)))
    if not np.isfinite(probes).all() or probes[-1] <= probes[0]:
        return None
    elapsed = probes - probes[0]
    step, offset = np.polyfit(index, elapsed, 1)
    scatter = np.abs(elapsed - offset - step * index).max()
    if not scatter < _MOST_SCATTER * step:
        return None
    rounding = max(2 * scatter, math.ulp(probes[-1]), FLOAT_ERROR * elapsed[-1])
    return Timing(float(probes[0]), rate_of(float(step), rounding / elapsed[-1]))
