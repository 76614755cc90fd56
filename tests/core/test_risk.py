import numpy as np
import pytest

from gwsbite import shrink
from gwsbite.core.blocks import block_norms
from gwsbite.core.risk import GRID, divergences, fit_on_grid, sure
from gwsbite.core.shrinkage import Shrinkage, smoothness
from gwsbite.core.thresholds import asymptotic_threshold, universal_threshold

NORMS = ["l2", "l1", "min", 0.5]


@pytest.mark.parametrize(
    ("norm", "threshold", "divergence", "risk"),
    [("l2", 2.0, 2.346939, 5.052478), ("min", 0.5, 2.4375, 4.5546875)],
)
def test_a_block_worked_by_hand(norm, threshold, divergence, risk):
    y, shrinkage = np.array([[1.0], [2.0], [3.0]]), Shrinkage(threshold, 2.0, 2.0)
    assert divergences(block_norms(y, norm), 3, shrinkage) == pytest.approx([divergence])
    assert sure(y, shrinkage, norm) == pytest.approx(risk)


@pytest.mark.parametrize("norm", NORMS)
def test_divergences_match_finite_differences(rng, norm):
    y, shrinkage = rng.normal(scale=2, size=(3, 40)), Shrinkage(1.2, 3.0, 2.5)
    slopes = [
        (shrink(y + step, *shrinkage, norm=norm) - shrink(y - step, *shrinkage, norm=norm))[q]
        for q, step in enumerate(1e-6 * np.eye(3)[:, :, None])
    ]
    found = divergences(block_norms(y, norm), 3, shrinkage)
    assert found == pytest.approx(sum(slopes) / 2e-6, abs=1e-6)


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("s", [1.0, 3.0])
def test_sure_is_unbiased(rng, norm, s):
    truth = np.zeros((3, 2000))
    truth[:, :500] = [[1], [2], [3]]
    shrinkage = Shrinkage(0.6 * universal_threshold(2000, 3, norm), 3.0, s)
    samples = rng.normal(truth, size=(200, *truth.shape))
    losses = np.array([((shrink(y, *shrinkage, norm=norm) - truth) ** 2).sum() for y in samples])
    errors = [sure(y, shrinkage, norm) for y in samples] - losses
    assert abs(errors.mean()) < 3.5 * errors.std() / 200**0.5 < 0.03 * losses.mean()


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("s", [1.0, None])
def test_the_binned_grid_agrees_with_the_exact_formula(rng, norm, s):
    y = rng.normal(size=(3, 2000))
    y[:, :100] *= 5
    y[:, 0] = 1e9
    nus, top = (1.0, 4.0, 20.0), universal_threshold(2000, 3, norm)
    residuals, freedoms = fit_on_grid(y, norm, top, nus, s)
    exact = [[sure(y, Shrinkage(t, nu, smoothness(nu, s)), norm) for nu in nus] for t in top * GRID]
    assert np.abs(residuals * top**2 - y.size + 2 * freedoms - exact).max() < 0.005 * y.size


def test_smoothness_lowers_the_total_variation_of_sure(rng):
    """Theorem 3."""
    y = rng.normal(scale=1.5, size=(1, 30))
    thresholds = np.linspace(0, np.abs(y).max() * 1.01, 3000)

    def variation(nu, s):
        return np.abs(np.diff([sure(y, Shrinkage(t, nu, s)) for t in thresholds])).sum()

    rough = np.array([variation(nu, 1.0) for nu in (3.0, 10.0)])
    smooth = np.array([variation(nu, smoothness(nu)) for nu in (3.0, 10.0)])
    assert (smooth < 0.7 * rough).all()
    assert np.diff(smooth) < np.diff(rough)


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize(("nu", "s"), [(1, 1), (2, 1), (4, 2)])
@pytest.mark.parametrize(("count", "mu"), [(0, 0), (1000, 0.1), (50, 2), (50, 30)])
def test_the_oracle_inequality_holds(rng, size, nu, s, count, mu):
    """Theorem 4."""
    truth = np.zeros((size, 1000))
    truth[:, :count] = mu
    repeated = np.tile(truth, 20)
    estimate = shrink(rng.normal(repeated), universal_threshold(1000, size), nu, s)
    risk = ((estimate - repeated) ** 2).sum() / 20
    oracle = np.minimum((truth**2).sum(axis=0), size).sum()
    factor = (
        size + 1 + 2 * nu * s + max(1 + nu * s / size, s**2) * asymptotic_threshold(1000, size) ** 2
    )
    assert risk <= factor * (size + oracle)
