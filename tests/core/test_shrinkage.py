import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from gwsbite import InputError, shrink

BLOCK = np.array([[1.0], [2.0], [3.0]])


@pytest.mark.parametrize(
    ("norm", "threshold", "factor"),
    [
        ("l2", 2, 0.510204),
        ("min", 0.5, 0.5625),
        ("l1", 3, 0.5625),
        (0.5, 1, 0.5625),
        (1, 1.5, 0.5625),
    ],
)
def test_a_block_worked_by_hand(norm, threshold, factor):
    assert shrink(BLOCK, threshold, 2, 2, norm=norm) == pytest.approx(factor * BLOCK, rel=1e-6)


@pytest.mark.parametrize(("mode", "nu"), [("soft", 1), ("garrote", 2), ("hard", 1e9)])
def test_the_classical_thresholds_are_special_cases(rng, mode, nu):
    y = rng.normal(scale=2, size=500)
    assert shrink(y, 1.5, nu, 1) == pytest.approx(pywt.threshold(y, 1.5, mode))


@pytest.mark.parametrize("scale", [0.5, 2])
def test_truncated_james_stein_is_a_special_case(rng, scale):
    y = rng.normal(scale=scale, size=(20, 1))
    assert shrink(y, 18**0.5, 2, 1) == pytest.approx(max(1 - 18 / (y**2).sum(), 0) * y)


def test_neighbours_give_cais_block_thresholding(rng):
    y, length = rng.normal(scale=2.2, size=103), 5
    parts = np.split(y, range(length, len(y), length))
    expected = [max(1 - 4.505 * length / (part @ part), 0) * part for part in parts]
    found = shrink(y, (4.505 * length) ** 0.5, 2, 1, neighbours=length)
    assert found == pytest.approx(np.concatenate(expected))


def test_neighbours_span_the_captors_too():
    y = np.array([[1.0, 1, 0, 0], [1, 1, 0, 0.5]])
    assert shrink(y, 1, 1, 1, neighbours=2) == pytest.approx(y * [0.5, 0.5, 0, 0])


def test_smoothness_defaults_to_the_papers():
    assert shrink([4.0], 2, np.e) == pytest.approx(4 * (1 - 2**-np.e) ** 3)


@pytest.mark.parametrize("threshold", [0, 1])
def test_a_zero_block_stays_zero_without_a_warning(threshold):
    with np.errstate(all="raise"):
        assert not shrink(np.zeros((3, 4)), threshold, 2, 2).any()


def test_threshold_zero_keeps_a_block_whose_minimum_is_zero():
    assert shrink([[0], [5]], 0, 2, norm="min").tolist() == [[0], [5]]


@pytest.mark.parametrize("scale", [1e-200, 1e-150, 1e150, 1e200])
@pytest.mark.parametrize("nu", [2, 500])
def test_extreme_scales_and_powers_do_not_overflow(rng, scale, nu):
    y = rng.normal(size=(3, 50))
    assert shrink(y * scale, 1.5 * scale, nu) / scale == pytest.approx(shrink(y, 1.5, nu))


@given(
    arrays(float, (2, 6), elements=st.floats(-1e300, 1e300)),
    st.floats(0, 1e300),
    st.floats(1, 900),
    st.floats(1, 20),
    st.sampled_from(["l2", "l1", "min", 0.7]),
)
def test_nothing_grows_or_changes_sign(y, threshold, nu, s, norm):
    estimate = shrink(y, threshold, nu, s, norm=norm)
    assert ((np.minimum(y, 0) <= estimate) & (estimate <= np.maximum(y, 0))).all()


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"nu": 0.5}, "^nu=0.5"),
        ({"s": 0}, "^s=0"),
        ({"threshold": -1}, "^threshold=-1"),
        ({"threshold": np.nan}, "^threshold=nan"),
        ({"threshold": None}, "^threshold=None"),
        ({"norm": 2}, "^norm=2.*quantile"),
        ({"norm": "L3"}, "^norm='L3'.*quantile"),
        ({"neighbours": 0}, "^neighbours=0"),
        ({"y": [1, np.nan]}, "^y holds NaN"),
        ({"y": np.ma.masked_equal([1, 2], 2)}, "^y holds .*masked"),
        ({"y": []}, "^y has shape"),
        ({"y": [[1, 2], [3]]}, "^y should hold numbers"),
        ({"y": [1j]}, "^y is complex"),
        ({"y": np.ones((1000, 3))}, "transpose"),
    ],
)
def test_bad_arguments_are_named(bad, words):
    with pytest.raises(InputError, match=words):
        shrink(**{"y": BLOCK, "threshold": 1, "nu": 2, "s": 2} | bad)
