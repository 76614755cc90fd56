"""SBITE on complex columns: the few groups of them that predict a response."""

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.core.regression.design import Partition
from gwsbite.core.regression.solver import LeastSquares, Limits
from gwsbite.core.thresholds import universal_threshold
from gwsbite.witnesses.frames import REDUNDANCY

NU = 3.0
"""The penalty falls with this power of the pilot, less one, so a strong coupling is not shrunk."""
SMOOTHNESS = 1.0
RIDGE = 1e-7
"""Added to the unit diagonal of the Gram matrix, since witnesses may be copies of each other."""
LIMITS = Limits(max_iter=400, tol=1e-5)


def regress(columns: ComplexArray, response: ComplexArray, rivals: int) -> ComplexArray:
    """The (groups, terms) coefficients of (groups, terms, cells) columns.

    The cells are those of overlapping frames, and have noise of one variance. The threshold is
    one that none of `rivals` useless groups is likely to pass.
    """
    groups, terms, cells = columns.shape
    rows = np.vstack([columns.reshape(-1, cells), response], dtype=complex)
    products = rows.conj() @ rows.T
    basis = _orthonormal_bases(products[:-1, :-1], groups, terms)
    change = np.zeros_like(products)
    members = np.arange(groups * terms).reshape(groups, terms)
    change[members[:, :, None], members[:, None]] = basis
    change[-1, -1] = 1 / np.sqrt(products[-1, -1].real)
    gram = change.conj().T @ products @ change
    root = np.linalg.cholesky(gram + RIDGE * np.eye(len(gram))).conj().T

    # The last entry of the root is the norm of what least squares would leave.
    freedom = cells / REDUNDANCY - groups * terms
    noise = root[-1, -1].real / np.sqrt(2 * freedom)
    threshold = noise * universal_threshold(rivals, 2 * terms)
    penalties = _penalties(gram, threshold, terms, REDUNDANCY * groups * terms / cells)
    if (_norms(gram[:-1, -1], terms) <= penalties).all():
        return np.zeros((groups, terms), complex)
    theta = _solve(root, penalties, terms)
    return (change[:-1, :-1] @ theta / change[-1, -1]).reshape(groups, terms)


def _orthonormal_bases(gram: ComplexArray, groups: int, terms: int) -> ComplexArray:
    """For each group, the matrix that makes its columns orthonormal; zero where they are empty."""
    own = np.einsum("gtgu->gtu", gram.reshape(groups, terms, groups, terms))
    powers, directions = np.linalg.eigh(own)
    independent = powers > RIDGE * powers[:, -1:]
    return directions / np.sqrt(np.where(independent, powers, np.inf))[:, None]


def _penalties(gram: ComplexArray, threshold: float, terms: int, ridge: float) -> FloatArray:
    """λ^ν / ‖pilot‖^(ν − 1), with a ridge pilot."""
    damped = gram[:-1, :-1] + ridge * np.eye(len(gram) - 1)
    pilot = _norms(np.linalg.solve(damped, gram[:-1, -1]), terms)
    return threshold * (threshold / np.maximum(pilot, RIDGE * threshold)) ** (NU - 1)


def _norms(coefficients: ComplexArray, terms: int) -> FloatArray:
    return np.linalg.norm(coefficients.reshape(-1, terms), axis=1)


def _solve(root: ComplexArray, penalties: FloatArray, terms: int) -> ComplexArray:
    """The Gram matrix's root stands for the cells. A complex column is two real ones."""
    in_pairs = np.stack([root.T, 1j * root.T], axis=1).reshape(-1, len(root))
    real = np.ascontiguousarray(in_pairs).view(float).T
    columns = real[:, :-2]
    blocks = Partition(np.full(len(penalties), 2 * terms))
    problem = LeastSquares(columns, real[:, -2], blocks)
    solution = problem.solve(penalties, SMOOTHNESS, np.zeros(columns.shape[1]), LIMITS)
    return solution.theta.view(complex)
