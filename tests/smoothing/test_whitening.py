from dataclasses import replace

import numpy as np
import pytest
from closeness import assert_within
from hypothesis import given
from hypothesis import strategies as st
from scenes import START, add, asd, noise, packet
from scipy import fft, signal

from gwsbite.data import Segments, Series, open_recording
from gwsbite.data.segments import overlaps
from gwsbite.errors import InputError
from gwsbite.smoothing.denoiser import DenoiseSettings
from gwsbite.smoothing.filtering import Grid, resampled
from gwsbite.smoothing.spectrum import estimate_spectrum
from gwsbite.smoothing.strain import smooth
from gwsbite.smoothing.whitening import WhitenSettings, whiten, whiten_levels

DEFAULT = WhitenSettings()


def whitened(series, settings=DEFAULT):
    return whiten(series, Grid.of(series), settings)


def valid_samples(result):
    return result.samples[result.grid.mask(result.valid)]


def test_the_spectrum_is_the_true_one_despite_a_huge_glitch(rng):
    series = noise(rng)
    add(series, packet(90, 0.003), 31, 1000)
    f = np.r_[25:55, 65:500, 510:1000]
    ratio = estimate_spectrum(series).asd(f) / asd(f)
    assert np.median(ratio) == pytest.approx(1, abs=0.02)
    assert np.quantile(np.abs(ratio - 1), 0.95) < 0.1


@pytest.mark.parametrize("seconds", [32, 256])
def test_whitened_noise_is_flat_and_of_unit_variance(rng, seconds):
    samples = valid_samples(whitened(noise(rng, seconds)))
    assert samples.var() == pytest.approx(1, abs=0.04)
    f, density = signal.welch(samples, 2048, nperseg=512)
    assert density[(f > 30) & (f < 1000)] * 1024 == pytest.approx(1, abs=0.3)


def test_real_noise_is_whitened_too(real_data):
    recording = open_recording([f"L1={real_data}/noise/real_noise.hdf"])
    (start, _), *_ = recording.segments("L1")
    samples = valid_samples(whitened(recording.read(start, start + 256)["L1"]))
    assert np.median(np.abs(samples)) / 0.6745 == pytest.approx(1, abs=0.03)


def test_a_level_that_drifts_in_one_band_is_followed(rng):
    series = noise(rng, 256)
    low = signal.sosfiltfilt(signal.butter(8, 120, fs=2048, output="sos"), series.samples)
    drifting = replace(series, samples=series.samples + low * np.linspace(0, 2, len(low)))
    for settings, flat in ((DEFAULT, True), (WhitenSettings(drift=0), False)):
        samples = whitened(drifting, settings).samples
        for second in (30, 210):
            f, density = signal.welch(samples[second * 2048 :][: 16 * 2048], 2048, nperseg=512)
            assert (abs(density[(f > 30) & (f < 90)].mean() * 1024 - 1) < 0.2) == flat


@pytest.mark.parametrize("rate", [2048.0, 5000.0, 4096.5, 16384.0, 4095.37])
def test_resampling_keeps_times_to_a_small_part_of_a_sample(rate):
    def tone(t):
        return np.sin(2 * np.pi * 201.3 * t)

    series = Series(tone(np.arange(round(40 * rate)) / rate + 0.25), 1000.25, rate)
    samples = resampled(series, Grid(1001.0001, 2048.0, 38 * 2048))
    assert_within(samples, tone(np.arange(38 * 2048) / 2048 + 1.0001), 0.01)


def test_a_gap_and_the_filters_reach_around_it_are_left_out(rng):
    series = noise(rng)
    series.samples[30 * 2048 : 31 * 2048] = np.nan
    result = whitened(series)
    assert result.valid == Segments(START + np.array([[2, 28], [33, 62]]))
    assert np.abs(result.samples).max() < 5.5


def test_an_empty_band_is_not_amplified(rng):
    series = noise(rng)
    f = fft.rfftfreq(len(series.samples), 1 / 2048)
    passed = fft.irfft(fft.rfft(series.samples) * ((f > 50) & (f < 300)))
    result = whitened(replace(series, samples=passed))
    assert result.noise.band == pytest.approx((50, 300), abs=5)
    assert valid_samples(result).var() == pytest.approx(250 / 1024, rel=0.08)


