"""Samples that are numbers but not measurements: constant stretches, gates, fills and bridges."""

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray
from gwsbite.data.patches import bridges, repeats
from gwsbite.data.series import true_runs

TAPER = 1.0
"""Seconds removed beside a constant stretch that the data fade into."""
REACH = TAPER + 0.25
"""Seconds beyond a stretch that can decide what is missing in it."""

_SHORTEST_RUN = 8
_NEVER_CHANCE = 1024  # samples; a run this long, if it also lasts a second, is always missing
_FADED = 0.05
_WILD = 1e7  # times the spread of the samples; no glitch comes near it
_HUGE = 1e300  # a fill, like infinity; sums and differences of such samples overflow
_PROBES = 1024
_MARKS = {
    *(-(2.0 ** (bits - 1)) for bits in (8, 16, 24, 32, 64)),
    *(1 - 2.0 ** (bits - 1) for bits in (8, 16, 24, 32)),  # netCDF's default fills
    *(2.0 ** (bits - 1) - 1 for bits in (8, 16, 24, 32, 64)),
    *(2.0**bits - 1 for bits in (0, 8, 16, 24, 32, 64)),
    2.0**31 - 2**8,  # the highest of 24 bits, as they are read from WAV
}
"""The extremes of the integer types, which loggers write for a lost sample."""
_AROUND = 32
"""The samples on each side of an extreme that tell a mark from clipping."""
_ADJACENT = 2
_LEAST_SWING = 8  # counts
_JUMP = 2.0
"""A mark lies this many times as far out as any of them."""
_JUMP_AMID_CLIPPING = 4.0


def mark_missing(samples: FloatArray, rate: float) -> None:
    """Set what is no measurement to NaN, in place."""
    lowest, highest = _extremes(samples)
    if max(-lowest, highest) > _HUGE:
        samples[np.abs(samples) > _HUGE] = np.nan
        lowest, highest = _extremes(samples)
    for mark in _MARKS & {lowest, highest}:
        for first, last in _marked_runs(samples, mark):
            samples[first:last] = np.nan
    for first, last in bridges(samples):
        samples[first:last] = np.nan
    taper = round(TAPER * rate)
    stretches = []
    for first, last in _constant_runs(samples, rate).tolist():
        before = samples[:first][::-1][:taper]
        after = samples[last:][:taper]
        first -= len(before) * _fades(before, samples[first])
        last += len(after) * _fades(after, samples[last - 1])
        stretches.append((first, last))
    for first, last in stretches:
        samples[first:last] = np.nan
    for first, last in _wild_runs(samples, lowest, highest):
        samples[first:last] = np.nan


def _extremes(samples: FloatArray) -> tuple[float, float]:
    return float(np.fmin.reduce(samples)), float(np.fmax.reduce(samples))


def _marked_runs(samples: FloatArray, mark: float) -> IntArray:
    """The (n, 2) indices [first, last) of the runs of an extreme that the data jump to and from.

    Data that are clipped come near the extreme, or at least set out towards it.
    """
    is_mark = samples == mark
    runs = true_runs(is_mark)
    kept = np.flatnonzero(~is_mark & np.isfinite(samples))
    if len(kept) < 2 * _AROUND * len(runs):  # so common a value is a measurement
        return runs[:0]
    places = np.searchsorted(kept, runs[:, 0])
    firsts = np.clip(places - _AROUND, 0, len(kept) - 2 * _AROUND)
    window = firsts[:, None] + np.arange(2 * _AROUND)
    around = samples[kept[window]]
    level = np.median(around, axis=1)
    swings = np.abs(around - level[:, None])
    is_adjacent = np.abs(window - places[:, None] + 0.5) < _ADJACENT
    usual = np.where(is_adjacent, 0, swings).max(axis=1)
    widest = swings.max(axis=1)
    jumps = np.abs(mark - level) / np.maximum(widest, _LEAST_SWING)
    is_clipped = np.median(jumps) <= _JUMP
    is_far = jumps > (_JUMP_AMID_CLIPPING if is_clipped else _JUMP)
    return runs[is_far & (widest <= _JUMP * usual + 1)]


def _wild_runs(samples: FloatArray, lowest: float, highest: float) -> IntArray:
    """The (n, 2) indices [first, last) of a few samples in a row that lie far from all the rest."""
    probes = samples[:: max(1, len(samples) // _PROBES)]
    probes = probes[probes == probes]
    if len(probes) > _SHORTEST_RUN:
        low, middle, high = np.quantile(probes, [0.1, 0.5, 0.9], method="nearest").tolist()
        reach = _WILD * (high - low)
        floor = middle - reach
        ceiling = middle + reach
        if low < high and (lowest < floor or highest > ceiling):
            runs = true_runs((samples < floor) | (samples > ceiling))
            # A longer run may be a signal that was simulated without noise.
            return runs[runs[:, 1] - runs[:, 0] <= _SHORTEST_RUN]
    return np.empty((0, 2), int)


def _constant_runs(samples: FloatArray, rate: float) -> IntArray:
    """The (n, 2) indices [first, last) of runs of one value that are too long to be chance."""
    equal = samples[1:] == samples[:-1]
    if not equal.any():
        return np.empty((0, 2), int)
    runs = true_runs(equal)
    lengths = runs[:, 1] - runs[:, 0]
    factor = repeats(samples)
    if factor > 1:  # samples are counted at the rate that was recorded
        lengths = np.maximum((lengths + 1) // factor - 1, 0)
    # Coarse counts repeat often, so the bar rises with how often these data do, suspects aside.
    certain = max(_NEVER_CHANCE, rate / factor)
    suspect = lengths[lengths >= min(certain, lengths.max())].sum()
    others = np.count_nonzero(samples == samples) / factor - suspect
    chance = (lengths.sum() - suspect) / others
    bar = _SHORTEST_RUN - (60 / np.log(chance) if chance else 0)
    return runs[lengths + 1 >= min(bar, certain)] + np.array([0, 1])


def _fades(beside: FloatArray, level: float) -> bool:
    """Whether samples, ordered away from a constant stretch, leave its level gradually."""
    distance = np.abs(beside - level)
    distance = distance[distance > 0]  # which leaves out gaps, and the next gate
    return len(distance) > 4 and bool(distance[:4].max() < _FADED * distance.mean())
