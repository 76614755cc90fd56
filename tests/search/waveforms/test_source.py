"""Bursts from known directions, in noise that is white already."""

import numpy as np
import pytest
from astropy.coordinates import FK5, SkyCoord
from astropy.time import Time
from scipy import fft, signal, stats

from gwsbite.data import Segments
from gwsbite.network import sidereal_angle
from gwsbite.search.parted import without_glitches
from gwsbite.search.settings import FollowUpSettings, Pipeline
from gwsbite.search.sky.locating import view_of
from gwsbite.search.waveforms import source
from gwsbite.search.waveforms.reconstruction import estimate_burst
from gwsbite.smoothing.filtering import Grid, window
from gwsbite.smoothing.noise_model import NoiseModel, Whitened
from gwsbite.smoothing.spectrum import Spectrum

RATE = 2048.0
TIME = 1_400_000_000.0
SIZE = 4096
T = (np.arange(SIZE) - SIZE / 2) / RATE
F = fft.rfftfreq(SIZE, 1 / RATE)
HLV = ["H1", "L1", "V1"]


def whitened(samples, time=TIME, noise=1.0):
    grid = Grid(time - len(samples) / 2 / RATE, RATE, len(samples))
    frequencies = np.linspace(0, RATE / 2, 4097)
    flat = np.full(len(frequencies), noise * 1e-23)
    valid = Segments([(grid.start, grid.start + grid.size / RATE)])
    spectrum = Spectrum(frequencies, flat, flat)
    samples = fft.irfft(fft.rfft(samples) * (fft.rfftfreq(len(samples), 1 / RATE) > 10.5))
    return Whitened(samples.astype("f4"), grid, valid, NoiseModel(spectrum, (10, 1020)))


def row(truths, delays, time=TIME, duration=0.02, band=(100, 300)):
    """What a search would say, with the delays rounded to samples."""
    delays = np.round((np.array(delays) - delays[0]) * RATE) / RATE
    cells = {"time": time, "fstart": band[0], "fend": band[1]}
    cells["tstart"] = time - duration / 2 + delays.min()
    cells["tend"] = time + duration / 2 + delays.max()
    for (name, truth), delay in zip(truths.items(), delays, strict=True):
        cells[f"snr_{name}"] = np.linalg.norm(truth)
        cells[f"delay_{name}"] = delay
    return np.array([tuple(cells.values())], [(name, "f8") for name in cells])[0]


def packet(time=0.0, frequency=200, width=0.004):
    wave = np.exp(-0.5 * ((T - time) / width) ** 2) * np.cos(2 * np.pi * frequency * (T - time))
    return wave / np.linalg.norm(wave)


def polarisations(rng):
    """Of a linear source, a rotating one, or one with two unrelated waveforms."""
    kind = rng.integers(3)
    if kind == 2:
        hiss = fft.irfft(fft.rfft(rng.normal(size=(2, SIZE))) * (np.abs(F - 200) < 100))
        return fft.rfft(hiss * np.exp(-0.5 * (T / 0.01) ** 2))
    spectrum = fft.rfft(packet()) * np.exp(2j * np.pi * rng.random())
    tilt = kind * rng.uniform(-1, 1)
    psi = rng.uniform(0, np.pi)
    turn = np.array([[np.cos(psi), np.sin(psi)], [-np.sin(psi), np.cos(psi)]])
    return np.outer(turn @ [(1 + tilt**2) / 2, 1j * tilt], spectrum)


def observed(rng, sites, snr):
    """A source drawn as from a filled volume: its direction, whitened waveforms and delays."""
    while True:
        ra = rng.uniform(0, 2 * np.pi)
        dec = np.arcsin(rng.uniform(-1, 1))
        view = view_of(sites, ra, dec, TIME)
        if rng.random() < np.mean(np.sum(view.patterns**2, axis=1)) ** 1.5:
            break
    delays = view.delays - view.delays[0]
    turns = np.exp(-2j * np.pi * np.outer(delays, F))
    truths = fft.irfft(view.patterns @ polarisations(rng) * turns)
    return (ra, dec), dict(zip(sites, truths * snr / np.linalg.norm(truths), strict=True)), delays


