import numpy as np
import pytest
from scenes import MODEL, add, noise, packet

from gwsbite.network import light_time, response
from gwsbite.population import Directions, draw_sources
from gwsbite.search.model import Model
from gwsbite.search.model.pairs import GAINS, SOURCES, library
from gwsbite.search.ranking.matching import Matches
from gwsbite.search.ranking.network import Reading, joint_odds
from gwsbite.search.searcher import Searcher
from gwsbite.search.triggers.tiles import TILE

RATE = 2048.0
PARTNERS = ("L1", "V1")
FREQUENCY = 150.0
WIDTH = 0.003
"""Of a packet, in seconds."""
ENERGY = 30.0
EXACT = Model(
    signals=MODEL.signals._replace(misfit=0.0, slope=0.0),
    sources=MODEL.sources._replace(phase_error=0.0, stray_share=0.0),
)
"""With none of the allowances that the formula lacks."""


def tile_of(energy):
    tile = np.zeros(1, TILE)[0]
    tile["energy"] = energy
    tile["freedom"] = 1
    tile["frequency"] = FREQUENCY / RATE
    return tile


def correlation(delays, amplitude, arrival):
    """Of a packet with itself, by formula."""
    lags = delays - arrival
    return amplitude * np.exp(-((lags / WIDTH) ** 2) / 4 + 2j * np.pi * FREQUENCY * lags)


def reading(site, amplitude, arrival, signal_share=1.0):
    reach = round(light_time("H1", site) * RATE)
    values = correlation(np.arange(-reach, reach + 1) / RATE, amplitude, arrival)
    sources = library("H1", site, RATE, MODEL.sources.polarisations, None)
    return Reading(Matches(values, 1), 0.0, 1.0, signal_share, sources)


def brute_force(seen):
    """Gaussian likelihoods of the library's own sources, at the nearest of GAINS."""
    rng = np.random.default_rng(0)
    sources = draw_sources(SOURCES, rng)
    in_plus, in_cross = MODEL.sources.polarisations.draw(SOURCES, rng)
    plus, cross, first = sources.seen_by("H1")
    own = plus * in_plus + cross * in_cross
    shrinkage = 1 - 1 / ENERGY
    likelihoods = []
    for site, each in zip(PARTNERS, seen, strict=True):
        plus, cross, delays = sources.seen_by(site)
        gains = (plus * in_plus + cross * in_cross) / own
        nearest = np.abs(np.log(np.abs(gains)[:, None] / GAINS)).argmin(axis=1)
        gains *= GAINS[nearest] / np.abs(gains)
        data = correlation(delays - first, *each)
        variance = 1 + shrinkage * np.abs(gains) ** 2
        misfit = np.abs(data - gains * shrinkage * np.sqrt(ENERGY)) ** 2
        likelihoods.append(np.exp(np.abs(data) ** 2 - misfit / variance) / variance)
    volumes = np.abs(own) ** 3
    joint = np.average(np.prod(likelihoods, axis=0), weights=volumes)
    return np.log(joint / np.average(likelihoods, axis=1, weights=volumes).prod())


def test_the_odds_are_those_of_a_sum_over_sources():
    cases = [
        [(-4, 0.007), (3, 0.014)],
        [(-4, 0.007), (3j, -0.01)],
        [(-4, -0.008), (3, -0.02)],
        [(-4, -0.008), (3, 0.022)],
        [(-2j, 0.002), (4, 0.0)],
        [(0, 0.0), (4, 0.02)],
    ]
    expected = [brute_force(seen) for seen in cases]
    readings = [
        [reading(x, *each) for x, each in zip(PARTNERS, seen, strict=True)] for seen in cases
    ]
    found = [joint_odds(tile_of(ENERGY), each, EXACT) for each in readings]
    assert np.ptp(expected) > 3
    assert found == pytest.approx(expected, abs=0.2)


def test_a_glitch_excuses_a_captor_only_if_it_holds_as_much_energy_as_the_signal():
    def odds(amplitude):
        readings = [reading("L1", amplitude, 0.0, signal_share=0.0), reading("V1", 15, 0.01)]
        return joint_odds(tile_of(400), readings, MODEL)

    assert odds(100) == pytest.approx(0, abs=0.01)
    assert odds(1) < -5


def loudest(bursts, prior=None):
    """The loudest candidate of noise with a packet of some SNR and delay at each site."""
    rng = np.random.default_rng(4)
    network = {site: noise(rng, 32) for site in bursts}
    for site, (snr, delay) in bursts.items():
        add(network[site], packet(FREQUENCY, WIDTH), 16 + delay, snr)
    searcher = Searcher().toward(prior)
    (result,) = searcher.scan(searcher.whiten(network))
    return result.candidates[result.candidates["snr"].argmax()]


def source_at(latitude, longitude):
    """The SNRs and delays of a linear wave, relative to H1's."""
    seen = {site: response(site, latitude, longitude, 0.3) for site in ("H1", *PARTNERS)}
    own, _, first = seen["H1"]
    return {site: (14 * plus / own, delay - first) for site, (plus, _, delay) in seen.items()}


def test_delays_that_suit_each_pair_must_suit_one_direction():
    # L1 and V1 are only 26 ms of light apart.
    burst = loudest({"H1": (20, 0), "L1": (-15, 0.009), "V1": (10, -0.026)})
    assert burst["rank_support"] > 10
    assert burst["network_odds"] < -2


def test_all_sites_must_point_to_the_same_one_of_the_directions_sought():
    # From the antipode the gains are the same, and the delays are reversed.
    prior = Directions.around([1.2, -1.2], [-3.0, np.pi - 3.0])
    source = source_at(1.2, -3.0)
    snr, delay = source["V1"]
    assert loudest(source, prior)["network_odds"] > 0
    assert loudest({**source, "V1": (snr, -delay)}, prior)["network_odds"] < -2


def test_a_silent_site_counts_against_two_loud_glitches():
    pair = {"L1": (214, 0), "V1": (124, 0.01)}
    alone = loudest(pair)
    assert alone["network_odds"] == 0
    assert alone["rank"] > 20
    assert loudest({"H1": (0, 0), **pair})["rank"] < 5
