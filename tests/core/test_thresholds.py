import numpy as np
import pytest
from scipy import stats

from gwsbite.core.blocks import block_norms
from gwsbite.core.thresholds import (
    asymptotic_threshold,
    gumbel_location,
    noise_level,
    universal_threshold,
)


@pytest.mark.parametrize(
    ("count", "size", "expected"),
    [
        (1000, 1, (10.968867, 3.851514, 3.821443, 3.716922)),
        (1000, 3, (16.145574, 4.473350, 4.455896, 2.145966)),
        (16384, 3, (22.049844, 5.157028, 5.144640, 2.543496)),
    ],
)
def test_the_papers_thresholds(count, size, expected):
    functions = (gumbel_location, universal_threshold, asymptotic_threshold)
    found = [*(each(count, size) for each in functions), universal_threshold(count, size, "min")]
    assert found == pytest.approx(expected, abs=1e-6)


def test_only_the_finite_threshold_holds_back_large_blocks_of_noise():
    thresholds = np.array([universal_threshold(1000, 10), asymptotic_threshold(1000, 10)])
    assert stats.chi2.cdf(thresholds**2, 10) ** 1000 == pytest.approx([0.73, 0.06], abs=0.01)


def test_few_large_blocks_have_a_threshold_though_the_equation_has_no_root():
    assert stats.chi2.sf(gumbel_location(16, 84), 84) == pytest.approx(1 / 16)


@pytest.mark.parametrize("norm", ["l2", "l1", "min", 0.5, 1.0])
def test_noise_seldom_passes_but_the_threshold_is_not_slack(rng, norm):
    maxima = block_norms(rng.normal(size=(3, 300 * 1000)), norm).reshape(300, -1).max(axis=1)
    threshold = universal_threshold(1000, 3, norm)
    assert (maxima > threshold).mean() < 0.25 < (maxima > 0.8 * threshold).mean()


@pytest.mark.parametrize("length", [1, 2, 15, 16])
def test_the_noise_level_is_the_scaled_median(rng, length):
    y = rng.normal(size=(3, length))
    assert noise_level(y) == pytest.approx(np.median(np.abs(y), axis=1) / stats.norm.ppf(0.75))


def test_a_burst_does_not_raise_the_noise_level(rng):
    level = rng.normal(scale=2.0, size=(3, 4096))
    level[:, :20] += 100
    assert noise_level(level) == pytest.approx(2.0, rel=0.06)
