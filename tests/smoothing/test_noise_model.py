from dataclasses import replace

import numpy as np
import pytest
from scenes import add, noise, packet

from gwsbite.data import Series
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.whitening import WhitenSettings, whiten


@pytest.fixture
def drifting(rng):
    series = noise(rng, 96)
    return replace(series, samples=series.samples * np.linspace(1, 2, len(series.samples)))


def test_a_fitted_model_whitens_its_data_again_to_the_last_digit(drifting):
    white = whiten(drifting, Grid.of(drifting), WhitenSettings(), notched=True)
    assert np.array_equal(white.noise.whiten(drifting, white.grid).samples, white.samples)


def test_the_drift_keeps_its_place_in_other_data(drifting):
    white = whiten(drifting, Grid.of(drifting), WhitenSettings())
    late = Series(drifting.samples[60 * 2048 :], drifting.start + 60, 2048.0)
    again = white.noise.whiten(late, Grid.of(late)).samples
    inner = slice(3 * 2048, -3 * 2048)
    assert np.std(again[inner] - white.samples[60 * 2048 :][inner]) < 0.02


def test_colouring_undoes_whitening_for_a_burst(drifting):
    grid = Grid.of(drifting)
    model = whiten(drifting, grid, WhitenSettings()).noise
    silence = replace(drifting, samples=np.zeros(grid.size))
    wave = add(silence, packet(200, 0.01), 70, 30)
    white = model.whiten(silence, grid)
    back = model.colour(Series(white.samples, grid.start, grid.rate), grid)
    assert np.linalg.norm(back - wave) < 0.03 * np.linalg.norm(wave)
