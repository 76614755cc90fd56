import numpy as np
import pytest
from recordings import read_all
from scipy import signal

from gwsbite.simulation.noise import coloured_noise, detector_asd, noise_asd


@pytest.mark.parametrize(("kind", "rate"), [("detector", 2048), ("paper", 5000), ("white", 300.5)])
def test_noise_has_the_spectrum_that_snrs_are_computed_with(rng, kind, rate):
    asd = noise_asd(kind, "V1", rate)
    noise = coloured_noise(asd, round(600 * rate), rate, rng)
    frequency, psd = signal.welch(noise, rate, nperseg=round(16 * rate))
    ratio = (psd / asd(frequency) ** 2)[(frequency > 12) & (frequency < 0.49 * rate)]
    assert ratio.mean() == pytest.approx(1, abs=0.015)
    assert 0.5 < ratio.min() < ratio.max() < 1.8


def test_white_noise_has_unit_variance_and_does_not_repeat(rng):
    noise = coloured_noise(noise_asd("white", "a", 64), 10**5 + 1, 64, rng)
    correlation = signal.correlate(noise, noise)[len(noise) - 1 :] / len(noise)
    assert correlation[0] == pytest.approx(1, abs=0.02)
    assert np.abs(correlation[1:]).max() < 0.02


def test_detector_noise_is_like_ligos_in_2017(real_data):
    real = read_all(real_data / "GW170814", channels="L1")["L1"]
    frequency, psd = signal.welch(real.samples, real.rate, nperseg=16384, average="median")
    for low in (30, 100, 300, 800):
        band = (frequency > low) & (frequency < 1.2 * low)
        assert 1 < np.median(psd[band] ** 0.5 / detector_asd(frequency[band])) < 4
