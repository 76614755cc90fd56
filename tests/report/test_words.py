import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gwsbite.report import style, words

PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-")


@given(st.floats(-1e300, 1e300), st.integers(1, 5))
def test_a_number_reads_back_to_its_digits(value, digits):
    text = words.number(value, digits).replace("\u00a0×\u00a010", "e").translate(PLAIN)
    assert float(text) == pytest.approx(value, rel=0.51 * 10 ** (1 - digits), abs=1e-320)


@pytest.mark.parametrize(
    ("far", "text"),
    [
        (0.01, "1 in 100 s"),
        (1 / 86400, "1 in 24 h"),
        (3.169e-10, "1 in 100 years"),
        (math.nan, "–"),
    ],
)
def test_a_rate_becomes_a_waiting_time(far, text):
    assert words.once_in(far).replace("\u00a0", " ") == text


def test_rounding_a_time_carries_into_the_minute():
    assert words.utc(1126259476.9996) == "2015-09-14 09:51:00.000"


def test_a_long_list_says_how_many_it_omits():
    assert words.listed(["H1"]) == "H1"
    assert words.listed(list("abcdefgh")) == "a, b, c, d, e and 3 more"


def test_every_known_site_records_strain():
    assert style.data_unit(["E1", "I1", "H2"]) == "strain"
    assert style.data_unit(["H1", "east"]) == "input units"
