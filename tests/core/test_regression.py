from dataclasses import replace

import numpy as np
import pytest

from gwsbite import shrink
from gwsbite.core.regression.design import Partition
from gwsbite.core.regression.likelihoods import LOGISTIC, POISSON
from gwsbite.core.regression.models import GaussianModel, GeneralisedModel
from gwsbite.core.regression.solver import LeastSquares, Limits
from gwsbite.core.regression.tuning import by_risk, risk, tune
from gwsbite.core.shrinkage import Shrinkage, ShrinkageSettings

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TIGHT = Limits(tol=1e-13)
GROUPS = np.array([0, 1, 1, 2, 0, 0, 3, 4, 4, 5])


def correlated(rng, samples, features):
    x = rng.normal(size=(samples, features)) + rng.normal(size=(samples, 1))
    return x, x[:, :4] @ [1, -1, 0.5, 0.3] + rng.normal(size=samples)


def fitted(model, x, shrinkage):
    coefficients, intercept = model.coefficients(model.fit(shrinkage))
    return x @ coefficients + intercept


@pytest.mark.parametrize("size", [1, 3])
def test_an_identity_design_gives_the_closed_form(rng, size):
    y, (threshold, nu, s) = rng.normal(scale=2, size=(size, 30)), (2.0, 3.0, 2.5)
    penalties = threshold**nu / np.linalg.norm(y, axis=0) ** (nu - 1)
    problem = LeastSquares(np.eye(y.size), y.T.ravel(), Partition(np.full(30, size)))
    theta = problem.solve(penalties, s, np.zeros(y.size), TIGHT).theta
    assert theta == pytest.approx(shrink(y, threshold, nu, s).T.ravel())


def test_an_orthonormal_design_shrinks_each_group_with_a_threshold_grown_by_its_size(rng):
    x = np.linalg.qr(np.column_stack([np.ones(30), rng.normal(size=(30, 10))]))[0][:, 1:]
    y = rng.normal(scale=2, size=30)
    model = GaussianModel(x, y, GROUPS, None, TIGHT)
    coefficients, _ = model.coefficients(model.fit(Shrinkage(1.0, 3.0, 2.0)))
    for members in (np.flatnonzero(label == GROUPS) for label in range(6)):
        expected = shrink((y @ x)[members, None], len(members) ** 0.5, 3, 2)
        assert coefficients[members] == pytest.approx(expected.ravel())


@pytest.mark.parametrize(
    ("nu", "alpha", "figures"),
    [
        (1.0, (1.119160, 1.084734, 0), (3, 0.877913, 0.585275)),
        (2.0, (1.168662, 1.002908, 0), (3.317258, 1.766908, 0.944039)),
    ],
)
def test_a_small_case_worked_independently(nu, alpha, figures):
    x = np.array([(1, 2, 0), (2, 1, 1), (3, 5, 0), (4, 3, 2), (5, 7, 1), (6, 4, 5)], dtype=float)
    model = GaussianModel(x, np.array([2.0, 3, 8, 7, 13, 10]), np.arange(3), None, Limits())
    fit = model.fit(Shrinkage(1.0, nu, nu))
    df = model.degrees_of_freedom(fit)
    found = df, risk(model, fit, df, 1), risk(model, fit, df, None) * model.unit**2
    assert model.coefficients(fit)[0] == pytest.approx(alpha, abs=1e-6)
    assert found == pytest.approx(figures, abs=1e-6)


