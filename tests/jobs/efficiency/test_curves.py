import numpy as np
import pytest
from scipy import special, stats

from gwsbite.jobs.efficiency.curves import efficiency_curve, half_point


def logistic_sample(rng, count=200):
    snr = np.exp(rng.uniform(np.log(3), np.log(30), count))
    return snr, rng.random(count) < special.expit(8 * np.log(snr / 9))


def test_the_half_point_is_unbiased_and_its_error_is_its_scatter(rng):
    halves, errors = np.array([half_point(*logistic_sample(rng)) for _ in range(200)]).T
    assert halves.mean() == pytest.approx(9, rel=0.01)
    assert errors.mean() == pytest.approx(halves.std(), rel=0.15)


def test_a_clean_step_has_a_half_point_and_a_flat_curve_has_none():
    snr = np.geomspace(3, 30, 100)
    assert half_point(snr, snr > 10)[0] == pytest.approx(10, rel=0.02)
    for found in (snr > 0, snr < 0, snr < 10):
        assert np.isnan(half_point(snr, found)).all()


def test_the_error_bars_are_wilsons(rng):
    curve = efficiency_curve("family", "snr", *logistic_sample(rng))
    level = stats.norm.cdf(1) - stats.norm.cdf(-1)
    for k, n, low, high in zip(curve.found, curve.injected, curve.low, curve.high, strict=True):
        assert (low, high) == pytest.approx(stats.binomtest(k, n).proportion_ci(level, "wilson"))
    assert curve.injected.sum() == 200
