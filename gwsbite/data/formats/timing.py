"""Rates and starts from steps and columns of times, which hold them only to rounding."""

import math
import re
from typing import Any

import numpy as np

from gwsbite.core.arrays import FloatArray

SECONDS = {"": 1.0, "s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9, "min": 60.0}

_TIME_NAME = re.compile(
    r"(?:t|times?|timestamps?|seconds|gps(?:[ _]?times?)?)(?:[ _(\[/]+(\w*)[)\]]?)?", re.IGNORECASE
)
_PROBES = 4096


def time_unit(name: str) -> float | None:
    """Seconds per unit of a column named like "time (ms)"; None if it is not named as times."""
    match = _TIME_NAME.fullmatch(name) or re.fullmatch(r"[(\[]?([muµn]s)[)\]]?", name)
    if not match:
        return None
    unit = (match[1] or "").lower()
    return 1.0 if unit in ("sec", "seconds", "gps") else SECONDS.get(unit)


def rate_of(step: float, precision: float) -> float:
    """The simplest rate whose step is within a relative precision: 5000 for a float32 0.0002."""
    if not 0 < step < math.inf:
        return math.inf if step == 0 else 1 / step
    for digits in range(15):
        for rate in (float(f"{1 / step:.{digits}e}"), 1 / float(f"{step:.{digits}e}")):
            if abs(rate * step - 1) <= precision:
                return rate
    return 1 / step


def even_timing(array: Any, unit: float = 1.0, axis: int = 0) -> tuple[float, float] | None:
    """The start and rate if an array's first line along an axis is evenly spaced times.

    Only a few thousand are read, so the array may be on disk.
    """

    def times(part: slice) -> FloatArray:
        index = tuple(part if other == axis else 0 for other in range(array.ndim))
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
    # One missing row puts some time half a step off the line; rounding must stay below that.
    if not scatter < 0.4 * step:
        return None
    rounding = max(2 * scatter, math.ulp(probes[-1]), 4e-16 * elapsed[-1])
    return float(probes[0]), rate_of(float(step), rounding / elapsed[-1])
