import numpy as np
import pytest
from closeness import assert_within
from scenes import white
from scipy import fft, signal

from gwsbite.search.transforms import lanes
from gwsbite.search.transforms.long_frames import long_frames
from gwsbite.search.transforms.spectrograms import spectrogram, spectrograms


@pytest.mark.parametrize("length", [16, 32, 512, 2048])
def test_the_transform_is_scipys(rng, length):
    space, plan = lanes.workspace(length), lanes.plan(length)
    space[0] = rng.normal(size=space[0].shape)
    expected = fft.fft(space[0, :, : lanes.LANES] + 1j * space[0, :, lanes.LANES :], axis=0)
    found = lanes.transform(space, plan.roots)[plan.rows]
    assert_within(found, np.hstack([expected.real, expected.imag]), 1e-3)


def test_the_spectrograms_are_scipys(rng):
    samples = white(rng, 10_001)
    maps = spectrograms(samples, 16384)
    for grid, n in enumerate(maps.windows):
        *_, expected = signal.spectrogram(samples, 2, "hann", n, 3 * n // 4, detrend=False)
        found = spectrogram(maps, grid)[1:, : expected.shape[1]]
        assert_within(found, expected[1:-1], 1e-3)


@pytest.mark.parametrize("n", [128, 4096])
def test_the_tracks_frames_are_scipys(rng, n):
    samples = white(rng, 100_001)
    pieces = np.lib.stride_tricks.sliding_window_view(samples, n)[:: n // 2]
    hann = signal.get_window("hann", n)
    expected = fft.rfft(pieces * hann / np.linalg.norm(hann), 2 * n)
    found = long_frames(samples, np.ones(len(samples), bool), 0, n).pixels
    assert np.abs(found[:, 1:] - expected[:, 1:n]).max() < 1e-4
