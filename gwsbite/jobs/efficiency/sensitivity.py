"""What a paper quotes: hrss50, range, sensitive volume and the limit on the rate."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, Table
from gwsbite.jobs.efficiency.curves import FEWEST_FITTED, half_point
from gwsbite.search.settings import YEAR

CHANCE_SNR = 3.0
"""A fainter signal can be found only by chance. It would stand for a vast volume, so is missed."""
GROUPING = 1 / 3
"""The signals in a group of like SNR, over the root of their whole number."""
RESAMPLINGS = 100
CONFIDENCE = 0.9
SPHERE = 4 * math.pi / 3


class _Row(NamedTuple):
    """One line of sensitivity.csv, after its family."""

    far: float
    injected: int
    found: int
    snr50: float
    snr50_error: float
    hrss50: float
    hrss50_error: float
    range: float
    range_error: float
    volume: float
    volume_error: float
    events: float
    rate90: float
    rate90_error: float


def sensitivity_table(
    injections: Table, families: list[str], events: Mapping[float, float], seconds: float
) -> Table:
    """A row for each family at each false-alarm rate.

    `events` counts the recordings' own candidates at each of those rates, in `seconds` of data.
    """
    rows = [
        (family, *_row(injections[injections["family"] == family], far, count, seconds))
        for family in families
        for far, count in events.items()
    ]
    kinds = [(name, "i8" if name in ("injected", "found") else "f8") for name in _Row._fields]
    return np.array(rows, [("family", injections.dtype["family"]), *kinds])


def _row(signals: Table, far: float, events: float, seconds: float) -> _Row:
    from scipy.special import gammaincinv

    found = signals["far"] <= far
    halves: list[float] = []
    for axis in ("snr", "hrss"):
        positive = signals[axis] > 0
        halves += half_point(signals[axis][positive], found[positive])
    snr50, snr50_error, hrss50, hrss50_error = halves
    volume, error = sensitive_volume(signals["snr"], signals["distance"], found)
    radius = (volume / SPHERE) ** (1 / 3)
    # The Poisson mean that would give more events nine times in ten: 2.3 if there were none.
    rate = gammaincinv(events + 1, CONFIDENCE) / (volume * seconds / YEAR)
    return _Row(
        far,
        len(signals),
        int(found.sum()),
        snr50,
        snr50_error,
        hrss50,
        hrss50_error,
        range=radius,
        range_error=radius * error / volume / 3,
        volume=volume,
        volume_error=error,
        events=events,
        rate90=rate,
        rate90_error=rate * error / volume,
    )


def sensitive_volume(
    snr: FloatArray, distance: FloatArray, found: BoolArray
) -> tuple[float, float]:
    """∫ 4π r² ε(r) dr and its standard error; NaN unless the signals span the threshold.

    A source of SNR ρ at the distance r has unit SNR at D = ρ r. So the volume is the mean of
    4π D³ / 3, times ∫ ε(ρ) d(ρ⁻³). That holds however the amplitudes were drawn.
    """
    order = np.argsort(snr)
    order = order[np.isfinite(distance[order])]
    if len(order) < FEWEST_FITTED:
        return math.nan, math.nan
    snr = snr[order]
    cubes = (snr * distance[order]) ** 3
    hits = found[order] & (snr >= CHANCE_SNR)
    if not hits.any() or hits[cubes > 0][0]:
        return math.nan, math.nan
    rng = np.random.default_rng(0)
    picks = (np.sort(rng.integers(len(snr), size=len(snr))) for _ in range(RESAMPLINGS))
    again = [_volume(snr[pick], cubes[pick], hits[pick]) for pick in picks]
    return _volume(snr, cubes, hits), float(np.std(again, ddof=1))


def _volume(snr: FloatArray, cubes: FloatArray, hits: BoolArray) -> float:
    """In order of SNR. ε is the share found in each group of neighbours, by their volumes."""
    seen = np.flatnonzero(cubes > 0)
    size = max(round(math.sqrt(len(seen)) * GROUPING), 1)
    firsts = np.arange(0, len(seen), size)
    shares = np.add.reduceat((cubes * hits)[seen], firsts) / np.add.reduceat(cubes[seen], firsts)
    lower_edges = np.sqrt(snr[seen[firsts]] * snr[seen[np.maximum(firsts - 1, 0)]])
    shells = -np.diff(np.maximum(lower_edges, CHANCE_SNR) ** -3.0, append=0)
    return float(SPHERE * cubes.mean() * (shares @ shells))
