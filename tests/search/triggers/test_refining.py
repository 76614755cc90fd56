import numpy as np
import pytest
from scenes import BAND, MODEL, add, noise, packet, white
from scipy import fft, optimize

from gwsbite.search.glitches.blip_measures import measure_blips
from gwsbite.search.glitches.transients import describe_transients
from gwsbite.search.triggers.atoms import packet_tiles
from gwsbite.search.triggers.blips import CYCLES, blip_waveforms, fit_blips
from gwsbite.search.triggers.chirp_fits import draw_chirps, fit_chirps
from gwsbite.search.triggers.chirps import find_chirps, whitened_chirps
from gwsbite.search.triggers.packets import PACKET
from gwsbite.search.triggers.refining import Family, refine, regress
from gwsbite.search.triggers.tiles import band_of
from gwsbite.simulation.binary import coalescence
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.whitening import WhitenSettings, whiten

SIZE = 2048


def bucket(cycles):
    cycles = np.maximum(cycles, 1e-3)
    return (cycles > 0.01) / np.sqrt(1 + (0.025 / cycles) ** 8 + (cycles / 0.2) ** 2)


SENSITIVITY = bucket(CYCLES).astype(np.float32)


def blip(gamma, phase, snr, time=SIZE / 2 + 0.3):
    f = np.maximum(fft.rfftfreq(SIZE), 1e-4)
    logs = -gamma / 2 * np.log(f / 0.04) ** 2 + 1j * (phase - 2 * np.pi * f * time)
    wave = fft.irfft(np.exp(logs) * bucket(f))
    return (wave * snr / np.linalg.norm(wave)).astype(np.float32)


def fitted(rows):
    guesses = np.zeros(len(rows), PACKET)
    guesses["time"] = SIZE * (np.arange(len(rows)) + 0.5)
    guesses["omega"] = 0.35
    guesses["width"] = 6
    samples = np.concatenate(rows)
    blips = fit_blips(samples, guesses, SENSITIVITY)
    return blips, measure_blips(samples, 2048.0, blips, SENSITIVITY)


def test_refining_reaches_the_optimum_that_scipy_finds(rng):
    x = np.linspace(-1, 1, 100)
    family = Family(np.array([x, x**2]), np.array([x, x**3]))
    template = np.exp(-2 * x**2).astype(np.complex64)[None]
    data = 8 * family.spectra(template, np.array([[0.5, -1.0, 1.0, -2.0]]))
    data += (rng.normal(size=100) + 1j * rng.normal(size=100)) / np.sqrt(2)

    def loss(c):
        model = template[0] * np.exp(c[0] * x + c[1] * x**2 + 1j * (c[2] * x + c[3] * x**3))
        return -(abs(np.vdot(model, data[0])) ** 2) / np.vdot(model, model).real

    found = refine(data, template, family, np.zeros((1, 4)))
    assert abs(found.matches[0]) ** 2 == pytest.approx(
        -optimize.minimize(loss, [0] * 4).fun, abs=0.1
    )


@pytest.mark.parametrize(("gamma", "phase"), [(0.4, 0.0), (1.5, 3.0), (6.0, -1.0)])
def test_a_blip_is_recovered_with_its_breadth_and_its_phase(gamma, phase):
    wave = blip(gamma, phase, 30)
    blips, (measures,) = fitted([wave])
    assert measures["snr"] == pytest.approx(30, rel=0.003)
    assert measures["gamma"] == pytest.approx(gamma, rel=0.05)
    assert measures["phase"] == pytest.approx(phase, abs=0.03)
    (drawn,) = blip_waveforms(blips, SENSITIVITY)
    held = wave[blips["middle"][0] - blips["reach"][0] :][: len(drawn)]
    assert abs(np.vdot(drawn, held)) / np.linalg.norm(drawn) > 0.99 * 30 / np.sqrt(2)


def test_the_error_of_the_breadth_is_its_scatter_in_noise(rng):
    _, measures = fitted([blip(2.0, 0.0, 25) + white(rng, SIZE) for _ in range(200)])
    assert measures["gamma"].std() == pytest.approx(np.median(measures["gamma_error"]), rel=0.2)


