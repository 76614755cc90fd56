"""Witnessed noise is made in the frequency domain, over the whole length, and must come out."""

import numpy as np
import pytest
from scipy import fft, signal

from gwsbite.data import ReadSettings, Segments, Series, open_recording
from gwsbite.jobs.compute.cluster import open_executor
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.passes.witnessing import fit_witnesses, summarise
from gwsbite.jobs.plan import make_plan
from gwsbite.witnesses.frames import Frames
from gwsbite.witnesses.regression import regress

RATE, SECONDS, START = 256, 200, 1_400_000_001
SIZE = RATE * SECONDS
TIMES = np.arange(SIZE) / RATE
CLEAN = 0.03
"""The power that may be left, in units of the captor's own noise. It starts at about 2."""


def filtered(samples, response):
    return fft.irfft(fft.rfft(samples) * response(fft.rfftfreq(len(samples), 1 / RATE)))


def coupled(source, centre=40):
    """Through a resonance, 15 ms late."""
    return filtered(source, lambda f: 4 * np.exp(-0.03j * np.pi * f) / (1 + 1j * (f - centre) / 5))


def pulse(time, snr):
    shape = np.exp(-(((TIMES - time) / 0.04) ** 2)) * np.cos(2 * np.pi * 45 * (TIMES - time))
    return snr * shape / np.linalg.norm(shape)


@pytest.fixture
def fitted(tmp_path):
    """The plan of channels, of which those with PEM in their names are witnesses."""

    def fit(channels):
        series = {
            name: each if isinstance(each, Series) else Series(each, START, RATE)
            for name, each in channels.items()
        }
        recording = open_recording(series, ReadSettings(witnesses="*PEM*"))
        job = Job(compute={"workers": 1})
        with open_executor(job.compute) as executor:
            workers = Workers(executor, folder=tmp_path)
            return fit_witnesses(make_plan(recording, job.batch, 1), workers)

    return fit


@pytest.fixture
def noises(rng):
    """The captor's own, and a source."""
    return rng.normal(size=(2, SIZE))


def cleaned(plan, captor="H1"):
    return plan.chunk((START, START + 10 * SECONDS), 0).read()[captor].samples


def explaining(plan):
    return {row.witness for row in summarise(plan).shares if row.share}


@pytest.mark.parametrize("rate", [256, 100.3])
def test_frames_give_back_what_they_took(rng, rate):
    samples = np.diff(rng.normal(size=3001), n=3, prepend=[0, 0])
    series = Series(signal.lfilter([1, 3, 3, 1], 1, samples), START + 0.3, rate)
    frames = Frames.over(series)
    back = frames.synthesise(frames.analyse(series), len(samples))
    # Each frame loses its mean and its highest frequency, of which these samples have little.
    np.testing.assert_allclose(back[300:-300], series.samples[300:-300], atol=0.03)


def test_regression_is_least_squares_on_the_groups_that_matter(rng):
    columns = rng.normal(size=(12, 2, 1000, 2)).view(complex)[..., 0]
    response = 2j * columns[3, 0] - columns[7, 1] + 0.1 * rng.normal(size=2000).view(complex)
    found = regress(columns, response, rivals=1000)
    best = np.linalg.lstsq(columns[[3, 7]].reshape(4, -1).T, response, rcond=None)[0]
    assert np.flatnonzero(found.any(axis=1)).tolist() == [3, 7]
    np.testing.assert_allclose(found[[3, 7]].ravel(), best, atol=1e-4)


