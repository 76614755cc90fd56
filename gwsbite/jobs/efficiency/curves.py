"""Efficiency curves, from which signals were found."""

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray
from gwsbite.jobs.folder.results import Curve

BINS_PER_DECADE = 8
NEAR = np.log(2)
"""The 50% point is fitted to the signals within a factor of two of a first fit's."""
FEWEST_FITTED = 10
NEWTON_STEPS = 50


def efficiency_curve(family: str, axis: str, amplitudes: FloatArray, found: BoolArray) -> Curve:
    """Bin positive amplitudes evenly in their logarithm, with Wilson's intervals."""
    bins, inverse = np.unique(np.rint(np.log10(amplitudes) * BINS_PER_DECADE), return_inverse=True)
    tried = np.bincount(inverse)
    hits = np.bincount(inverse[found], minlength=len(bins))
    low, high = _wilson_interval(hits, tried)
    half, half_error = half_point(amplitudes, found)
    centres = 10 ** (bins / BINS_PER_DECADE)
    return Curve(family, axis, centres, tried, hits, hits / tried, low, high, half, half_error)


def _wilson_interval(hits: IntArray, tried: IntArray) -> tuple[FloatArray, FloatArray]:
    """At one standard deviation."""
    centre = (hits + 0.5) / (tried + 1)
    spread = np.sqrt(hits * (tried - hits) / tried + 0.25) / (tried + 1)
    return centre - spread, centre + spread


def half_point(amplitudes: FloatArray, found: BoolArray) -> tuple[float, float]:
    """The amplitude at which half are found, and its standard error; NaN if there is none."""
    logs = np.log(amplitudes)
    middle, error = _logistic_middle(logs, found)
    # Real curves have tails, from glitches and poor sky positions, that would drag a global fit.
    near = np.abs(logs - middle) < NEAR
    local_middle, local_error = _logistic_middle(logs[near], found[near])
    if np.isfinite(local_middle):
        middle = local_middle
        error = local_error
    return float(np.exp(middle)), float(np.exp(middle) * error)


def _logistic_middle(x: FloatArray, found: BoolArray) -> tuple[float, float]:
    """Where a logistic curve crosses one half. Firth's penalty keeps a clean step finite."""
    if len(x) < FEWEST_FITTED or found.all() or not found.any() or not np.ptp(x):
        return np.nan, np.nan
    design = np.column_stack([np.ones(len(x)), x - x.mean()])
    beta = np.zeros(2)
    for _ in range(NEWTON_STEPS):
        p = (1 + np.tanh(design @ beta / 2)) / 2
        weights = p * (1 - p)
        covariance = np.linalg.pinv(design.T @ (design * weights[:, None]))
        leverage = weights * np.einsum("ni,ij,nj->n", design, covariance, design)
        beta = beta + covariance @ design.T @ (found - p + leverage * (0.5 - p))
    intercept, slope = beta
    if slope <= 0:
        return np.nan, np.nan
    middle = x.mean() - intercept / slope
    if not x.min() <= middle <= x.max():
        return np.nan, np.nan
    gradient = np.array([1, middle - x.mean()]) / slope
    return float(middle), float(np.sqrt(gradient @ covariance @ gradient))
