import numpy as np
import pytest

from gwsbite.network import SITES, light_time, response
from gwsbite.population import draw_sources

# LALSuite's ComputeDetAMResponse at right ascension 1.1, declination −0.4, psi 0.7 and GMST 0.
LAL = {
    "H1": (-0.899612, 0.177002, 0.019487520),
    "L1": (0.853595, -0.325713, 0.019340967),
    "V1": (-0.357218, -0.084662, -0.002956390),
    "K1": (-0.465154, -0.180680, 0.000613135),
    "G1": (-0.239599, -0.237523, -0.000679030),
    "H2": (-0.899612, 0.177002, 0.019487520),
    "I1": (0.500273, 0.505467, -0.015154413),
    "E1": (-0.386985, -0.176269, -0.002956390),
    "E2": (0.148843, -0.049277, -0.002943471),
    "E3": (0.238142, 0.225546, -0.002923593),
}


@pytest.mark.parametrize("site", SITES)
def test_the_response_is_lals(site):
    assert response(site, -0.4, 1.1, 0.7) == pytest.approx(LAL[site], abs=1e-6)


def test_a_right_angled_detector_sees_two_fifths_of_the_power(rng):
    plus, cross, _ = response("L1", *draw_sources(100_000, rng))
    assert np.mean(plus**2 + cross**2) == pytest.approx(0.4, abs=0.005)


def test_no_delay_exceeds_the_light_time(rng):
    sky = draw_sources(100_000, rng)
    delays = response("H1", *sky)[2] - response("V1", *sky)[2]
    assert 0.999 < np.abs(delays).max() / light_time("H1", "V1") <= 1
