import matplotlib.image
import numpy as np
import pytest
from scipy.stats import norm, poisson

from gwsbite import InputError
from gwsbite.data import Recording, Series
from gwsbite.jobs.folder.run_folder import load_run
from gwsbite.jobs.passes.survey import survey_noise
from gwsbite.report import style
from gwsbite.report.burst import burst_figure
from gwsbite.report.efficiency import efficiency_figure
from gwsbite.report.noise import noise_figure, plot_inspection
from gwsbite.report.signals import energy_extent, scalogram, trace
from gwsbite.report.significance import poisson_band, significance_figure

TIMES = np.arange(4096) / 2048


def line(axes, label):
    return next(each for each in axes.lines if each.get_label() == label).get_xydata().T


@pytest.fixture
def noise(rng):
    """White noise of variance 9, with a line at 700 Hz."""
    samples = rng.normal(scale=3, size=(1, 2**17)) + np.sin(2 * np.pi * 700 / 2048 * np.r_[: 2**17])
    return survey_noise(Recording.from_array(samples, 2048, captors=["probe"]))


def test_detectors_have_the_colours_of_gwpy():
    customary = pytest.importorskip("gwpy.plot.colors").GW_OBSERVATORY_COLORS
    colours = style.colours(["probe", "V1", "K1", "G1", "L1", "H1"])
    assert colours.pop("probe") not in customary.values()
    assert colours.items() <= customary.items()


@pytest.mark.parametrize("sigmas", [1, 2, 3])
def test_poisson_bands_are_those_of_scipy(sigmas):
    means = np.geomspace(1e-9, 1e5, 200)
    expected = poisson.interval(norm.cdf(sigmas) - norm.cdf(-sigmas), means)
    np.testing.assert_array_equal(poisson_band(means, sigmas), expected)


def test_counts_are_drawn_against_what_noise_gives_in_the_time_searched(make_run):
    axes = significance_figure(load_run(make_run(flagged=2, others=1))).axes[0]
    assert axes.get_xlabel().endswith("(min)")
    minutes, expected = line(axes, "Expected of noise")
    assert expected == pytest.approx(28 / (60 * minutes))
    assert line(axes, "Flagged; a limit") == pytest.approx(np.array([[2800 / 60] * 2, [2, 2]]))
    assert line(axes, "Not flagged").ravel() == pytest.approx([2800 / 22 / 60, 3])


def test_white_noise_has_unit_energy_at_every_frequency(rng):
    series = Series(rng.normal(size=2**16), 0, 2048)
    energy = scalogram(series, np.array([50.0, 200, 800]), quality=6)
    assert energy.mean(axis=1) == pytest.approx(1, rel=0.12)


def test_a_matching_tile_holds_half_the_squared_snr():
    signal = np.exp(-((2 * np.pi * 150 * (TIMES - 0.7) / 10) ** 2)) * np.cos(300 * np.pi * TIMES)
    energy = scalogram(Series(signal, 0, 2048), np.array([150.0]), quality=10)[0]
    assert energy.max() == pytest.approx(signal @ signal / 2, rel=0.002)
    assert TIMES[energy.argmax()] == pytest.approx(0.7, abs=1 / 2048)


def test_the_filter_neither_shifts_nor_scales_what_it_keeps():
    low, high = np.sin(2 * np.pi * np.outer([100, 600], TIMES))
    between = np.linspace(0.2, 1.8, 999)
    filtered = trace(Series(low + high, 0, 2048), between, cutoff=300)
    assert filtered == pytest.approx(np.sin(2 * np.pi * 100 * between), abs=1e-3)


def test_the_extent_of_a_gaussian_envelope_is_at_its_normal_quantiles():
    signal = np.exp(-((TIMES - 1) ** 2) / (4 * 0.01**2)) * np.cos(2 * np.pi * 200 * TIMES)
    extent, z = energy_extent(Series(signal, 50, 2048)), norm.ppf(0.95)
    assert (extent.start, extent.end) == pytest.approx((51 - 0.01 * z, 51 + 0.01 * z), abs=1e-3)
    assert extent.top == pytest.approx(200 + z / (4 * np.pi * 0.01), abs=1)


def test_a_burst_is_drawn_at_its_time_and_frequency_and_leaves_only_noise(make_run):
    run = load_run(make_run(captors=("H1",)))
    figure = burst_figure(run.bursts[0], run.estimate(1).waveforms, style.colours(["H1"]))
    data, residual, picture = figure.axes[:3]
    times, estimate = line(data, "Estimate")
    truth = 4 * np.exp(-((times / 0.015) ** 2)) * np.cos(2 * np.pi * 120 * times)
    assert estimate == pytest.approx(truth, abs=0.005)
    assert np.abs(residual.lines[0].get_ydata()).max() < 2

    energy, (left, right, bottom, top) = (
        picture.images[0].get_array(),
        picture.images[0].get_extent(),
    )
    row, column = (np.array(np.unravel_index(energy.argmax(), energy.shape)) + 0.5) / energy.shape
    assert left + column * (right - left) == pytest.approx(0, abs=0.004)
    ticks = np.log([float(tick.get_text()) for tick in picture.get_yticklabels()])
    frequency = np.exp(np.interp(bottom + row * (top - bottom), picture.get_yticks(), ticks))
    assert frequency == pytest.approx(120, rel=0.05)


def test_families_that_differ_in_one_digit_are_told_apart(make_run):
    names = [f"noise_burst frequency={f} bandwidth=100 duration=0.1" for f in (100, 200, 300)]
    with style.styled():
        figure = efficiency_figure(load_run(make_run(families=names)).efficiency, "strain")
    (legend,) = figure.legends
    assert [text.get_text() for text in legend.get_texts()] == names
    assert legend.get_window_extent().width < figure.bbox.width


def test_the_noise_figure_shows_the_floor_the_line_and_the_variance(noise):
    above, below = noise_figure(noise.spectra, noise.variances, {"probe": "black"}).axes[:2]
    frequencies, amplitudes = line(above, "probe")
    assert np.median(amplitudes) == pytest.approx(3 * np.sqrt(2 / 2048), rel=0.05)
    assert amplitudes.max() == noise.spectra["probe"].amplitudes.max()
    assert frequencies[amplitudes.argmax()] == pytest.approx(700, rel=0.01)
    (box,) = [each for each in below.patches if 256 < each.get_x() < 512]
    assert 8 < box.get_y() < 9 < box.get_y() + box.get_height() < 10


def test_inspection_draws_a_picture(noise, tmp_path):
    plot_inspection(noise.spectra, noise.variances, tmp_path / "noise.PNG")
    assert matplotlib.image.imread(tmp_path / "noise.PNG").std() > 0.05


def test_inspection_names_a_path_it_cannot_use(noise, tmp_path):
    with pytest.raises(InputError, match="No such file"):
        plot_inspection(noise.spectra, noise.variances, tmp_path / "no" / "noise.png")
    assert not any(tmp_path.iterdir())


def test_inspection_says_when_there_is_nothing_to_draw(tmp_path):
    with pytest.raises(InputError, match="enough valid samples"):
        plot_inspection({}, {}, tmp_path / "noise.png")