def estimated(rng, truths, burst, extras=None, **sections):
    captors = {}
    for name, truth in truths.items():
        samples = truth + rng.normal(size=len(truth)) + (extras or {}).get(name, 0)
        captors[name] = whitened(samples, burst["time"])
    pipeline = Pipeline(**sections)
    (cleaned,) = without_glitches(np.array([burst]), captors, pipeline)
    return estimate_burst(burst, captors, cleaned, pipeline)


def on_grid(estimate, kind, size=SIZE):
    """(captors, size) samples about TIME."""
    series = [getattr(each, kind) for each in estimate.waveforms.values()]
    firsts = [round((TIME - x.start) * RATE) - size // 2 for x in series]
    return np.array([window(x.samples, k, size) for x, k in zip(series, firsts, strict=True)])


def overlap(estimate, truths):
    truth = np.array([*truths.values()])
    found = on_grid(estimate, "whitened", truth.shape[1])
    return np.sum(found * truth) / np.linalg.norm(found) / np.linalg.norm(truth)


def test_the_geometry_is_lalsuites_once_astropy_has_precessed_the_direction(rng):
    lal = pytest.importorskip("lal")
    for time in rng.uniform(9e8, 1.45e9, 20):
        ra = rng.uniform(0, 2 * np.pi)
        dec = rng.uniform(-1.5, 1.5)
        angle = lal.GreenwichMeanSiderealTime(time)
        assert sidereal_angle(time) == pytest.approx(angle % (2 * np.pi), abs=1e-4)
        view = view_of(HLV, ra, dec, time)
        of_date = FK5(equinox=Time(time, format="gps"))
        precessed = SkyCoord(ra, dec, unit="rad").transform_to(of_date)
        ra, dec = precessed.ra.rad, precessed.dec.rad
        for site, patterns, delay in zip(HLV, view.patterns, view.delays, strict=True):
            detector = lal.cached_detector_by_prefix[site]
            expected = lal.ComputeDetAMResponse(detector.response, ra, dec, 0, angle)
            assert patterns == pytest.approx(expected, abs=3e-4 / np.cos(dec))
            late = lal.TimeDelayFromEarthCenter(detector.location, ra, dec, time)
            assert delay == pytest.approx(late, abs=2e-6)


@pytest.mark.parametrize(("sites", "largest_area"), [(HLV[:2], 250), (HLV, 12)])
@pytest.mark.statistical
def test_maps_and_bands_hold_the_truth_as_often_as_they_say(rng, sites, largest_area):
    levels, areas, covered = [], [], []
    for _ in range(60):
        direction, truths, delays = observed(rng, sites, 18)
        estimate = estimated(rng, truths, row(truths, delays))
        levels.append(float(estimate.sky.credible_level(*direction)))
        areas.append(estimate.sky.area(levels[-1]))
        truth = np.array([*truths.values()])
        low, high = (on_grid(estimate, kind) for kind in ("whitened_low", "whitened_high"))
        envelope = np.abs(signal.hilbert(truth)) ** 2
        covered.append(np.average((low <= truth) & (truth <= high), weights=envelope))
    assert stats.kstest(levels, "uniform").pvalue > 0.01
    assert np.median(areas) < largest_area
    assert 0.85 < np.mean(covered) < 0.95


def test_a_delay_that_no_direction_gives_is_corrected(rng):
    for _ in range(5):
        _, truths, delays = observed(rng, HLV, 60)
        faintest = 1 + np.argmin([np.linalg.norm(truths[name]) for name in HLV[1:]])
        wrong = delays + 0.006 * (np.arange(3) == faintest)
        estimate = estimated(rng, truths, row(truths, wrong))
        found = [estimate.columns[f"delay_{name}"] for name in HLV]
        view = view_of(HLV, estimate.columns["ra"], estimate.columns["dec"], TIME)
        assert found == pytest.approx(view.delays - view.delays[0], abs=1e-6)
        assert np.abs(found - delays).max() < 1e-3


def test_the_columns_of_a_gaussian_packet(rng):
    truths = {"H1": 120 * packet(), "L1": -160 * packet(0.004)}
    columns = estimated(rng, truths, row(truths, [0, 0.004])).columns
    assert columns["fit_snr"] == pytest.approx(200, rel=0.02)
    assert columns["hrss"] == pytest.approx(200e-23 / np.sqrt(2), rel=0.02, abs=0)
    assert columns["central_frequency"] == pytest.approx(200, rel=0.01)
    assert columns["duration"] == pytest.approx(0.004 / np.sqrt(2), rel=0.05)
    assert columns["bandwidth"] == pytest.approx(1 / (2 * np.pi * 0.004 * np.sqrt(2)), rel=0.05)
    assert columns["coherent_share"] > 0.99


def test_unlike_bursts_have_little_in_common(rng):
    truths = {"H1": 30 * packet(frequency=120), "L1": 30 * packet(frequency=300)}
    assert estimated(rng, truths, row(truths, [0, 0])).columns["coherent_share"] < 0.3


def test_a_glitch_beside_the_burst_stays_in_the_residual(rng):
    truths = {"H1": 14 * packet(), "L1": -14 * packet()}
    glitch = 200 * packet(0.04, 150, 0.002)
    estimate = estimated(rng, truths, row(truths, [0, 0]), {"L1": glitch})
    assert overlap(estimate, truths) > 0.95
    assert estimate.columns["fit_snr"] == pytest.approx(20, rel=0.15)
    assert np.linalg.norm(estimate.waveforms["L1"].residual.samples) > 195


def test_a_second_pulse_that_both_captors_see_is_kept(rng):
    wave = 14 * packet() + 12 * packet(0.3, 400)
    truths = {"H1": wave, "L1": -wave}
    assert overlap(estimated(rng, truths, row(truths, [0, 0])), truths) > 0.95


def test_a_falling_sweep_is_gathered(rng):
    wave = np.exp(-((T / 0.15) ** 2)) * np.cos(2 * np.pi * (400 * T - 500 * T**2))
    truths = {name: 12 * wave / np.linalg.norm(wave) for name in ("H1", "L1")}
    estimate = estimated(rng, truths, row(truths, [0, 0], duration=0.25, band=(280, 520)))
    assert estimate.levels["dechirped"][0]
    assert overlap(estimate, truths) > 0.95


def test_a_long_burst_gets_a_waveform_of_its_whole_extent(rng):
    times = np.arange(-16 * RATE, 16 * RATE) / RATE
    wave = np.cos(2 * np.pi * (300 * times + times**2)) * (np.abs(times) < 10)
    truths = {name: 100 * wave / np.linalg.norm(wave) for name in ("H1", "L1")}
    estimate = estimated(rng, truths, row(truths, [0, 0], duration=20, band=(280, 320)))
    assert overlap(estimate, truths) > 0.95


@pytest.mark.parametrize(
    ("names", "time", "sky_maps", "reason"),
    [
        (["H1"], TIME, True, source.ONE_CAPTOR),
        (["H1", "probe"], TIME, True, source.UNKNOWN_SITES),
        (["H1", "L1"], 20.0, True, source.UNDATED),
        (["H1", "L1"], TIME, False, source.SKIPPED),
        (["H1", "probe", "L1"], TIME, True, ""),
    ],
)
def test_without_a_map_there_is_a_reason_and_a_waveform(rng, names, time, sky_maps, reason):
    truths = dict.fromkeys(names, 20 * packet())
    burst = row(truths, [0] * len(names), time)
    estimate = estimated(rng, truths, burst, follow_up=FollowUpSettings(sky_maps=sky_maps))
    assert estimate.no_sky == reason
    assert (estimate.sky is None) == bool(reason) == ("ra" not in estimate.columns)
    assert estimate.columns["fit_snr"] == pytest.approx(20 * len(names) ** 0.5, rel=0.15)


@pytest.mark.parametrize("level", [0.0, 1.0, 1e6])
def test_silence_noise_and_a_huge_burst_give_finite_results(rng, level):
    wave = packet() * level if level > 1 else np.zeros(SIZE)
    captors = {name: whitened(wave + min(level, 1) * rng.normal(size=SIZE)) for name in HLV[:2]}
    estimate = estimate_burst(
        row(dict.fromkeys(captors, wave), [0, 0]), captors, captors, Pipeline()
    )
    assert np.isfinite([*estimate.columns.values()]).all()
    assert np.isfinite(on_grid(estimate, "strain_high")).all()
    assert (estimate.columns["area90"] > 5000) == (level <= 1)
