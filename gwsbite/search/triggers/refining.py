"""Refining templates whose log spectrum is linear in a few numbers, by Gauss and Newton's method.

    H(f) = template(f) × exp(Σ aⱼ magnitudeⱼ(f) + i Σ bₖ angleₖ(f))

The amplitude and the phase need no search: they are those of the match with the data. Spectra are
(fits, bins), in units where noise has a mean energy of 1 in each bin.
"""

from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray

MOST_STEPS = 10
SETTLED = 0.05
"""A fit ends when a step would gain less energy than this."""
LARGEST_STEP = 0.5
"""As a share of the template's own norm."""
RIDGE = 1e-9
"""Of a covariance's diagonal. It holds still what a narrow band cannot measure."""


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
        angles = (coefficients[:, count:] @ self.angles).astype(np.float32)
        spectra = templates * (sizes * np.cos(angles) + 1j * (sizes * np.sin(angles)))
        return spectra / np.linalg.norm(spectra, axis=1, keepdims=True)


class Refined(NamedTuple):
    """The best of each fit."""

    coefficients: FloatArray
    matches: ComplexArray
    """Of its spectrum with the data. The energy is the square of their size."""


def refine(
    data: ComplexArray, templates: np.ndarray, family: Family, guesses: FloatArray
) -> Refined:
    """Climb from each guess to the coefficients whose spectrum holds most of the data's energy."""
    best = Refined(guesses.copy(), np.zeros(len(data), complex))
    steps = np.zeros(guesses.shape)
    rows = np.arange(len(data))
    for _ in range(MOST_STEPS):
        if not len(rows):
            break
        tried = best.coefficients[rows] + steps[rows]
        spectra = family.spectra(templates[rows], tried)
        products = spectra.conj() * data[rows]
        matches = products.sum(axis=1)
        better = np.abs(matches) > np.abs(best.matches[rows])
        gained = rows[better]
        best.coefficients[gained] = tried[better]
        best.matches[gained] = matches[better]
        steps[rows] /= 2  # for those that went too far
        shares = products[better] / matches[better, None]
        power = np.abs(spectra[better]) ** 2
        steps[gained], sizes = _steps(family, tried[better], power, shares)
        going = matches != 0
        going[better] = np.abs(sizes * matches[better]) ** 2 > SETTLED
        rows = rows[going]
    return best


def _steps(
    family: Family, coefficients: FloatArray, power: FloatArray, shares: ComplexArray
) -> tuple[FloatArray, FloatArray]:
    """Each fit's next step, and by what share of its norm that changes its spectrum.

    `shares` are the bins' parts of the match. For a perfect fit they would be the `power`.
    """
    magnitudes = coefficients[:, : len(family.magnitudes)]
    in_magnitudes = covariances(family.magnitudes, power)
    in_angles = covariances(family.angles, power)
    moved = magnitudes + solve(in_magnitudes, (shares.real - power) @ family.magnitudes.T)
    stretch = bounded(moved, in_magnitudes, family.largest) - magnitudes
    turn = solve(in_angles, shares.imag @ family.angles.T)
    squares = np.einsum("ni,nij,nj->n", stretch, in_magnitudes, stretch)
    squares += np.einsum("ni,nij,nj->n", turn, in_angles, turn)
    sizes = np.sqrt(np.maximum(squares, 0))
    shrink = LARGEST_STEP / np.maximum(sizes, LARGEST_STEP)
    return np.hstack([stretch, turn]) * shrink[:, None], sizes


def covariances(functions: FloatArray, power: FloatArray) -> FloatArray:
    """(fits, functions, functions), with each fit's power in the bins as their weights."""
    count = len(functions)
    weights = power / power.sum(axis=1, keepdims=True, dtype=float)
    pairs = (functions[:, None] * functions).reshape(count**2, -1)
    products = (weights @ pairs.T).reshape(-1, count, count)
    means = weights @ functions.T
    return products * (1 + RIDGE * np.eye(count)) - means[:, :, None] * means[:, None]


def solve(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]


def bounded(coefficients: FloatArray, covariance: FloatArray, largest: float) -> FloatArray:
    """The nearest coefficients, by the change of the spectrum, whose last is at most `largest`."""
    over = np.maximum(coefficients[:, -1] - largest, 0)
    if not over.any():
        return coefficients
    columns = np.linalg.inv(covariance)[:, -1]
    return coefficients - columns * (over / columns[:, -1])[:, None]
