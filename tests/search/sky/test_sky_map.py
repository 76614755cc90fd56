import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gwsbite.search.sky.sky_map import map_sky


@settings(max_examples=15)
@given(st.floats(0.1, 6.1), st.floats(-1.5, 1.5), st.floats(0.2, 10))
def test_a_round_peak_has_its_place_and_the_areas_of_fishers_law(ra, dec, degrees):
    centre = np.array([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])
    sharpness = np.radians(degrees) ** -2
    sky = map_sky(lambda directions: sharpness * (directions @ centre))
    assert sky.areas.sum() == pytest.approx(4 * np.pi)
    assert sky.density @ sky.areas == pytest.approx(1)
    best_ra, best_dec = sky.best()
    miss = np.hypot((best_ra - ra) * np.cos(dec), best_dec - dec)
    assert miss < 0.1 * np.radians(degrees)
    for probability in (0.5, 0.9):
        area = -2 * np.pi * np.log(1 - probability) * degrees**2
        assert sky.area(probability) == pytest.approx(area, rel=0.03)
    one_sigma_away = dec - np.copysign(np.radians(degrees), dec)
    assert sky.credible_level(ra, one_sigma_away) == pytest.approx(1 - np.exp(-0.5), abs=0.06)


def test_fringes_finer_than_the_first_pixels_are_all_found(rng):
    axis = np.array([0.6, 0.0, 0.8])
    per_radian, depth = 40.0, 10.0

    def log_density(directions):
        along = directions @ axis
        return -((depth * np.sin(per_radian * along)) ** 2) - (along / 0.2) ** 2

    sky = map_sky(log_density, sharpness=per_radian * depth)
    tried = rng.normal(size=(400_000, 3))
    tried /= np.linalg.norm(tried, axis=1, keepdims=True)
    x, y, z = tried[np.log(rng.random(len(tried))) < log_density(tried)].T
    levels = sky.credible_level(np.arctan2(y, x), np.arcsin(z))
    assert np.mean(levels < 0.9) == pytest.approx(0.9, abs=0.04)


def test_a_likelihood_that_is_not_a_number_is_an_error():
    with pytest.raises(FloatingPointError):
        map_sky(lambda directions: np.full(len(directions), np.nan))
