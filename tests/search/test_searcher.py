"""The stages, called on arrays with no job and no folder."""

import pickle

import numpy as np
from scenes import START, add, add_signal, hanford_livingston, packet

from gwsbite.data import Series
from gwsbite.network import SITES, response
from gwsbite.population import Directions
from gwsbite.search.ranking.scan import scan
from gwsbite.search.searcher import Searcher


def test_a_prior_on_direction_favours_the_delay_that_it_gives(rng):
    network = hanford_livingston(rng, 32)
    latitude, longitude = 0.8, -1.8
    hanford, livingston = (response(site, latitude, longitude, 0)[2] for site in list(SITES)[:2])
    add_signal(network, packet(200, 0.003), 16, 11, delay=livingston - hanford)
    searcher = Searcher()
    white = searcher.whiten(network)

    def rank(prior):
        (findings,) = searcher.search(white, prior)
        near = abs(findings.candidates["time"] - START - 16) < 0.02
        return findings.candidates["rank"][near].max()

    there = rank(Directions.around(latitude, longitude, error=0.05))
    elsewhere = rank(Directions.around(0.8, -2.8, error=0.05))
    assert there - 1 > rank(None) > elsewhere + 1


def test_captors_that_start_within_a_sample_are_one_network(rng):
    starts = {"a": 0.0, "b": 2e-6, "c": -0.003}
    series = {name: Series(rng.normal(size=8192), start, 256.0) for name, start in starts.items()}
    searcher = Searcher()
    networks = [each.network for each in searcher.stretches(searcher.whiten(series))]
    assert networks == [("a", "b", "c")]


def test_a_scan_from_notes_equals_a_fresh_one(rng):
    network = hanford_livingston(rng, 32)
    add(network["H1"], packet(100, 0.005), 16, 60)
    add(network["H1"], packet(300, 0.01), 16.2, 20)
    searcher = Searcher()
    (stretch,) = searcher.stretches(searcher.whiten(network))
    fresh = scan(stretch, 0, searcher.pipeline)
    again = scan(stretch, 0, searcher.pipeline, pickle.loads(pickle.dumps(fresh.notes)))
    assert fresh.layers[-1].repeats
    for one, other in zip(fresh.layers, again.layers, strict=True):
        for field in ("samples", "tiles", "accounts", "kept", "heads"):
            assert np.array_equal(getattr(one, field), getattr(other, field))
        assert np.array_equal(one.data.triggers.real, other.data.triggers.real)
