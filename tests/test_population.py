import pickle

import numpy as np
import pytest
from astropy.coordinates import angular_separation
from scipy import stats

from gwsbite.errors import InputError
from gwsbite.network import response
from gwsbite.population import Directions, Polarisations, draw_sources
from gwsbite.search.model.beliefs import SourcePrior
from gwsbite.search.model.pairs import pair_prior
from gwsbite.simulation import draw_responses


@pytest.mark.parametrize(("latitude", "error"), [(0.3, 0.01), (np.pi / 2, 0.2), (-1.0, 2.0)])
def test_sources_scatter_about_a_point_by_fishers_law(latitude, error, rng):
    sources = draw_sources(4000, rng, Directions.around(latitude, 2.0, error=error))
    centre = [np.cos(latitude) * np.cos(2.0), np.cos(latitude) * np.sin(2.0), np.sin(latitude)]
    x, y, z = stats.vonmises_fisher(centre, error**-2).rvs(4000, random_state=rng).T
    # The distances from the point test the spread, and those from another its roundness.
    for mark in [(2.0, latitude), (2.5, 0.1)]:
        ours = angular_separation(sources.longitude, sources.latitude, *mark)
        scipys = angular_separation(np.arctan2(y, x), np.arcsin(z), *mark)
        assert stats.ks_2samp(ours, scipys).pvalue > 1e-3


def test_the_pixels_of_a_map_are_drawn_by_their_weights(rng):
    sources = draw_sources(4000, rng, Directions.around([0.1, 0.2, 0.3], 1.0, [6, 0, 2]))
    assert set(sources.latitude) == {0.1, 0.3}
    assert np.mean(sources.latitude == 0.1) == pytest.approx(0.75, abs=0.03)


def test_equal_directions_share_one_table():
    here = Directions.around(np.array([0.1, 0.2]), [1, 2], error=0.1)
    sent = pickle.loads(pickle.dumps(here))
    pair = ("H1", "L1", 1024.0, 0.0, SourcePrior())
    assert pair_prior(*pair, here) is pair_prior(*pair, sent)


def test_the_prior_and_the_injections_have_the_delay_of_their_direction(rng):
    here = Directions.around(-0.4, 1.1)
    delay = response("V1", -0.4, 1.1, 0)[2] - response("H1", -0.4, 1.1, 0)[2]
    assert draw_responses(["H1", "V1"], rng, directions=here)["V1"].delay == pytest.approx(delay)
    prior = pair_prior("H1", "V1", 2048.0, 0.0, SourcePrior(), here)
    near = np.abs(np.arange(-prior.reach, prior.reach + 1) - delay * 2048) < 3
    assert prior.mass[near].sum() > 0.95


@pytest.mark.parametrize(
    "given", [(45, 0), (0, np.nan), (0, 0, 0), ([0, 1], 0, [2, -1]), ([], []), (0, 0, 1, -1)]
)
def test_directions_that_cannot_be_are_refused(given):
    with pytest.raises(InputError, match="direction"):
        Directions.around(*given)


def stokes(polarisations, rng):
    """The intensity, and the signed share of it that is circular."""
    plus, cross = polarisations.draw(20_000, rng)
    return np.abs(plus) ** 2 + np.abs(cross) ** 2, 2 * (plus.conj() * cross).imag


def test_each_state_of_polarisation_has_its_share_and_its_circularity(rng):
    intensity, circularity = stokes(Polarisations(0.25, 0.75, 0, 0, other_hand=1e-6), rng)
    assert intensity == pytest.approx(1)
    shares = [np.mean(np.abs(circularity - each) < 0.01) for each in (-1, 0, 1)]
    assert shares == pytest.approx([0.375, 0.25, 0.375], abs=0.015)
    # States that cover Poincaré's sphere evenly are uniform along each of its axes.
    _, circularity = stokes(Polarisations(0, 0, 0.5, 0.5), rng)
    assert stats.kstest(circularity, "uniform", (-1, 2)).pvalue > 1e-3


def test_a_place_turns_with_the_earth_and_is_blurred_by_that():
    gps = 1_400_000_000
    place = Directions.around(0.3, 2.0)
    now, later = place.during(gps, gps), place.during(gps + 3500, gps + 3700)
    assert np.degrees(now.longitudes[0] - later.longitudes[0]) % 360 == pytest.approx(
        15.04, abs=0.01
    )
    assert now.latitudes == pytest.approx(later.latitudes, abs=1e-6)
    assert now.error == 0
    assert later.error == pytest.approx(
        np.std(np.radians(np.linspace(0, 200 / 239.3, 999))), rel=0.01
    )
