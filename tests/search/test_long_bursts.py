"""Searches with `search.longest`, of scenes made without the package's simulator."""

import numpy as np
import pytest

from gwsbite.data import Segments, Series
from gwsbite.search.conditioning import whiten_all
from gwsbite.search.parted import estimate_waveforms
from gwsbite.search.searcher import Searcher
from gwsbite.search.settings import Pipeline, SearchSettings
from gwsbite.search.significance.flags import assess
from tests import scenes
from tests.scenes import START, STRICT, add, add_signal, flagged, hanford_livingston

LONG = SearchSettings(longest=40)
SLIDES = 200
"""Only about half of them move a tone clear of itself."""


def tone(frequency, seconds, slope=0.0, sway=0.0):
    """It sways by so many Hz, once in 15 s."""

    def shape(t):
        cycles = (
            frequency * t + slope * t**2 / 2 + sway * 15 / (2 * np.pi) * np.sin(t / 15 * 2 * np.pi)
        )
        return np.cos(2 * np.pi * cycles) * np.clip(seconds / 2 - np.abs(t), 0, 1)

    return shape


def neutron_stars(t):
    """Of chirp mass 1.2. They merge 15 s after time zero."""
    left = np.maximum(15 - t, 0) + 0.02
    phase = -2 * (left / (5 * 1.2 * 4.9255e-6)) ** (5 / 8)
    return left**-0.25 * np.cos(phase) * np.clip(t + 15, 0, 1) * np.clip((15 - t) / 0.02, 0, 1)


@pytest.mark.parametrize(
    ("shape", "snr"),
    [
        (tone(200, 30, slope=3), 22),
        (tone(310, 30), 22),  # it matches itself in any short slide, and looks like a line
        (tone(250, 30, slope=-1), 150),  # each second of it is a short burst too
    ],
    ids=["rising", "steady", "loud"],
)
def test_a_long_tone_is_one_row_with_its_extent(shape, snr):
    network = hanford_livingston(np.random.default_rng(1), 128)
    add_signal(network, shape, 60, snr)
    (burst,) = flagged(network, slides=SLIDES, search=LONG)
    assert burst["tstart"] - START == pytest.approx(45, abs=5)
    assert burst["tend"] - START == pytest.approx(75, abs=5)
    assert burst["snr"] == pytest.approx(snr, rel=0.3)


def test_a_wandering_tone_is_one_row_with_most_of_its_extent():
    """Each turn costs a path some of its score, so noise now and then takes off an end."""
    shares = []
    for seed in (1, 2, 3):
        network = hanford_livingston(np.random.default_rng(seed), 128)
        add_signal(network, tone(150, 30, sway=4), 60, 22)
        (burst,) = flagged(network, slides=SLIDES, search=LONG)
        assert 44 < burst["tstart"] - START < burst["tend"] - START < 76
        shares.append((burst["tend"] - burst["tstart"]) / 30)
    assert np.mean(shares) > 0.8


def test_a_light_inspiral_is_one_row():
    network = hanford_livingston(np.random.default_rng(2), 128)
    add_signal(network, neutron_stars, 60, 22)
    (burst,) = flagged(network, slides=SLIDES, search=LONG)
    assert burst["tstart"] - START < 71
    assert burst["tend"] - START == pytest.approx(75, abs=1.5)


def test_a_burst_across_a_seam_is_one_row():
    network = hanford_livingston(np.random.default_rng(3), 192)
    add_signal(network, tone(170, 36, slope=1), 96, 25)
    pipeline = scenes.with_slides(SLIDES, search=LONG)
    pieces = []
    for start, end in ((0, 96), (96, 192)):
        first = max(start - Searcher(pipeline).margin, 0)
        span = slice(round(first * 2048), round((end + Searcher(pipeline).margin) * 2048))
        part = {name: Series(x.samples[span], START + first, 2048.0) for name, x in network.items()}
        pieces.append((part, Segments([(START + start, START + end)])))
    findings, slid, _ = scenes.search_pieces(pieces, pipeline)
    bursts = assess(findings, slid, list(network), STRICT).bursts
    (burst,) = bursts[bursts["flagged"]]
    assert [burst["tstart"] - START, burst["tend"] - START] == pytest.approx([78, 114], abs=5)


def test_lines_in_one_detector_and_hum_in_both_are_not_flagged():
    network = hanford_livingston(np.random.default_rng(4), 128)
    add(network["H1"], tone(333, 35, sway=2), 40, 50)
    add(network["L1"], tone(91, 20), 50, 40)
    add(network["L1"], tone(91, 10), 100, 30)
    add_signal(network, tone(180, 35, sway=0.05), 80, 25)
    assert not len(flagged(network, slides=SLIDES, search=LONG))