def test_short_data_shorten_the_filter_until_nothing_is_left(rng):
    assert whitened(noise(rng, 4)).valid.duration == pytest.approx(3.5)
    assert whitened(noise(rng, 0.05)) is None


def test_a_band_above_nyquist_is_refused(rng):
    with pytest.raises(InputError, match=r"whiten\.fmin"):
        whitened(noise(rng, 64, 32.0))


def test_whitening_by_level_gives_unit_variance(rng):
    series = Series(signal.lfilter([1], [1, -0.9], rng.normal(size=2**14)) * 1e-20, 0.0, 5000.0)
    result = whiten_levels(series, Grid.of(series), DenoiseSettings())
    assert result.samples.var() == pytest.approx(1, abs=0.08)


def test_denoised_strain_has_the_bursts_shape_and_size_in_each_captors_own_rate(rng):
    series = {"a": noise(rng, 32, 4096.0), "b": noise(rng, 30, 2048.0, START + 1.0001)}
    truths = {name: add(each, packet(), 15, 60) for name, each in series.items()}
    series["a"].samples[:100] = np.nan
    estimates = smooth(series, DEFAULT, DenoiseSettings(rule="hybrid", spins=8)).estimates
    assert np.isnan(estimates["a"].samples[:100]).all()
    for name, truth in truths.items():
        near = Grid.of(series[name]).span(START + 14.9, START + 15.1)
        error = estimates[name].samples[near] - truth[near]
        assert np.linalg.norm(error) < 0.2 * np.linalg.norm(truth)


spans = st.lists(st.tuples(st.integers(0, 20), st.integers(0, 20)), max_size=3).map(Segments)


@given(spans, spans)
def test_overlaps_split_time_by_which_captors_are_on(a, b):
    found = overlaps({"a": a, "b": b})
    for names, expected in ((("a", "b"), a & b), (("a",), a - b), (("b",), b - a)):
        assert Segments((start, end) for on, start, end in found if on == names) == expected


def test_a_line_that_swells_does_not_leak_through_the_notches(rng):
    rate = 2048
    t = np.arange(256 * rate) / rate
    swell = 1 + 7 * np.exp(-(((t - 100) / 12) ** 2))
    line = 0.3 * swell * np.sin(2 * np.pi * 507.9 * t)
    series = Series(rng.normal(size=len(t)) + line, START, rate)
    samples = whiten(series, Grid.of(series), DEFAULT, notched=True).samples
    during = slice(96 * rate, 104 * rate)
    snr = abs(samples[during] @ np.exp(2j * np.pi * 507.9 * t[during])) / np.sqrt(4 * rate)
    assert snr < 5


@pytest.mark.parametrize("amplitude", [1e5, 1e7, 1e9])
@pytest.mark.parametrize("lines", [[128], [331.3, 331.9], [16.3, 60.125], [499.9, 512.4, 900.1]])
def test_towering_lines_leave_the_rest_as_it_would_be(rng, lines, amplitude):
    t = np.arange(32 * 2048) / 2048
    noise = rng.normal(size=len(t))
    tones = amplitude * np.sin(2 * np.pi * (np.outer(lines, t) % 1)).sum(axis=0)
    grid = Grid(0, 1024, 32 * 1024)
    settings = WhitenSettings(fmax=500, drift=0)
    plain, lined = (whiten(Series(x, 0, 2048), grid, settings) for x in (noise, noise + tones))
    assert np.corrcoef(plain.samples, lined.samples)[0, 1] > 0.97
    assert lined.samples.std() == pytest.approx(plain.samples.std(), rel=0.04)


@pytest.mark.parametrize(("count", "phase"), [(2, 1), (3, 2), (4, 0), (16, 5)])
def test_repeated_samples_are_whitened_in_their_true_band(rng, count, phase):
    series = Series(np.repeat(rng.normal(size=32 * 256), count)[phase:], 0, 256 * count)
    assert whitened(series).noise.band == (20, 128)


@pytest.mark.filterwarnings("error")
def test_the_faint_tail_of_a_bare_waveform_overflows_nothing():
    t = np.arange(2**15) / 1024 - 16
    spectrum = estimate_spectrum(Series(np.exp(-(t**2)) * np.cos(900 * t), 0, 1024))
    assert np.isfinite(spectrum.amplitudes).all()


def test_a_chunk_within_a_straight_line_holds_no_noise():
    assert whitened(Series(np.linspace(-1.3, 2.9, 2**15), 0, 1024)) is None
