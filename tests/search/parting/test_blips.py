import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft

from gwsbite.search.fitting.support import Extent
from gwsbite.search.parting.lone import fit_lone
from gwsbite.search.parting.response import Response

SIZE = 8192
HERTZ = fft.rfftfreq(SIZE, 1 / 2048)
SENSITIVITY = (1 / np.sqrt(1 + (40 / np.maximum(HERTZ, 1)) ** 8 + (HERTZ / 400) ** 2)).astype("f4")
NOTCH = 1 - np.exp(-(((HERTZ - 60) / 0.7) ** 2))
RESPONSE = Response(SENSITIVITY, NOTCH.astype("f4"))
EXTENT = Extent(40.0, 0.02, 0.15)


def whitened(strain, snr, later=0.0):
    """A spectrum of strain as the data hold it, `later` samples after the window's middle."""
    turns = np.exp(-2j * np.pi * HERTZ / 2048 * (SIZE / 2 + later))
    wave = fft.irfft(strain * turns * SENSITIVITY * NOTCH)
    return snr * wave / np.linalg.norm(wave)


def blip(peak, gamma, phase):
    return np.exp(-gamma / 2 * np.log(np.maximum(HERTZ, 0.01) / peak) ** 2 + 1j * phase)


def fitted(wave):
    samples = np.random.default_rng(0).normal(wave).astype("f4")
    return fit_lone(samples, 0, EXTENT, RESPONSE)


def in_place(component):
    return np.roll(component.white, component.first)


@given(st.floats(25, 200), st.floats(1, 6), st.floats(-3, 3), st.floats(15, 900), st.floats(-9, 9))
def test_a_blip_leaves_only_the_noise_of_its_five_numbers(peak, gamma, phase, snr, later):
    wave = whitened(blip(peak, gamma, phase), snr, later)
    component = fitted(wave)
    assert component.blip
    # The squared error is χ² with five degrees of freedom, its ringing at the notch included.
    assert np.sum((in_place(component) - wave) ** 2) < 21


def test_a_burst_that_is_no_blip_gets_pixels():
    sweep = blip(150, 8, 0) * np.exp(1j * ((HERTZ - 150) / 12) ** 2)
    wave = whitened(sweep, 60)
    component = fitted(wave)
    assert not component.blip
    assert np.linalg.norm(in_place(component) - wave) < 15


def test_a_neighbour_beyond_a_lull_is_left_for_the_next_layer():
    glitch = whitened(blip(80, 2, 1), 40)
    neighbour = whitened(blip(200, 6, 0), 25, later=150)
    component = fitted(glitch + neighbour)
    assert in_place(component) @ neighbour / 25 == pytest.approx(0, abs=1)
    assert component.snr == pytest.approx(40, abs=3)
