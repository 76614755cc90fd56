import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenes import BAND, MODEL, white
from scipy import special

from gwsbite.search.model.odds import scaled_bessel
from gwsbite.search.model.pairs import pair_prior
from gwsbite.search.ranking.follow import follow
from gwsbite.search.ranking.rank import supports
from gwsbite.search.transforms.spectrograms import spectrograms
from gwsbite.search.triggers.accounts import tile_data
from gwsbite.search.triggers.blips import CYCLES
from gwsbite.search.triggers.finding import Templates, find_triggers


def data_of(samples):
    maps = spectrograms(samples, BAND.longest)
    flat = Templates((BAND.low < CYCLES) * np.ones(len(CYCLES), np.float32))
    return tile_data(samples, maps, find_triggers(samples, maps, 2048.0, BAND, flat, MODEL), MODEL)


@given(st.floats(0, 1000))
def test_the_bessel_function(a):
    assert scaled_bessel(a) == pytest.approx(special.i0e(a), rel=0.03)


def test_the_support_is_a_likelihood_ratio_whose_mean_in_noise_is_one(rng):
    size = 1 << 19
    own = data_of(white(rng, size)).triggers
    other = data_of(white(rng, size))
    which = rng.choice(np.flatnonzero(own.tiles["grid"] < 0), 40_000)
    shifts = rng.integers(10_000, size - 10_000, len(which)) - own.tiles["first"][which]
    # A weak second detector, so that the ratio's mean does not rest on a few rare draws.
    gains = np.full(len(own.tiles), 0.3)
    pair = pair_prior("H1", "L1", 2048.0, 0.0, MODEL.sources)
    seen = follow(own, which, other, shifts, pair, gains, MODEL)
    support = supports(seen["predicted_odds"], seen["glitch_odds"])
    assert support.std() > 0.3
    assert np.exp(support).mean() == pytest.approx(1, abs=0.1)
