"""A small mock data challenge, which fails if SNR50 worsens by 6%."""

import numpy as np
import pytest
from scenes import START, asd, hiss, inspiral, noise, packet, search_pieces, whole, with_slides
from scipy import fft, stats

from gwsbite.data import Segments
from gwsbite.search.searcher import Searcher
from gwsbite.search.significance.background import Slides, false_alarm_rate

SECONDS = 256
RATE = 2048
TIMES = np.arange(4 * RATE) / RATE - 2.5
SPACING = 4
SNRS = (6.0, 16.0)
CHUNKS = 4


def add_at(series, shape, time, snr):
    """As `scenes.add`, for many bursts in a long series."""
    first = round((time - (series.start - START) + TIMES[0]) * RATE)
    wave = shape(TIMES)
    weighted = np.abs(fft.rfft(wave) / asd(fft.rfftfreq(len(wave), 1 / RATE))) ** 2
    series.samples[first : first + len(wave)] += (
        wave * snr / np.sqrt(4 * weighted.sum() / RATE / len(wave))
    )


def glitchy(rng, k):
    network = {name: noise(rng, SECONDS, start=START + SECONDS * k) for name in ("H1", "L1")}
    for series in [*network.values()] * 12:
        blip = packet(rng.uniform(80, 160), rng.uniform(0.002, 0.004))
        time = SECONDS * (k + rng.uniform(0.03, 0.97))
        add_at(series, blip, time, rng.choice([-1, 1]) * np.exp(rng.uniform(1.7, 4.5)))
    return network


def draw_shape(rng):
    wave_packet = packet(np.exp(rng.uniform(4.2, 6.5)), np.exp(rng.uniform(-5, -3)))
    return rng.choice([wave_packet, wave_packet, hiss, inspiral])


@pytest.fixture(scope="module")
def outcomes():
    """The false-alarm rates of the signals, and of the candidates before any was added."""
    rng = np.random.default_rng(11)
    pipeline = with_slides(None)
    networks = [glitchy(rng, k) for k in range(CHUNKS)]
    findings, slid, glitches = search_pieces([(each, whole(each)) for each in networks], pipeline)
    searched = Segments((each.start, each.end) for each in findings)
    background = Slides(("H1", "L1"), searched, slid).without(Segments())

    false_ranks = np.concatenate([each.candidates["rank"] for each in findings])

    rates = []
    for k, network in enumerate(networks):
        times = SECONDS * k + np.arange(8, SECONDS - 8, SPACING)
        snrs = rng.permutation(np.geomspace(*SNRS, len(times)))
        for time, snr in zip(times, snrs, strict=True):
            shape = draw_shape(rng)
            add_at(network["H1"], shape, time, 0.6 * snr)
            add_at(network["L1"], shape, time + rng.uniform(-0.008, 0.008), -0.8 * snr)
        searcher = Searcher(pipeline)
        (findings,) = searcher.search(searcher.whiten(network), glitches=glitches)
        found = findings.candidates
        near = np.abs(found["time"] - START - times[:, None]) < 0.3
        ranks = np.where(near, found["rank"], 0).max(axis=1)
        rates.append(false_alarm_rate(ranks, background))
    return np.concatenate(rates), false_alarm_rate(false_ranks, background)


@pytest.mark.parametrize(("far", "measured"), [(1e-3, 7.3), (1e-6, 9.9)])
@pytest.mark.statistical
def test_snr50(outcomes, far, measured):
    rates, _ = outcomes
    # SNRs are even in their logarithm, so the share that is missed lies below SNR50.
    snr50 = SNRS[0] * (SNRS[1] / SNRS[0]) ** np.mean(rates > far)
    assert snr50 < 1.06 * measured


@pytest.mark.statistical
def test_sensitivity_is_not_bought_with_false_alarms(outcomes):
    _, false_rates = outcomes
    for far in (1e-3, 1e-6):
        most = stats.poisson.ppf(0.999, far * CHUNKS * SECONDS)
        assert np.sum(false_rates <= far) <= max(most, 1)
