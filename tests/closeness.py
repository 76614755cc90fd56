"""Comparing long arrays, for which `pytest.approx` is slow: it takes each number in turn."""

import numpy as np


def assert_within(found, expected, tolerance):
    assert np.shape(found) == np.shape(expected)
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance, equal_nan=False)
