import numpy as np
import pytest

from gwsbite.search.model.tracks import TrackPrior
from gwsbite.search.transforms.long_frames import long_frames
from gwsbite.search.triggers.paths import find_paths

PRIOR = TrackPrior()


def frames_of(samples, length=1024):
    return long_frames(samples.astype(np.float32), np.ones(len(samples), bool), 0, length)


def test_the_best_path_follows_a_sweep():
    t = np.arange(2**17) / 2048
    wave = np.cos(2 * np.pi * (100 * t + 2 * t**2)) * (np.abs(t - 32) < 10)
    frames = frames_of(np.random.default_rng(0).normal(size=len(t)) + 0.15 * wave)
    path = max(find_paths(frames.tamed, PRIOR), key=lambda each: each.score)
    times = (path.frames + 1) * frames.hop / 2048
    assert times[[0, -1]] == pytest.approx([22, 42], abs=1.5)
    assert np.mean(np.abs(path.cells - (100 + 4 * times))) < 1  # a cell is 1 Hz, half a bin


def test_the_energy_along_a_tone_is_half_its_squared_snr():
    wave = np.cos(2 * np.pi * np.arange(2**16) / 8)
    frames = frames_of(wave)
    rows = np.arange(len(frames.live))
    assert frames.energy(rows, np.full(len(rows), 256)) == pytest.approx(wave @ wave / 2, rel=0.02)


def test_noise_gives_paths_no_more_often_than_their_odds_say():
    seconds = 1024
    frames = frames_of(np.random.default_rng(1).normal(size=seconds * 2048))
    paths = find_paths(frames.tamed, PRIOR._replace(trigger_score=PRIOR.chance_score - 4))
    odds = np.array([each.score for each in paths]) - PRIOR.chance_score
    assert len(odds)
    # Each of six windows may have its share of the rate exp(−odds).
    for least in (-4, -2, 0, 2, 4):
        assert np.sum(odds > least) < seconds * np.exp(-least) / 6
