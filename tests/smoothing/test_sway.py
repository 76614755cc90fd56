import numpy as np
import pytest

from gwsbite.data import Series
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.sway import without_sway
from gwsbite.smoothing.whitening import WhitenSettings, whiten

RATE = 2048
TIMES = np.arange(64 * RATE) / RATE
GRID = Grid(0.0, RATE, len(TIMES))
NOISE = np.random.default_rng(0).normal(size=len(TIMES))
LEVEL = 1 + 0.5 * np.sin(2 * np.pi * 0.2 * TIMES)


def whitened(samples):
    return whiten(Series(samples, 0.0, RATE), GRID, WhitenSettings())


def burst(seconds, snr, wave):
    wave = wave * np.exp(-(((TIMES - 30) / (seconds / 2)) ** 4))
    return snr * wave / np.linalg.norm(wave)


HISS = np.random.default_rng(1).normal(size=len(TIMES))
BURSTS = [
    burst(0.02, 1000, np.cos(2 * np.pi * 150 * TIMES)),
    burst(10, 100, np.cos(2 * np.pi * (100 + 3 * TIMES) * TIMES)),
    burst(3, 1000, HISS),
]


@pytest.mark.parametrize("hertz", [0.05, 0.2, 1])
def test_swaying_noise_is_made_steady(hertz):
    level = 1 + 0.5 * np.sin(2 * np.pi * hertz * TIMES)
    samples = without_sway(whitened(NOISE * level)).samples[2 * RATE : -2 * RATE]
    assert samples.reshape(-1, RATE // 2).var(axis=1) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("signal", [0, *BURSTS, burst(15, 200, HISS)])
def test_steady_noise_is_left_as_it_is_whatever_burst_it_holds(signal):
    white = whitened(NOISE + signal)
    assert without_sway(white) is white


@pytest.mark.parametrize("signal", BURSTS)
def test_a_burst_in_swaying_noise_stays_whole(signal):
    noise = without_sway(whitened(NOISE * LEVEL + signal)).noise
    with_signal, without = (
        noise.whiten(Series(NOISE * LEVEL + each, 0.0, RATE), GRID).samples for each in (signal, 0)
    )
    kept = with_signal - without
    # At worst, the noise under a burst is taken to be as loud as it ever is.
    assert np.linalg.norm(kept) > 0.9 * np.linalg.norm(signal) / LEVEL.max()
    assert np.corrcoef(kept, signal)[0, 1] > 0.9


def test_the_model_holds_the_sway():
    white = without_sway(whitened(NOISE * LEVEL))
    again = white.noise.whiten(Series(NOISE * LEVEL, 0.0, RATE), GRID)
    assert np.array_equal(again.samples, white.samples)
    loud, quiet = (white.noise.unit(at, np.array([200.0]), RATE) for at in (31.25, 33.75))
    assert loud / quiet == pytest.approx(3, rel=0.15)
    coloured = white.noise.colour(Series(white.samples, 0.0, RATE), GRID)
    assert (
        np.corrcoef(coloured[4 * RATE : -4 * RATE], (NOISE * LEVEL)[4 * RATE : -4 * RATE])[0, 1]
        > 0.97
    )
