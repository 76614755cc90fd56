"""Stein's unbiased estimate of the risk of shrinking blocks: exactly, and on a whole grid."""

from functools import lru_cache

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.core.blocks import Norm, block_norms
from gwsbite.core.compiled import compiled
from gwsbite.core.shrinkage import Shrinkage, shrink_factors, smoothness

BINS_PER_E = 128
"""Norms are binned in steps of their logarithm this fine."""
STRIDE = 3
"""Bins from one threshold of a grid to the next. On bin edges, SURE's jumps fall right."""
GRID = np.exp(-np.arange(128) * STRIDE / BINS_PER_E)
"""The thresholds of a grid, as falling fractions of the largest."""
BINS_BELOW = STRIDE * (len(GRID) - 1)
BINS = BINS_BELOW + 6 * BINS_PER_E


def divergences(norms: FloatArray, size: int, shrinkage: Shrinkage) -> FloatArray:
    """Each block's degrees of freedom. By Euler's identity the formula holds for every norm."""
    threshold, nu, s = shrinkage
    c = shrink_factors(norms, threshold, nu, 1.0)
    return np.where(c > 0, size * c**s + nu * s * (1 - c) * c ** (s - 1), 0.0)


def sure(blocks: FloatArray, shrinkage: Shrinkage, norm: Norm = "l2") -> float:
    """The estimated total squared error of shrinking unit-variance (size, count) blocks."""
    norms = block_norms(blocks, norm)
    residuals = (1 - shrink_factors(norms, *shrinkage)) * blocks
    freedom = divergences(norms, len(blocks), shrinkage).sum()
    return float((residuals**2).sum() - blocks.size + 2 * freedom)


def fit_on_grid(
    blocks: FloatArray, norm: Norm, top: float, nus: tuple[float, ...], s: float | None
) -> tuple[FloatArray, FloatArray]:
    """Residual sums of squares, in units of top², and degrees of freedom.

    Both are (thresholds, nus), for the thresholds `top * GRID`.
    """
    norms = block_norms(blocks, norm)
    lengths = norms if norm == "l2" else block_norms(blocks)
    with np.errstate(divide="ignore"):
        positions = np.log(norms)
    return _sum_bins(positions, norms, lengths, top, *_tables(len(blocks), nus, s))


@lru_cache(maxsize=64)
def _tables(size: int, nus: tuple[float, ...], s: float | None) -> tuple[FloatArray, FloatArray]:
    """A block's squared residual over λ², and its degrees of freedom, by ν and bins above λ."""
    ratios = np.exp((np.arange(BINS) + 0.5) / BINS_PER_E)
    shrinkages = [Shrinkage(1.0, nu, smoothness(nu, s)) for nu in nus]
    residuals = [((1 - shrink_factors(ratios, *each)) * ratios) ** 2 for each in shrinkages]
    return np.array(residuals), np.array([divergences(ratios, size, each) for each in shrinkages])


@compiled
def _sum_bins(
    logs: FloatArray,
    norms: FloatArray,
    lengths: FloatArray,
    top: float,
    residual_table: FloatArray,
    freedom_table: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    counts, weights, energies = np.zeros(BINS), np.zeros(BINS), np.zeros(BINS)
    offset = BINS_BELOW - np.log(top) * BINS_PER_E
    zeroed, end = 0.0, 0
    for n in range(len(norms)):
        position = logs[n] * BINS_PER_E + offset
        energy = min(lengths[n] / top, 1e100) ** 2
        if not position > 0:
            zeroed += energy
            continue
        index = int(min(position, BINS - 1))
        counts[index] += 1
        weights[index] += min(lengths[n] / norms[n], 1e100) ** 2
        energies[index] += energy
        end = max(end, index + 1)

    residuals = np.zeros((len(GRID), len(residual_table)))
    freedoms = np.zeros((len(GRID), len(residual_table)))
    for edge in range(0, BINS_BELOW + 1, STRIDE):
        row = (BINS_BELOW - edge) // STRIDE
        kept_weights, kept_counts = weights[edge:end], counts[edge:end]
        for column in range(len(residual_table)):
            residual, freedom = 0.0, 0.0
            for index in range(len(kept_counts)):
                residual += kept_weights[index] * residual_table[column, index]
                freedom += kept_counts[index] * freedom_table[column, index]
            residuals[row, column] = zeroed + residual * GRID[row] ** 2
            freedoms[row, column] = freedom
        for index in range(edge, edge + STRIDE):
            zeroed += energies[index]
    return residuals, freedoms
