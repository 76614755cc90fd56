import numpy as np
import pytest
from closeness import assert_within

from gwsbite import InputError
from gwsbite.data import Series
from gwsbite.network import light_time
from gwsbite.simulation.injection import Injection, Response, draw_responses
from gwsbite.simulation.signals import Chirp, GaussianPulse, SineGaussian

GPS = 1_400_000_000


def silence(rate, seconds=8, start=GPS):
    return Series(np.zeros(round(seconds * rate)), start, rate)


@pytest.mark.parametrize("rate", [2048, 4096.5, 5000, 20000])
def test_a_pulse_arrives_to_a_fraction_of_a_sample_at_any_rate(rng, rate):
    pulse = GaussianPulse(width=0.002).draw(rng)
    series = silence(rate, start=GPS + 0.375)
    Injection(pulse, GPS + 2.5, {"a": Response(-0.5, 9, 0.0012345)}, 3e-22).add_to(series, "a")
    t = np.arange(len(series.samples)) / rate - 2.125 - 0.0012345
    expected = -0.5 * 3 * (2 / np.pi / 0.002**2) ** 0.25 * np.exp(-((t / 0.002) ** 2))
    assert_within(series.samples * 1e22, expected, 1e-6)


def test_the_network_snr_is_the_norm_of_the_samples_in_white_noise(rng):
    noise = {"H1": (1e-21, 4096), "L1": (3e-21, 5000)}
    asds = {
        c: lambda f, s=s, r=r: np.full(f.shape, s * np.sqrt(2 / r)) for c, (s, r) in noise.items()
    }
    injection = Injection(Chirp().draw(rng), GPS + 6, draw_responses(noise, rng)).with_snr(12, asds)
    snrs = {}
    for captor, (deviation, rate) in noise.items():
        series = silence(rate)
        injection.add_to(series, captor)
        snrs[captor] = np.linalg.norm(series.samples / deviation)
    assert injection.snrs(asds) == pytest.approx(snrs, rel=1e-4)
    assert np.hypot(*snrs.values()) == pytest.approx(12, rel=1e-4)


def test_chunks_get_their_own_parts_of_one_injection(rng):
    injection = Injection(Chirp().draw(rng), GPS + 4, {"a": Response(1, 1)})
    whole, parts = silence(1000), [silence(1000, 2, GPS + start) for start in (0, 2, 4, 6)]
    for series in (whole, *parts):
        injection.add_to(series, "a")
    assert whole.samples.any()
    assert np.concatenate([part.samples for part in parts]) == pytest.approx(
        whole.samples, abs=1e-5
    )


def test_a_wave_above_half_the_rate_is_neither_aliased_nor_scaled_up(rng):
    injection = Injection(SineGaussian(frequency=900, q=20).draw(rng), GPS + 4, {"a": Response(1)})
    series = silence(1024)
    injection.add_to(series, "a")
    assert np.abs(series.samples).max() < 1e-6
    with pytest.raises(InputError, match=r"frequency 900.*outside the band"):
        injection.with_snr(10, {"a": lambda f: np.where(f < 512, 1, np.inf)})


def test_detectors_see_the_whole_sky_and_other_captors_their_gain(rng):
    draws = [draw_responses(["mic", "H1", "L1"], rng, {"mic": -2}) for _ in range(1500)]
    assert {draw["mic"] for draw in draws} == {Response(-2, 0, 0)}
    plus, cross, delay = np.array([draw["L1"] for draw in draws]).T
    assert np.mean(plus**2 + cross**2) == pytest.approx(2 / 5, rel=0.06)
    assert np.abs(delay).max() == pytest.approx(light_time("H1", "L1"), rel=0.01)
