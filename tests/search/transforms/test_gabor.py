import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import fft, signal

from gwsbite.search.transforms.gabor import REDUNDANCY, analyse, synthesise


@pytest.mark.parametrize("length", [16, 128, 512])
def test_pixels_are_the_transforms_of_windowed_frames(rng, length):
    streams = rng.standard_normal((3, 1024), np.float32)
    hann = signal.get_window("hann", length)
    centres = np.arange(0, 1024, length // REDUNDANCY)
    frames = streams[:, (centres[:, None] + np.arange(length) - length // 2) % 1024]
    expected = fft.rfft(frames * hann / np.linalg.norm(hann)).transpose(2, 0, 1)
    expected[[0, -1]] /= np.sqrt(2)
    np.testing.assert_allclose(analyse(streams, length), expected, atol=1e-5)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 5), st.integers(4, 11), st.integers(1, 3))
def test_synthesis_undoes_analysis_and_energy_is_kept(count, octave, longer):
    streams = np.random.default_rng(0).standard_normal((count, 2 ** (octave + longer)), np.float32)
    pixels = analyse(streams, 2**octave)
    again = synthesise(pixels, np.ones_like(pixels[:, 0].real))
    np.testing.assert_allclose(again, streams, atol=1e-5)
    assert np.sum(np.abs(pixels) ** 2) / REDUNDANCY == pytest.approx(np.sum(streams**2) / 2, 1e-4)