def test_loud_hum_that_comes_and_goes_gives_no_short_bursts():
    network = hanford_livingston(np.random.default_rng(7), 128)
    add_signal(network, tone(240, 20, sway=0.05), 40, 60)
    add_signal(network, tone(300, 15, sway=0.1), 90, 45)
    ranks = scenes.search(network, search=LONG).bursts["rank"]
    assert ranks.max(initial=0) < 9  # which Gaussian noise seldom reaches


def test_a_short_burst_stays_short():
    network = hanford_livingston(np.random.default_rng(5), 128)
    add_signal(network, scenes.inspiral, 40, 40)
    add_signal(network, scenes.packet(), 80, 12)
    bursts = flagged(network, slides=SLIDES, search=LONG)
    assert bursts["time"] == pytest.approx([40, 80], abs=0.3)
    assert np.all(bursts["tend"] - bursts["tstart"] < 2.1)


def test_a_merger_that_crosses_a_long_tone_keeps_its_row():
    network = hanford_livingston(np.random.default_rng(8), 128)
    add_signal(network, tone(150, 30, slope=1), 60, 25)
    add_signal(network, scenes.inspiral, 55, 22)
    bursts = flagged(network, slides=SLIDES, search=LONG)
    short, long = sorted(bursts, key=lambda burst: burst["tend"] - burst["tstart"])
    assert short["time"] == pytest.approx(55, abs=0.3)
    assert long["fstart"] == pytest.approx(135, abs=5)


def test_a_long_tones_estimate_holds_neither_a_blip_nor_noise_far_from_it():
    network = hanford_livingston(np.random.default_rng(9), 128)
    add_signal(network, tone(150, 36, slope=1), 60, 30)
    add(network["H1"], scenes.packet(150, 0.004), 50, 25)
    bursts = scenes.search(network, slides=SLIDES, search=LONG).bursts[:1]
    (estimate,) = estimate_waveforms(network, bursts, Pipeline(search=LONG))
    # Both are spread evenly over 35 units.
    assert estimate.columns["duration"] == pytest.approx(35 / np.sqrt(12), rel=0.2)
    assert estimate.columns["bandwidth"] == pytest.approx(35 / np.sqrt(12), rel=0.2)


def test_a_steady_tone_is_not_whitened_away():
    network = hanford_livingston(np.random.default_rng(6), 128)
    wave = add(network["H1"], tone(310, 40), 60, 100)

    def snr(pipeline):
        return whiten_all(network, pipeline)["H1"].samples @ wave / np.linalg.norm(wave)

    assert snr(Pipeline(search=LONG)) == pytest.approx(100, rel=0.05)
    assert snr(Pipeline()) < 90


def test_the_papers_method_refuses_long_bursts():
    with pytest.raises(ValueError, match="only short bursts"):
        SearchSettings(method="paper", longest=10)


def test_only_hum_that_is_there_is_notched(rng):
    network = {name: Series(rng.normal(size=128 * 2048), START, 2048.0) for name in ("H1", "L1")}
    t = np.arange(128 * 2048) / 2048
    burst = scenes.packet(120, 0.2)(t - 40)
    hum = tone(180, 20)(t - 80)
    shapes = [each / np.linalg.norm(each) for each in (burst, hum)]
    network["H1"].samples[:] += 20 * sum(shapes)
    samples = whiten_all(network, Pipeline(search=LONG))["H1"].samples
    assert np.array(shapes) @ samples == pytest.approx([20, 0], abs=3)


def test_the_default_search_notches_hum_and_spares_bursts_that_repeat_at_its_frequency(rng):
    network = {name: Series(rng.normal(size=256 * 2048), START, 2048.0) for name in ("H1", "L1")}
    t = np.arange(256 * 2048) / 2048
    bursts = sum(scenes.packet(60, 0.3)(t - at) for at in range(20, 240, 20))
    hum = tone(180, 10)(t - 90)
    shapes = [each / np.linalg.norm(each) for each in (bursts, hum)]
    network["H1"].samples[:] += 40 * shapes[0] + 20 * shapes[1]
    white = whiten_all(network, Pipeline())["H1"]
    notched = white.noise.spectrum.frequencies[white.noise.notches]
    assert notched.tolist() == [179.5, 179.75, 180, 180.25, 180.5]
    assert shapes[1] @ white.samples == pytest.approx(0, abs=3)
