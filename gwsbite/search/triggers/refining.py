"""Refining templates whose log spectrum is linear in a few numbers, by Gauss and Newton's method.

    H(f) = template(f) × exp(Σ aⱼ magnitudeⱼ(f) + i Σ bₖ angleₖ(f))

The amplitude and the phase need no search: they are those of the match with the data. Spectra are
(fits, bins), in units where noise has a mean energy of 1 in each bin.
"""

import math
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.core.compiled import compiled

MOST_STEPS = 10
SETTLED = 0.05
"""A fit ends when a step would gain less energy than this."""
LARGEST_STEP = 0.5
"""As a share of the template's own norm."""
RIDGE = 1e-9
"""Of a function's mean square. It holds still what a narrow band cannot measure."""
TINY = 1e-30


class Family(NamedTuple):
    """The (functions, bins) ways in which a log spectrum may change."""

    magnitudes: FloatArray
    angles: FloatArray
    largest: float = np.inf
    """The most that the last magnitude's coefficient may be."""

    def spectra(self, templates: np.ndarray, coefficients: FloatArray) -> ComplexArray:
        """Of unit norm. The (fits, functions) coefficients of the magnitudes come first."""
        count = len(self.magnitudes)
        logs = np.where(templates == 0, -np.inf, coefficients[:, :count] @ self.magnitudes)
        sizes = np.exp(logs - logs.max(axis=1, keepdims=True), dtype=np.float32)
        sizes /= np.linalg.norm(sizes * np.abs(templates), axis=1, keepdims=True)
        angles = (coefficients[:, count:] @ self.angles).astype(np.float32)
        return templates * (sizes * np.cos(angles) + 1j * (sizes * np.sin(angles)))


class Refined(NamedTuple):
    """The best of each fit."""

    coefficients: FloatArray
    matches: ComplexArray
    """Of its spectrum with the data. The energy is the square of their size."""


def refine(
    data: ComplexArray, templates: np.ndarray, family: Family, guesses: FloatArray
) -> Refined:
    """Climb from each guess to the coefficients whose spectrum holds most of the data's energy."""
    products = (templates.conj() * data).astype(np.complex64, copy=False)
    powers = np.square(np.abs(templates), dtype=float, order="C")
    best = Refined(guesses.copy(), np.zeros(len(data), complex))
    for i, coefficients in enumerate(best.coefficients):
        best.matches[i] = _climb(products[i], powers[i], family, coefficients)
    return best


@compiled
def _climb(products: ComplexArray, power: FloatArray, family: Family, best: FloatArray) -> complex:
    """Move the `best` coefficients uphill, and give their match.

    The `products` are the data times the template's conjugate, and the `power` is the template's.
    """
    count = len(family.magnitudes)
    best_match = 0j
    tried = best.copy()
    for _ in range(MOST_STEPS):
        match, own_power, real, imag = _compare(products, power, family, tried)
        if not abs(match) > abs(best_match):  # the step went too far
            for j in range(len(best)):
                tried[j] = (best[j] + tried[j]) / 2
            continue
        best_match = match
        room = family.largest - tried[count - 1]
        stretch, stretched = regress(family.magnitudes, own_power, real, room)
        turn, turned = regress(family.angles, own_power, imag, np.inf)
        shrink = min(LARGEST_STEP / math.sqrt(stretched + turned), 1.0)
        for j in range(len(best)):
            best[j] = tried[j]
            tried[j] += shrink * (stretch[j] if j < count else turn[j - count])
        if not (stretched + turned) * abs(match) ** 2 > SETTLED:
            break
    return best_match


@compiled
def _compare(
    products: ComplexArray, power: FloatArray, family: Family, coefficients: FloatArray
) -> tuple[complex, FloatArray, FloatArray, FloatArray]:
    """A spectrum's match, and the bins' shares of its power and, real and imaginary, of its match.

    For a perfect fit the last two would be the power, and zero.
    """
    logs = _combined(family.magnitudes, coefficients)
    angles = _combined(family.angles, coefficients[len(family.magnitudes) :])
    top = -np.inf
    for k in range(len(power)):
        if power[k] and logs[k] > top:
            top = logs[k]
    own_power, real, imag = np.zeros(len(power)), np.zeros(len(power)), np.zeros(len(power))
    for k in range(len(power)):
        if power[k]:
            size = math.exp(np.float32(logs[k] - top))
            angle = np.float32(angles[k])
            part = products[k] * complex(size * math.cos(angle), -size * math.sin(angle))
            own_power[k] = power[k] * size * size
            real[k], imag[k] = part.real, part.imag
    energy = own_power.sum()
    total = complex(real.sum(), imag.sum())
    inverse = total.conjugate() * (1 / abs(total) ** 2)
    for k in range(len(power)):
        share = complex(real[k], imag[k]) * inverse
        own_power[k] /= energy
        real[k], imag[k] = share.real, share.imag
    return total * (1 / math.sqrt(energy)), own_power, real, imag


@compiled
def _combined(functions: FloatArray, coefficients: FloatArray) -> FloatArray:
    total = np.zeros(functions.shape[1])
    for j in range(len(functions)):
        for k in range(len(total)):
            total[k] += coefficients[j] * functions[j, k]
    return total


@compiled
def regress(
    functions: FloatArray, weights: FloatArray, weighted: FloatArray, largest: float
) -> tuple[FloatArray, float]:
    """Least squares on a constant and some functions, from the values times their weights.

    The weights add up to 1. This gives the functions' coefficients, of which the last is at most
    `largest`, and the variance that they explain.
    """
    count = len(functions)
    matrix = covariance(functions, weights)
    total = weighted.sum()
    found = np.zeros(count)
    for i in range(count):
        product = 0.0
        for k in range(len(weights)):
            product += (weighted[k] - total * weights[k]) * functions[i, k]
        found[i] = product
    # Gauss's elimination leaves the last coefficient alone in its row, where it can be bounded.
    for i in range(count):
        for j in range(i + 1, count):
            factor = matrix[j, i] / matrix[i, i]
            found[j] -= factor * found[i]
            for k in range(i, count):
                matrix[j, k] -= factor * matrix[i, k]
    found[-1] = min(found[-1], largest * matrix[-1, -1])
    explained = 0.0
    for i in range(count - 1, -1, -1):
        explained += found[i] ** 2 / matrix[i, i]
        for j in range(i + 1, count):
            found[i] -= matrix[i, j] * found[j]
        found[i] /= matrix[i, i]
    return found, explained


@compiled
def covariance(functions: FloatArray, weights: FloatArray) -> FloatArray:
    """Of (functions, bins), with weights that add up to 1."""
    matrix = np.empty((len(functions), len(functions)))
    for i in range(len(functions)):
        for j in range(i + 1):
            one = other = product = 0.0
            for k in range(len(weights)):
                one += weights[k] * functions[i, k]
                other += weights[k] * functions[j, k]
                product += weights[k] * functions[i, k] * functions[j, k]
            ridge = RIDGE * product + TINY if i == j else 0.0
            matrix[i, j] = matrix[j, i] = product - one * other + ridge
    return matrix