@pytest.mark.parametrize(
    ("samples", "labels", "ridge"),
    [
        (25, np.arange(10), None),
        (25, GROUPS, None),
        (25, GROUPS, 0.3),
        (12, np.arange(60), None),
        (12, np.arange(60) // 2, None),
    ],
)
@pytest.mark.parametrize(("nu", "s"), [(1.0, 1.0), (3.0, 1.0), (3.0, 2.5)])
def test_degrees_of_freedom_match_finite_differences(rng, samples, labels, ridge, nu, s):
    x, y = correlated(rng, samples, len(labels))
    model = GaussianModel(x, y, labels, ridge, TIGHT)
    shrinkage = Shrinkage(0.25 * model.largest_threshold(nu), nu, s)

    def at(responses):
        return fitted(GaussianModel(x, responses, labels, ridge, TIGHT), x, shrinkage)

    trace = np.trace([at(y + step) - at(y - step) for step in 1e-5 * np.eye(samples)]) / 2e-5
    assert trace > 2
    assert model.degrees_of_freedom(model.fit(shrinkage)) == pytest.approx(trace, abs=1e-5)


def test_a_poisson_lassos_degrees_of_freedom_match_finite_differences(rng):
    x = rng.normal(size=(30, 10))
    y = rng.poisson(np.exp(3 + 0.2 * x[:, 0] + 0.2 * x[:, 1])).astype(float)
    shrinkage = Shrinkage(1.0, 2.0, 1.0)

    def at(responses):
        return np.exp(
            fitted(GeneralisedModel(x, responses, GROUPS, None, TIGHT, POISSON), x, shrinkage)
        )

    trace = np.trace([at(y + step) - at(y - step) for step in 1e-4 * np.eye(30)]) / 2e-4
    model = GeneralisedModel(x, y, GROUPS, None, TIGHT, POISSON)
    # The formula holds the weights fixed, so it is right only to first order.
    assert model.degrees_of_freedom(model.fit(shrinkage)) == pytest.approx(trace, rel=0.03)


def test_sure_is_unbiased(rng):
    x, _ = correlated(rng, 30, 10)
    mean, errors = x[:, :2] @ [1, 0.5], []
    for y in rng.normal(mean, 2, size=(1000, 30)):
        model = GaussianModel(x, y, GROUPS, None, Limits())
        shrinkage = Shrinkage(2.0, 3.0, 2.0)
        loss = ((fitted(model, x, shrinkage) - mean) ** 2).sum() / 4
        fit = model.fit(shrinkage)
        sure = risk(model, fit, model.degrees_of_freedom(fit), 2)
        # The noise's own energy has a known mean and most of the variance.
        errors.append(sure - loss - (((y - mean) ** 2).sum() / 4 - 30))
    assert abs(np.mean(errors)) < 3 * np.std(errors) / 1000**0.5 < 1


@pytest.mark.parametrize(
    ("nu", "s"), [(1.0, 1.0), (1.0, 3.0), (1.5, 1.8), (10.0, 1.0), (10.0, 5.6)]
)
def test_screening_never_overstates_the_degrees_of_freedom(rng, nu, s):
    x, y = correlated(rng, 40, 20)
    model = GaussianModel(x + 2 * x[:, :1], y, np.arange(20), None, TIGHT)
    thresholds = model.largest_threshold(nu) * np.logspace(0, -3, 40)
    for fit, floor in model.screen(thresholds, nu, s):
        assert floor <= model.degrees_of_freedom(fit) + 1e-6


@pytest.mark.parametrize("sigma", [1.0, None])
def test_screening_does_not_change_the_fit_that_is_chosen(rng, sigma):
    for _ in range(5):
        x, y = correlated(rng, 60, 20)
        model, fits = GaussianModel(x, y, np.arange(20), None, Limits()), []
        for model.can_screen in (True, False):
            fits.append(fitted(model, x, tune(model, by_risk(model, sigma), ShrinkageSettings())))
        assert fits[0] == pytest.approx(fits[1], abs=1e-6)


def from_random_starts(rng, model, shrinkage):
    """The coefficients reached from several starts, one row each."""
    first = model.fit(shrinkage)
    starts = [replace(first, theta=rng.normal(scale=3, size=first.theta.shape)) for _ in range(5)]
    return np.array([model.coefficients(model.fit(shrinkage, start))[0] for start in starts])


@pytest.mark.parametrize("samples", [8, 40])
@pytest.mark.parametrize("labels", [np.arange(10), GROUPS])
def test_there_is_one_fixed_point_even_with_a_repeated_column(rng, samples, labels):
    """Theorem 1."""
    x, y = correlated(rng, samples, 10)
    x[:, 3] = x[:, 0]
    ends = from_random_starts(
        rng, GaussianModel(x, y, labels, None, TIGHT), Shrinkage(0.5, 2.0, 1.5)
    )
    assert np.ptp(ends, axis=0).max() < 1e-7 < np.abs(ends).max()


def test_orthonormal_blocks_mend_the_counter_example_to_theorem_1(rng):
    x = np.array(
        [(0, -20, -1, -15), (-3, 20, 1, 0), (-3, 10, 1, -20), (-3, 10, 0, -10)], dtype=float
    )
    model = GaussianModel(x, np.array([7.0, 7, -3, 1]), np.array([0, 0, 1, 1]), None, TIGHT)
    ends = from_random_starts(rng, model, Shrinkage(1.0, 1.0, 2.0))
    assert np.ptp(ends, axis=0).max() < 1e-7 < np.abs(ends).max()


def test_a_logistic_fit_has_one_fixed_point(rng):
    x, y = correlated(rng, 150, 10)
    model = GeneralisedModel(x, (y > 0) * 1.0, GROUPS, None, TIGHT, LOGISTIC)
    ends = from_random_starts(rng, model, Shrinkage(1.0, 2.0, 2.0))
    assert np.ptp(ends, axis=0).max() < 1e-7 < np.abs(ends).max()


@pytest.mark.parametrize("nu", [1.0, 4.0])
def test_the_largest_threshold_is_where_the_first_block_enters(rng, nu):
    model = GaussianModel(*correlated(rng, 30, 10), GROUPS, None, Limits())
    above, below = model.path(model.largest_threshold(nu) * np.array([1, 0.999]), nu, 1.0)
    assert not above.theta.any()
    assert below.theta.any()
