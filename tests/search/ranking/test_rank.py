import numpy as np
import pytest
from scenes import SHAPES, add, add_signal, flagged, hanford_livingston, packet, search

from gwsbite.search.model import Model
from gwsbite.search.model.beliefs import GlitchPrior
from gwsbite.search.results import RANK_PARTS


def best(network, **sections):
    return search(network, slides=0, **sections).bursts[0]


@pytest.mark.parametrize("shape", ["packet", "pulse", "hiss"])
def test_the_rank_keeps_growing_with_the_loudness_of_a_clean_signal(shape):
    ranks = []
    for snr in (10, 20, 45, 100):
        network = hanford_livingston(np.random.default_rng(4), 32)
        add_signal(network, SHAPES[shape], 16, snr)
        ranks.append(best(network)["rank"])
    assert np.all(np.diff(ranks) > 0.5), ranks


def test_a_loud_signal_of_a_very_common_glitchs_shape_still_gains_by_its_fit():
    glitchy = Model(glitches=GlitchPrior(rate=500 * GlitchPrior().rate))
    network = hanford_livingston(np.random.default_rng(4), 32)
    add_signal(network, SHAPES["pulse"], 16, 60)
    burst = best(network, model=glitchy)
    assert burst["rank_lone"] + burst["rank_support"] < glitchy.effort.fit_rank
    assert burst["rank_coherence"] > 7


def test_the_null_stream_tells_two_like_glitches_from_one_source():
    def pair(other):
        network = hanford_livingston(np.random.default_rng(4), 32)
        add(network["H1"], packet(150, 0.005), 16, 100)
        add(network["L1"], other, 16.004, -100)
        return best(network)

    same = pair(packet(150, 0.005))
    alike = pair(packet(157, 0.0053))
    assert alike["rank_support"] > same["rank_support"] - 3
    assert alike["rank_coherence"] < same["rank_coherence"] - 5
    assert sum(same[part] for part in RANK_PARTS) == pytest.approx(same["rank"])


def test_another_model_can_be_passed_in(rng):
    network = hanford_livingston(rng, 32)
    add_signal(network, packet(), 16, 30)
    glitchy = Model(glitches=GlitchPrior(rate=10 * GlitchPrior().rate))
    usual = flagged(network)[0]
    doubted = best(network, model=glitchy)
    assert usual["rank_lone"] - doubted["rank_lone"] == pytest.approx(np.log(10), abs=0.01)


def test_hanford_and_livingston_should_see_a_pulse_with_opposite_signs():
    supports = {}
    for sign in (-1, 1):
        network = hanford_livingston(np.random.default_rng(4), 32)
        add(network["H1"], packet(200, 0.0015), 16, 20)
        add(network["L1"], packet(200, 0.0015), 16.004, sign * 16)
        supports[sign] = best(network)["rank_support"]
    assert supports[-1] > supports[1] + 2
