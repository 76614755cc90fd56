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


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1.7e308, -1.7e308, 0.0, 3.5])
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


def missing_samples(x):
    return np.flatnonzero(np.isnan(Recording.from_array(x, RATE).read(0, 1e9)["0"].samples))


@pytest.mark.parametrize(
    ("dtype", "level", "mark"),
    [
        *(("i2", 0, mark) for mark in (-(2**15), 1 - 2**15, 2**15 - 1)),
        *(("u2", 2**15, mark) for mark in (0, 2**16 - 1)),
        *(("i4", 500, mark) for mark in (-(2**23), 2**23 - 1, -(2**31), 2**31 - 1)),
        ("u4", 2**20, 2**32 - 1),
        ("f4", 0, -(2**31)),
    ],
)
def test_an_integer_types_extreme_marks_a_lost_sample(noise, dtype, level, mark):
    counts = np.round(level + 2000 * noise).astype(dtype)
    lost = [0, 5000, 5003, 9000, 9001, 9002, len(counts) - 1]
    counts[lost] = mark
    assert missing_samples(counts).tolist() == lost


@pytest.mark.parametrize("deviation", [300, 9000, 12000])
@pytest.mark.parametrize("frequency", [0, 90, 300])
def test_clipping_is_no_mark(noise, deviation, frequency):
    t = np.arange(len(noise)) / RATE - 16
    burst = 5e4 * np.exp(-((t / 0.003) ** 2)) * np.cos(2 * np.pi * frequency * t)
    counts = np.clip(deviation * noise + burst, -(2**15), 2**15 - 1).astype("i2")
    assert counts.max() == 2**15 - 1
    assert not len(missing_samples(counts))


def bridged(x, first, last):
    x = x.copy()
    x[first - 1 : last + 1] = np.linspace(x[first - 1], x[last], last - first + 2)
    return x


@pytest.mark.parametrize("length", [8, 100, 5000, 31 * RATE])
@pytest.mark.parametrize(
    "store",
    [
        lambda x: x,
        lambda x: (1e-21 * x).astype("f4"),
        lambda x: (x + 1000).astype("f4"),
        lambda x: np.round(2000 * x).astype("i2"),
        lambda x: (2000 * x).astype("i4"),
        lambda x: np.round(x, 4),
    ],
    ids=["double", "strain", "offset", "rounded", "truncated", "text"],
)
def test_a_straight_line_across_a_gap_is_missing(noise, store, length):
    missing = missing_samples(store(bridged(noise, 500, 500 + length)))
    assert set(range(500, 500 + length)) <= set(missing)
    assert len(missing) <= length + 2


def test_a_line_in_coarse_counts_and_one_that_outlasts_the_chunk(noise):
    noise[[4095, 20 * RATE]] = -2, 2
    [(start, end)] = left_out(np.round(bridged(10 * noise, 4096, 20 * RATE)))
    assert (start, end) == pytest.approx((4, 20), abs=0.01)
    [(start, end)] = left_out(bridged(noise, 4096, 20 * RATE), 0, 10)
    assert (start, end) == pytest.approx((4, 10), abs=0.01)


@pytest.mark.parametrize("deviation", [0, 0.3, 2])
@pytest.mark.parametrize("store", [np.asarray, np.float32, np.round])
def test_a_slow_sensor_is_no_bridge(noise, rng, store, deviation):
    t = np.arange(len(noise)) / RATE
    shock = 500 * rng.normal(size=len(t)) * (np.abs(t - 20) < 1) * bool(deviation)
    for slow in (700 * t, 1e5 * np.sin(t / 21), np.cumsum(np.cumsum(noise)) / 10 + 2000 * t):
        assert not len(missing_samples(store(slow + deviation * noise + shock)))


@pytest.mark.parametrize("count", [2, 3, 8, 16, 64])
def test_repeated_samples_are_data_but_a_dropout_among_them_is_not(noise, count):
    x = np.repeat(noise[:4096], count)[1:]
    x[1001 : 1001 + 20 * count] = 0
    assert missing_samples(x).tolist() == list(range(1001, 1001 + 20 * count))
