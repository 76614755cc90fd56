"""Samples that software made up: straight lines across gaps, and repeats that raise the rate."""

import math

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray
from gwsbite.data.series import true_runs

_SHORTEST = 8
"""Samples in a bridge."""
_ODDS = 30.0
"""The log odds against noise that runs as straight for as long."""
_FLAT = 0.01
"""A bend, which is a second difference, is none if it is below this share of the usual one."""
_ROUNDING = 2.5
"""Rounding bends a line by less than this many of its steps."""
_BESIDE = 16
"""The bends on each side of a bridge that must show noise."""
_PROBES = 512
_FAR_BELOW = 1e-4
"""Of the bends beside a line: what rounding to some digits leaves."""
_REPEAT_PROBE = 4096
_FEWEST_CHANGES = 32
_IN_STEP = 0.95
"""The share of changes that keep to the lower rate. Those at a seam or a dropout need not."""


def bridges(samples: FloatArray) -> list[tuple[int, int]]:
    """The indices [first, last) of the samples on straight lines that noise leads up to."""
    flat, usual = _flat_and_usual_bend(samples)
    if not usual > flat:
        return []
    shortest = max(_SHORTEST, math.floor(_ODDS / math.log(2 * usual / flat)))
    if not _may_run_flat(samples, flat, shortest):
        return []
    runs = true_runs(np.abs(np.diff(samples, 2)) <= flat)
    runs = runs[runs[:, 1] - runs[:, 0] >= shortest]
    noise = _noise_beside(samples, runs)
    # A bend of such noise is flat with a chance of about flat / (2 * noise).
    odds = (runs[:, 1] - runs[:, 0]) * np.log(np.maximum(2 * noise / flat, 1))
    sure = (noise > flat) & (odds > _ODDS)
    found = []
    for (first, last), beside in zip((runs[sure] + 1).tolist(), noise[sure], strict=True):
        margin = min((last - first) // _SHORTEST, _SHORTEST)  # noise may go straight on by chance
        if is_line(samples[first + margin : last - margin], _FAR_BELOW * beside):
            found.append((first, last))
    return found


def is_line(samples: FloatArray, negligible: float = 0.0) -> bool:
    """Whether samples rise or fall along a straight line, but for rounding."""
    if len(samples) < _SHORTEST // 2 or not _is_monotonic(samples[:_PROBES]):
        return False
    if not _is_monotonic(samples):
        return False
    precision = max(_precision(samples), negligible)
    bends = np.abs(np.diff(samples, 2))
    bends = bends[bends > precision]
    grain = bends.min() if len(bends) else precision
    # Rounding is out by up to one grain. Truncation is out by two where it crosses zero.
    crosses_zero = np.sign(samples[0]) != np.sign(samples[-1])
    slack = grain * (_ROUNDING if crosses_zero else _ROUNDING - 1)
    chord = np.linspace(samples[0], samples[-1], len(samples))
    stray = max(np.abs(samples - chord).max(), np.ptp(np.diff(samples)))
    return bool(stray <= slack < abs(samples[-1] - samples[0]))


def repeats(samples: FloatArray) -> int:
    """How many times in a row each sample is stored: 1, unless the rate was raised that way."""
    intervals = np.empty(0, int)
    for first in range(0, len(samples), max(len(samples) // _SHORTEST, _REPEAT_PROBE)):
        steps = np.diff(samples[first : first + _REPEAT_PROBE])
        for start, end in true_runs(np.isfinite(steps)):
            intervals = np.append(intervals, np.diff(np.flatnonzero(steps[start:end])))
        if np.count_nonzero(intervals == 1) >= _FEWEST_CHANGES:
            return 1
    counts = np.bincount(intervals, minlength=1)
    if counts.max() < _FEWEST_CHANGES:
        return 1
    factor = int(counts.argmax())
    return factor if np.mean(intervals % factor == 0) > _IN_STEP else 1


def _is_monotonic(rows: FloatArray) -> BoolArray:
    steps = np.diff(rows)
    return np.asarray(np.all(steps >= 0, axis=-1) | np.all(steps <= 0, axis=-1))


def _precision(values: FloatArray) -> float:
    """The bend that floating point can put into a line through these finite values."""
    with np.errstate(over="ignore"):
        is_single = np.array_equal(values, values.astype(np.float32))
    dtype = np.float32 if is_single and np.any(values % 1) else np.float64
    return _SHORTEST * float(np.finfo(dtype).eps) * float(np.abs(values).max())


def _bends_at(samples: FloatArray, places: IntArray) -> FloatArray:
    return np.abs(samples[places] - 2 * samples[places + 1] + samples[places + 2])


def _flat_and_usual_bend(samples: FloatArray) -> tuple[float, float]:
    """The greatest bend that counts as none, and the median of the rest. Zeros if there is none."""
    count = len(samples) - 2
    if count < 2 * _BESIDE:
        return 0.0, 0.0
    # A line may fill all but one end.
    ends = np.r_[:_BESIDE, count - _BESIDE : count]
    places = np.append(np.arange(0, count, count // _PROBES | 1), ends)
    bends = _bends_at(samples, places)
    known = np.isfinite(bends)
    if not known.any():
        return 0.0, 0.0
    bends = np.sort(bends[known])
    bends = bends[bends > _precision(samples[places[known]])]
    rounding = _ROUNDING * bends[0] if len(bends) else 0.0
    rough = bends[bends > rounding]
    if len(rough) < _SHORTEST:
        return 0.0, 0.0
    usual = float(rough[len(rough) // 2])
    return max(rounding, _FLAT * usual), usual


def _may_run_flat(samples: FloatArray, flat: float, shortest: int) -> bool:
    """A look at a few samples in each `shortest`, which spares ordinary data the full one."""
    depth = shortest // 3 + 1
    stride = shortest - depth + 1
    end = len(samples) - depth - 1
    middle = samples[1 : end + 1 : stride]
    bends = samples[:end:stride] - middle
    bends -= middle
    bends += samples[2 : end + 2 : stride]
    places = stride * np.flatnonzero(np.abs(bends, out=bends) <= flat)
    for step in range(1, depth):
        places = places[_bends_at(samples, places + step) <= flat]
    if len(places) * shortest > len(samples) / _SHORTEST:  # the full look costs no more
        return True
    places = places[_is_monotonic(samples[places[:, None] + np.arange(depth + 2)])]
    around = np.clip(places[:, None] + np.arange(-shortest, shortest), 0, len(samples) - 3)
    runs = true_runs((_bends_at(samples, around) <= flat).ravel())
    return bool(np.any(runs[:, 1] - runs[:, 0] >= shortest))


def _noise_beside(samples: FloatArray, runs: IntArray) -> FloatArray:
    """The median bend that noise makes on the rougher side of each run.

    It is half the change between two bends, to which a smooth curve adds little.
    """
    padded = np.pad(np.abs(np.diff(samples, 3)) / 2, _BESIDE + 1)
    sides = padded[(runs + np.array([0, _BESIDE + 1]))[:, :, None] + np.arange(_BESIDE)]
    return np.asarray(np.median(np.nan_to_num(sides), axis=2).max(axis=1))