def test_the_breadth_changes_with_the_bandwidth_as_the_measure_says():
    (one, other), (measures, _) = fitted([blip(2.0, 0.0, 300), blip(2.1, 0.0, 300)])
    logs = np.log(np.maximum(fft.rfftfreq(SIZE), 1e-4))

    def moments(coefficients, tilt):
        power = bucket(np.exp(logs)) ** 2 * np.exp(2 * tilt * logs + coefficients[1] * logs**2)
        mean = np.average(logs, weights=power)
        return mean, np.average((logs - mean) ** 2, weights=power)

    mean, variance = moments(one["coefficients"], 2.0 * np.log(0.04))
    tilt = optimize.brentq(lambda b: moments(other["coefficients"], b)[0] - mean, -10, 0)
    folds = np.log(variance / moments(other["coefficients"], tilt)[1]) / 2
    assert measures["gamma_per_fold"] == pytest.approx(0.1 / folds, rel=0.1)


def test_a_second_pulse_is_left_over_and_noise_is_not(rng):
    lone = [blip(1.0, 0.0, 15) + white(rng, SIZE) for _ in range(40)]
    second = packet(0.1, 5)(np.arange(SIZE) - SIZE / 2 - 30)
    both = [row + (second * 9 / np.linalg.norm(second)).astype(np.float32) for row in lone]
    assert np.median(fitted(lone)[1]["leftover"]) < 0
    assert np.median(fitted(both)[1]["leftover"]) > 10


@pytest.mark.parametrize("masses", [(8, 7), (18, 6), (12, 10), (30, 25)])
def test_a_fitted_chirp_holds_most_of_a_mergers_snr(rng, masses):
    wave, rate = coalescence(*masses, 1.8)
    times = (np.arange(len(wave)) - np.abs(wave).argmax()) / rate
    phases = np.unwrap(np.angle(wave))

    def merger(t):
        return np.interp(t, times, np.abs(wave), 0, 0) * np.cos(np.interp(t, times, phases))

    series = noise(rng, 32)
    add(series, merger, 16, 30)
    data = whiten(series, Grid.of(series), WhitenSettings())
    band = band_of((20, 1000), 2048.0)
    chirps = whitened_chirps(2048.0, band, data.noise.spectrum, MODEL)
    found = fit_chirps(data.samples, find_chirps(data.samples, chirps, band, MODEL), chirps, MODEL)
    table, waveforms = draw_chirps(found, chirps)
    best = table["energy"].argmax()
    held = data.samples[table["first"][best] :][: len(waveforms[best])]
    drawn = abs(np.vdot(waveforms[best], held)) ** 2 / np.linalg.norm(waveforms[best]) ** 2
    assert np.sqrt(2 * table["energy"][best]) > 0.83 * 30
    assert drawn == pytest.approx(table["energy"][best], rel=0.05)


def test_a_transient_where_the_data_are_zero_is_no_blip():
    guesses = np.zeros(2, PACKET)
    guesses[["time", "omega", "width", "energy"]] = [(SIZE * at, 0.35, 6, 50) for at in (0.5, 1.5)]
    samples = np.concatenate([blip(2.0, 0.0, 10), np.zeros(SIZE, np.float32)])
    tiles = packet_tiles(guesses, BAND, MODEL)
    grid = Grid(0.0, 2048.0, len(samples))
    found = describe_transients(samples, grid, tiles, SENSITIVITY, BAND, MODEL)
    assert found["is_brief"].tolist() == [True, False]


@pytest.mark.parametrize("largest", [np.inf, -0.5])
def test_the_regression_is_scipys_bounded_least_squares(rng, largest):
    functions = rng.normal(size=(3, 50)) + 2
    values = rng.normal(size=50) + functions.sum(axis=0)
    weights = rng.dirichlet(np.ones(50))
    design = np.column_stack([np.ones(50), functions.T]) * weights[:, None] ** 0.5
    bounds = (-np.inf, [np.inf, np.inf, np.inf, largest])
    expected = optimize.lsq_linear(design, values * weights**0.5, bounds, "bvls").x[1:]
    found, explained = regress(functions, weights, weights * values, largest)
    assert found == pytest.approx(expected, rel=1e-5)
    assert explained == pytest.approx(np.cov(expected @ functions, aweights=weights, ddof=0))
