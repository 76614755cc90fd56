"""What a reviewer of a candidate is shown."""

import numpy as np
import pytest

import gwsbite
from gwsbite.data import Series
from gwsbite.report import long_burst, style, words
from gwsbite.report.context import context_figure, strain_spectrum
from gwsbite.report.page import write_report
from gwsbite.report.panels import leftovers
from gwsbite.report.view import POINTS, View

RATE = 2048
START = 1400000000
TIMES = np.arange(32 * RATE) / RATE


def packet(time, frequency, width, snr):
    wave = np.exp(-(((TIMES - time) / width) ** 2)) * np.cos(2 * np.pi * frequency * (TIMES - time))
    return snr * wave / np.linalg.norm(wave)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A burst at 16 s, and a glitch of SNR 40 in L1 a tenth of a second later."""
    samples = np.random.default_rng(5).normal(size=(2, len(TIMES)))
    samples += np.outer([1, -1], packet(16, 120, 0.02, 15))
    samples[1] += packet(16.1, 250, 0.004, 40)
    recording = gwsbite.Recording.from_array(samples, RATE, START, ["H1", "L1"])
    return gwsbite.detect(recording, out=tmp_path_factory.mktemp("review") / "run")


def test_the_glitch_that_was_taken_out_is_kept_and_outlined_at_its_time(run):
    waveforms = run.estimate(1).waveforms
    glitch = waveforms["L1"].glitches
    assert np.linalg.norm(glitch.samples) == pytest.approx(40, rel=0.1)
    figure = context_figure(run.bursts[0], waveforms, {}, style.colours(run.captors))
    (panel,) = [axes for axes in figure.axes if axes.get_title() == "L1"]
    outline = panel.collections[0].get_paths()[0].vertices
    assert np.median(outline[:, 0]) == pytest.approx(0.1, abs=0.02)
    assert np.ptp(panel.get_xlim()) >= 4


def test_the_residual_and_the_null_stream_hold_neither_burst_nor_glitch(run):
    waveforms = run.estimate(1).waveforms.values()
    left = [leftovers(each) for each in waveforms]
    assert max(each.residual.samples.max() for each in waveforms) > 10
    assert max(np.abs(each["Residual"].samples).max() for each in left) < 4.5
    # Two captors leave one stream of unit noise between them.
    assert sum(np.mean(each["Null"].samples ** 2) for each in left) == pytest.approx(1, abs=0.15)


def test_a_burst_with_its_sky_map_takes_an_eighth_of_six_megabytes_at_most(run):
    page = write_report(run.folder).read_text(encoding="utf-8")
    section = page.split('<section class="burst"')[1].split("</section>")[0]
    assert "Sky map of burst 1" in section
    assert "SNR of glitches taken out" in section
    assert len(section) < 0.7e6


def test_the_spectrum_over_the_noises_integrates_to_the_squared_snr():
    hertz, amplitudes = strain_spectrum(Series(packet(16, 120, 0.02, 15), 0, RATE), 20, 1000)
    squared_ratio = amplitudes**2 / (2 / RATE)
    assert squared_ratio @ np.gradient(np.log(hertz)) == pytest.approx(15**2, rel=0.01)


def test_a_curve_of_many_samples_has_few_points_and_keeps_its_peak():
    samples = packet(20, 300, 0.002, 10)
    times, values = View(0, 0, 31, np.empty(0), np.inf).curve(Series(samples, 0, RATE))
    assert len(values) <= POINTS
    assert values.max() == pytest.approx(samples.max(), rel=0.1)
    assert times[values.argmax()] == pytest.approx(20, abs=0.001)


@pytest.mark.parametrize("frequency", [6, 300, 1015])
def test_a_long_bursts_spectrogram_has_a_tones_frequency_and_energy(frequency):
    burst = {"tstart": 8, "tend": 24, "fstart": frequency - 4, "fend": frequency + 4}
    tone = Series(np.cos(2 * np.pi * frequency * TIMES), 0, RATE)
    energy, (first, last, low, high) = long_burst._picture(tone, burst, 16, window=1024)
    hertz = np.linspace(low, high, len(energy))
    assert hertz[energy.mean(axis=1).argmax()] == pytest.approx(frequency, abs=0.3)
    assert energy.max() == pytest.approx(1024 / 6, rel=0.03)  # of a Hann window
    assert (first, last) == pytest.approx((-9.9, 9.9), abs=0.2)


def test_a_rate_has_its_error_only_where_the_run_gives_one():
    rows = np.array([(2e-4, 5e-5), (2e-4, np.nan)], [("far", "f8"), ("far_error", "f8")])
    assert words.far_spread(rows[0]).split() == ["±", "25%"]
    assert words.far_spread(rows[1]) == words.far_spread(rows[["far"]][0]) == ""
