import numpy as np
import pytest
from scipy import signal

from gwsbite import Recording
from gwsbite.data import Segments

RATE = 1024


def left_out(x, start=0, end=32):
    series = Recording.from_array(x, RATE).crop(start, end).read(start, end)["0"]
    return list(Segments([(start, end)]) - series.valid())


def gated(x, first, last, taper):
    distance = np.abs(np.arange(len(x)) / RATE - (first + last) / 2) - (last - first) / 2
    return x * np.sin(np.pi / 2 * np.clip(distance / taper, 0, 1)) ** 2


@pytest.fixture
def noise(rng):
    return rng.normal(size=32 * RATE)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 0.0, 3.5])
@pytest.mark.parametrize("seconds", [1 / 64, 5])
def test_an_abrupt_stretch_is_removed_exactly(noise, value, seconds):
    noise[10 * RATE : round((10 + seconds) * RATE)] = value
    assert left_out(noise) == [(10, 10 + seconds)]


def test_short_dropouts_are_found_beside_a_long_one(noise):
    noise[: 28 * RATE] = noise[29 * RATE : 29 * RATE + 32] = noise[30 * RATE : 30 * RATE + 32] = 0
    assert left_out(noise) == [(0, 28), (29, 29 + 1 / 32), (30, 30 + 1 / 32)]


@pytest.mark.parametrize("seconds", [0.125, 32])
def test_a_dead_captor_is_all_missing(seconds):
    assert left_out(np.ones(round(seconds * RATE)), 0, seconds) == [(0, seconds)]


@pytest.mark.parametrize("taper", [0.0625, 0.5, 1])
@pytest.mark.parametrize(("scale", "offset"), [(1e-21, 0), (1, 1e4)])
def test_the_taper_of_a_gate_goes_too(noise, taper, scale, offset):
    [(start, end)] = left_out(gated(noise, 10, 10.25, taper) * scale + offset)
    assert (start, end) == pytest.approx((9, 11.25), abs=2 / RATE)


def test_a_gate_just_outside_a_chunk_takes_its_taper_from_it(noise):
    [(start, end)] = left_out(gated(noise, 10, 10.25, 0.5), 10.5, 20)
    assert (start, end) == pytest.approx((10.5, 11.25), abs=2 / RATE)


@pytest.mark.parametrize("deviation", [0.5, 2, 100])
@pytest.mark.parametrize("memory", [0, 0.95, 0.995])
def test_repeats_in_coarse_counts_are_data(rng, deviation, memory):
    red = signal.lfilter([1], [1, -memory], rng.normal(size=512 * RATE))
    counts = np.round(red / red.std() * deviation).astype(np.int16)
    assert left_out(counts, 0, 512) == []
    counts[10 * RATE : 12 * RATE] = 1000
    assert (10, 12) in left_out(counts, 0, 512)


def test_masked_samples_are_missing_and_the_users_array_is_left_alone(noise):
    noise[:RATE] = 0
    masked = np.ma.masked_where(np.arange(len(noise)) >= 31 * RATE, noise)
    assert left_out(masked) == [(0, 1), (31, 32)]
    assert np.isfinite(noise).all()


def test_a_huge_glitch_or_a_pulse_without_noise_is_no_fill_value(rng):
    glitch, pulse = rng.normal(size=4096), np.exp(-np.abs(np.arange(4096) - 2000.5) / 10)
    glitch[1000] = 1e6
    for series in Recording.from_array([glitch, pulse], 1024).read(0, 4).values():
        assert np.isfinite(series.samples).all()
