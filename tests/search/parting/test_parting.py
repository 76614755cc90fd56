"""Signals beside and under glitches, in scenes made without the package's simulator."""

import numpy as np
import pytest
from scenes import SHAPES, START, add, add_signal, asd, hanford_livingston, packet, search, whole
from scipy import fft

import gwsbite
from gwsbite.data import Segments
from gwsbite.search.cleaning import find_glitches, for_cleaning
from gwsbite.search.parting.lone import add_to
from gwsbite.search.searcher import Searcher
from gwsbite.search.settings import Pipeline

CLEANER = Searcher(for_cleaning(Pipeline()))
TONE = packet(300, 0.02)


def blip(t):
    """A Gaussian in the logarithm of the frequency."""
    hertz = np.maximum(fft.rfftfreq(len(t), t[1] - t[0]), 0.01)
    return fft.irfft(np.exp(-(np.log(hertz / 70) ** 2) + 2j * np.pi * hertz * t[0]), len(t))


def scene(shape=TONE, snr=20):
    network = hanford_livingston(np.random.default_rng(5), 32)
    add_signal(network, shape, 16, snr)
    return network


def taken(network):
    """The strain that cleaning takes from each captor, and the glitches."""
    glitches = find_glitches(CLEANER, CLEANER.whiten(network), whole(network), Segments())
    strains = {name: np.zeros(len(each.samples)) for name, each in network.items()}
    for captor, _, strain in glitches:
        add_to(strains[captor], strain.samples, round((strain.start - START) * 2048))
    return strains, glitches


def snr_of(strain):
    hertz = fft.rfftfreq(len(strain), 1 / 2048)
    weighted = (hertz > 20) * np.abs(fft.rfft(strain) / asd(hertz)) ** 2
    return np.sqrt(4 * weighted.sum() / 2048 / len(strain))


@pytest.mark.parametrize(("offset", "snr"), [(0.0, 150), (-0.15, 800), (0.1, 12)])
def test_a_glitch_costs_a_signal_little_more_than_the_odds_against_their_meeting(offset, snr):
    network = scene()
    alone = search(network, slides=0).bursts[0]
    add(network["L1"], blip, 16 + offset, snr)
    beside = search(network, slides=0).bursts[0]
    learning = Pipeline().model.learning
    assert beside["rank"] > alone["rank"] - learning.beside_odds - learning.under_odds - 2
    assert beside["snr"] == pytest.approx(alone["snr"], rel=0.1)


@pytest.mark.parametrize("offset", [0.0, 0.3, 8.0])
def test_cleaning_takes_the_glitch_and_leaves_the_signal(offset):
    network = scene()
    glitch = add(network["L1"], blip, 16 + offset, 200)
    strains, (found,) = taken(network)
    assert snr_of(strains["L1"] - glitch) < 6
    assert found.row["time"] - START == pytest.approx(16 + offset, abs=0.003)
    assert found.row["snr"] == pytest.approx(200, rel=0.06)


@pytest.mark.parametrize("snr", [15, 1000])
@pytest.mark.parametrize("shape", SHAPES)
def test_cleaning_leaves_a_signal_whole(shape, snr):
    strains, _ = taken(scene(SHAPES[shape], snr))
    assert np.hypot(*map(snr_of, strains.values())) < 0.02 * snr


def test_a_packets_row_has_its_frequency_and_quality():
    network = hanford_livingston(np.random.default_rng(5), 32)
    add(network["H1"], packet(200, 0.01), 16, 100)
    _, ((_, row, _),) = taken(network)
    assert row["frequency"] == pytest.approx(200, rel=0.02)
    assert row["q"] == pytest.approx(2 * np.pi * 200 * 0.01, rel=0.1)
    assert row["amplitude"] == pytest.approx(100 * asd(200), rel=0.1)


def test_gw170817s_glitch_goes_and_its_inspiral_stays(real_data, tmp_path):
    from gwpy.timeseries import TimeSeries

    merger = 1187008882.43
    gwsbite.clean(real_data / "GW170817", out=tmp_path / "clean.h5")
    strain = TimeSeries.read(tmp_path / "clean.h5", "L1")
    white = strain.whiten(4, highpass=22)
    usual = white.crop(merger - 10, merger - 4).value.std()
    assert np.abs(white.crop(merger - 1.5, merger - 0.5).value).max() < 5 * usual
    settings = {"search.longest": 10, "background.slides": 0, "follow_up.sky_maps": False}
    bursts = gwsbite.detect(tmp_path / "clean.h5", settings=settings).bursts
    (best,) = bursts[bursts["flagged"]]
    assert best["tstart"] < merger - 4
    assert best["tend"] == pytest.approx(merger, abs=0.3)