def test_the_witness_is_found_among_idle_dead_and_copied_ones(fitted, noises, rng):
    own, source = noises
    idle = {f"H1:PEM-IDLE{k}": rng.normal(size=SIZE) for k in range(5)}
    seeing = {"H1:PEM-A": 1e6 + 50 * source, "H1:PEM-COPY": 1e-30 * source}
    strain = 1e-21 * (own + coupled(source))
    plan = fitted({"H1": strain, "H1:PEM-DEAD": np.ones(SIZE), **idle, **seeing})
    error = cleaned(plan) / 1e-21 - own
    assert error.var() < CLEAN
    assert max(error[RATE // 2 : RATE].var(), error[-RATE : -RATE // 2].var()) < 2 * CLEAN
    assert set() < explaining(plan) <= set(seeing)
    (caveat,) = summarise(plan).caveats
    assert "no use could be made of H1:PEM-DEAD:" in caveat


def test_shares_are_those_of_the_formula(fitted, noises):
    own, source = noises
    rows = summarise(fitted({"H1": own + coupled(source), "PEM": source})).shares
    middles, shares = np.array([((r.fstart + r.fend) / 2, r.share) for r in rows]).T
    power = 16 / (1 + ((middles - 40) / 5) ** 2)
    assert len(rows) > 50
    np.testing.assert_allclose(shares, power / (1 + power), atol=0.08)


@pytest.mark.parametrize(("samples", "late"), [(SIZE // 2, 0), (4 * SIZE, 3), (30_011, 7)])
def test_a_witness_may_have_any_rate_and_start(fitted, noises, samples, late):
    own, source = noises[0], filtered(noises[1], lambda f: f < 60)
    rate = samples / SECONDS
    witness = Series(signal.resample(source, samples)[late:], START + late / rate, rate)
    plan = fitted({"H1": own + coupled(source), "PEM": witness})
    assert np.var(cleaned(plan) - own) < CLEAN


def test_transients_neither_spoil_the_fit_nor_are_touched(fitted, noises):
    own, source = noises
    own = own + pulse(50, 3000) + pulse(120.3, 20)
    plan = fitted({"H1": own + coupled(source), "PEM": source + pulse(170, 3000)})
    error = cleaned(plan) - own
    assert error[: 160 * RATE].var() < CLEAN
    assert abs(error @ pulse(50, 1)) < 1
    assert abs(error @ pulse(120.3, 1)) < 1
    (caveat,) = summarise(plan).caveats
    assert f"glitches of its own, which the subtraction put into H1, at {START + 170}." in caveat


def test_gaps_cost_the_captor_no_time(fitted, noises):
    own, source = noises
    strain = np.where((TIMES >= 30) & (TIMES < 35), np.nan, own + coupled(source))
    witness = np.where((TIMES >= 100) & (TIMES < 120), np.nan, source + 1e4)
    plan = fitted({"H1": strain, "PEM": witness})
    result = cleaned(plan)
    assert np.array_equal(np.isnan(result), np.isnan(strain))
    assert np.nanvar((result - own)[np.abs(TIMES - 110) > 10.5]) < CLEAN
    assert np.var((result - strain)[np.abs(TIMES - 110) < 9.5]) < CLEAN
    assert np.nanmax(np.abs(result - own)) < 8
    assert "PEM for 20 s" in summarise(plan).caveats[0]


def test_chunks_agree_across_fits_that_follow_a_changing_coupling(fitted, rng):
    own, source = rng.normal(size=(2, 512 * RATE))
    sign = np.repeat([1, -1], 256 * RATE)
    plan = fitted({"H1": own + sign * coupled(source), "PEM": source})
    whole = cleaned(plan)
    assert len(plan.fits.spans) == 2
    assert np.var(np.delete(whole - own, np.s_[253 * RATE : 259 * RATE])) < CLEAN
    spans = [(START + a, START + b) for a, b in [(0, 77.5), (77.5, 255), (255, 258), (258, 512)]]
    parts = [plan.chunk(span, 0).read()["H1"].samples for span in spans]
    np.testing.assert_allclose(np.concatenate(parts), whole, atol=1e-9)


def test_a_witness_serves_its_own_site_and_one_without_serves_all(fitted, noises, rng):
    own, local = noises
    everywhere = rng.normal(size=SIZE)
    strain = own + coupled(local) + coupled(everywhere, 90)
    plan = fitted({"H1": strain, "L1": strain, "H1:PEM-MIC": local, "PEM-MAG": everywhere})
    assert plan.recording.captors == ("H1", "L1")
    assert np.var(cleaned(plan, "H1") - own) < CLEAN
    assert np.var(cleaned(plan, "L1") - own - coupled(local)) < 2 * CLEAN


def test_useless_witnesses_change_nothing(fitted, noises):
    own, source = noises
    assert np.array_equal(cleaned(fitted({"H1": own, "PEM": source})), own)


def test_too_little_data_is_left_as_it_is_with_a_caveat(fitted, noises):
    own, source = noises[:, : 5 * RATE]
    plan = fitted({"H1": own + source, "PEM": source})
    assert np.array_equal(cleaned(plan), own + source)
    assert plan.wanted == Segments([(START, START + 5)])
    assert "For 5 s nothing was subtracted from H1" in summarise(plan).caveats[0]


def test_a_witness_that_sees_the_signal_is_named(fitted, noises, rng):
    own, source = noises
    signals = pulse(60, 25) + pulse(140, 25)
    unsafe, glitchy = rng.normal(size=(2, SIZE))
    witnessed = source + pulse(100, 500)
    channels = {
        "H1": own + signals + coupled(witnessed),
        "PEM-SAFE": witnessed,
        "PEM-GLITCHY": glitchy + pulse(61, 50) + pulse(90, 50),
        "PEM-UNSAFE": unsafe + signals / 3,
    }
    (caveat,) = summarise(fitted(channels)).caveats
    assert "PEM-UNSAFE may see the signal" in caveat
    assert f"{START + 60:.1f}, {START + 140:.1f}" in caveat


def test_a_copy_of_the_captor_is_named(fitted, noises):
    own, other = noises
    (caveat,) = summarise(fitted({"H1": own, "PEM": 3 * own + other})).caveats
    assert "PEM may see the signal: it explains most of H1" in caveat
