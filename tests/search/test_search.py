from dataclasses import replace

import numpy as np
import pytest
from scenes import (
    SHAPES,
    START,
    STRICT,
    add,
    add_signal,
    asd,
    flagged,
    hanford_livingston,
    noise,
    packet,
    search,
    search_pieces,
    whole,
    with_slides,
)
from scipy import fft, signal, stats

from gwsbite.data import Segments, Series
from gwsbite.search.judging import judge
from gwsbite.search.model import Model
from gwsbite.search.model.effort import Effort
from gwsbite.search.parted import estimate_waveforms
from gwsbite.search.searcher import Searcher
from gwsbite.search.settings import (
    BackgroundSettings,
    Pipeline,
    SearchSettings,
    SignificanceSettings,
)
from gwsbite.search.significance.flags import assess
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.whitening import WhitenSettings


@pytest.mark.parametrize("snr", [20, 100, 1000])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_signal_is_flagged_once_and_a_louder_glitch_is_not(rng, shape, snr):
    network = hanford_livingston(rng)
    add_signal(network, SHAPES[shape], 30.3, snr)
    add(network["L1"], packet(90, 0.005), 20, 300)
    (burst,) = flagged(network)
    assert burst["time"] == pytest.approx(30.3, abs=0.1)
    assert burst["snr"] == pytest.approx(snr, rel=0.25)
    assert burst["far_is_limit"]
    assert burst["far"] == pytest.approx(1 / 6000, rel=0.25)


def test_the_delay_and_each_detectors_snr_are_measured(rng):
    network = hanford_livingston(rng)
    add_signal(network, SHAPES["pulse"], 30, 40, delay=-0.0063)
    (burst,) = flagged(network)
    assert burst["delay_L1"] - burst["delay_H1"] == pytest.approx(-0.0063, abs=5e-4)
    assert (burst["snr_H1"], burst["snr_L1"]) == pytest.approx((24, 32), abs=3)


@pytest.mark.parametrize(("delay", "other"), [(0.05, packet()), (0.0, packet(400, 0.02))])
def test_glitches_too_far_apart_or_unlike_are_no_signal(rng, delay, other):
    network = hanford_livingston(rng)
    add(network["H1"], packet(), 30, 30)
    add(network["L1"], other, 30 + delay, 30)
    assert not len(flagged(network))


@pytest.mark.parametrize("after", [-1.0, 0.4, 2.0])
def test_a_huge_glitch_does_not_hide_a_signal_beside_it(rng, after):
    network = hanford_livingston(rng)
    add(network["L1"], packet(90, 0.004), 20, 1000)
    add_signal(network, packet(), 20 + after, 15)
    assert flagged(network)["time"] == pytest.approx([20 + after], abs=0.02)


def test_a_weak_third_detector_and_its_glitch_do_no_harm(rng):
    network = hanford_livingston(rng)
    add_signal(network, packet(), 20, 10)
    add_signal(network, packet(), 40, 10)
    pair = np.sort(flagged(network), order="time")
    virgo = noise(rng)
    add(virgo, packet(), 40, 100)
    triple = flagged({**network, "V1": replace(virgo, samples=virgo.samples * 10)})
    assert len(pair) == 2
    assert np.sort(triple, order="time")["rank"] == pytest.approx(pair["rank"], abs=1)


def test_a_third_detector_with_a_narrower_band_does_not_blind_the_others(rng):
    network = hanford_livingston(rng)
    add_signal(network, packet(400), 30, 20)
    network["V1"] = noise(rng, rate=512.0)
    bursts = search(network).bursts[:1]
    assert bursts["flagged"].all()
    (estimate,) = estimate_waveforms(network, bursts, Pipeline())
    sizes = [np.linalg.norm(each.whitened.samples) for each in estimate.waveforms.values()]
    assert sizes == pytest.approx([12, 16, 0], abs=3)


def test_a_lone_captors_stretch_does_not_judge_its_neighbours_time(rng):
    network = {"H1": noise(rng), "L1": noise(rng, 34, start=START + 30)}
    add(network["H1"], packet(), 32.5, 30)
    findings, slid, _ = search_pieces([(network, whole(network))], with_slides(), 1)
    assert [each.network for each in findings] == [("H1",), ("H1", "L1")]
    assert not assess(findings, slid, list(network), STRICT).bursts["flagged"].any()


def test_a_loud_signal_in_short_data_keeps_its_slides(rng):
    network = hanford_livingston(rng, 9)
    add_signal(network, packet(), 4.5, 100)
    result = search(network)
    assert result.bursts[0]["p_value"] < 0.02


def test_slides_are_longer_than_the_largest_delay(rng):
    network = {name: noise(rng) for name in "ab"}
    pipeline = Pipeline(search=SearchSettings(max_delay=1))
    _, (slid,), _ = search_pieces([(network, whole(network))], pipeline)
    assert np.abs(np.diff(slid.candidates["times"])).min() > 2


def test_a_glitchy_stretch_keeps_as_many_candidates_per_slide_as_it_has_itself(rng):
    network = hanford_livingston(rng)
    for series in network.values():
        for time in rng.uniform(3, 61, 60):
            add(series, packet(rng.uniform(80, 400), 0.005), time, 9)
    # So many glitches are learnt, and few of their coincidences would rank high enough to be kept.
    pipeline = with_slides(100, model=Model(effort=Effort(lowest_rank=-1.0)))
    (found,), (slid,), glitches = search_pieces([(network, whole(network))], pipeline)
    low, high = stats.poisson.interval(0.99, slid.candidates["weight"].sum() / 100)
    assert 10 < len(found.candidates) <= high

    # Slides merge only candidates that have the same pivot, so the real ones are counted that way.
    (result,) = Searcher(pipeline).scan_chunk(network, whole(network)).stretches
    count = 0
    for pivot in range(len(network)):
        own = replace(result, candidates=result.candidates[result.candidates["pivot"] == pivot])
        count += len(judge(own, glitches, pipeline.model).findings.candidates)
    assert 10 < low <= count <= high


def test_captors_of_unknown_site_take_any_gain_and_the_jobs_delay(rng):
    network = {name: noise(rng) for name in "ab"}
    add(network["a"], packet(250, 0.002), 30, 14)
    add(network["b"], packet(250, 0.002), 30.2, -9)
    network["b"].samples[:] *= 1e30
    assert not len(flagged(network))
    (burst,) = flagged(network, search=SearchSettings(max_delay=0.25))
    assert burst["delay_b"] - burst["delay_a"] == pytest.approx(0.2, abs=1e-3)


def test_one_captor_flags_a_glitch_and_says_so(rng):
    network = {"H1": noise(rng)}
    add(network["H1"], packet(), 30, 300)
    result = search(network)
    (burst,) = result.bursts[result.bursts["flagged"]]
    assert burst["time"] == pytest.approx(START + 30, abs=0.01)
    assert np.isnan(burst["far"])
    assert "glitch cannot be told" in result.caveats[0]


@pytest.mark.parametrize("captors", [["H1"], ["H1", "L1"], ["a", "b", "c"]])
@pytest.mark.statistical
def test_gaussian_noise_keeps_to_the_rate_that_its_rank_promises(rng, captors):
    pipeline, ranks = Pipeline(background=BackgroundSettings(slides=0)), []
    for _ in range(8):
        network = {name: noise(rng, 256) for name in captors}
        (found,), _, _ = search_pieces([(network, whole(network))], pipeline, len(captors))
        ranks += list(found.candidates["rank"])
    expected = 8 * 252 * np.exp(-4.0)
    assert expected / 10 < np.sum(np.array(ranks) > 4) < stats.poisson.isf(0.01, expected)


@pytest.mark.statistical
def test_false_alarm_rates_are_true_in_glitchy_noise(rng):
    pieces = []
    for k in range(12):
        network = {name: noise(rng, 256, start=START + 256 * k) for name in ("H1", "L1")}
        for series in [*network.values()] * 6:
            shape = packet(rng.uniform(60, 300), rng.uniform(0.003, 0.03))
            add(series, shape, 256 * (k + rng.uniform(0.02, 0.98)), rng.uniform(6, 30))
        pieces.append((network, whole(network)))
    findings, slid, _ = search_pieces(pieces, with_slides())
    far = assess(findings, slid, ["H1", "L1"], SignificanceSettings()).bursts["far"]
    for rate in (1e-2, 3e-3):
        low, high = stats.poisson.interval(0.99, rate * 12 * 252)
        assert low <= np.sum(far <= rate) <= high


@pytest.mark.parametrize("time", [63.99, 64.0, 64.004])
def test_a_burst_on_a_seam_is_found_once(rng, time):
    network, reach, pieces = hanford_livingston(rng, 128), Searcher().margin, []
    add_signal(network, packet(), time, 15)
    for start in (START, START + 64):
        span = Grid.of(network["H1"]).span(start - reach, start + 64 + reach)
        part = {
            k: Series(s.samples[span], START + span.start / 2048, 2048.0)
            for k, s in network.items()
        }
        pieces.append((part, Segments([(start, start + 64)])))
    findings, slid, _ = search_pieces(pieces, with_slides())
    bursts = assess(findings, slid, list(network), SignificanceSettings()).bursts
    assert bursts["time"][bursts["flagged"]] - START == pytest.approx([time], abs=0.01)


def test_searched_and_left_out_add_up_and_each_network_is_searched(rng):
    network = {name: noise(rng, 96) for name in ("H1", "L1", "V1")}
    network["V1"].samples[50 * 2048 :] = np.nan
    network["L1"].samples[70 * 2048 : 72 * 2048] = np.nan
    result = Searcher().scan_chunk(network, whole(network))
    found = [(len(each.network), each.start - START, each.end - START) for each in result.stretches]
    assert found == [(3, 2, 48), (2, 48, 68), (2, 74, 94)]
    assert sorted(times.duration for times in result.left_out.values()) == [2, 8]


def test_detectors_with_different_rates_and_starts_give_the_right_delay(rng):
    network = {
        "H1": noise(rng, 64, 5000.0, START + 0.00013),
        "L1": noise(rng, 50, 1024.0, START + 3.0004),
    }
    add_signal(network, SHAPES["pulse"], 30, 40, delay=0.005)
    (burst,) = flagged(network)
    assert burst["delay_L1"] - burst["delay_H1"] == pytest.approx(0.005, abs=5e-4)


@pytest.mark.parametrize("change", ["butterworth", "brick wall", "whitened"])
def test_data_that_were_filtered_already_give_the_same_burst(rng, change):
    network = hanford_livingston(rng)
    add_signal(network, packet(), 30, 20)
    f = fft.rfftfreq(64 * 2048, 1 / 2048)
    bandpass = signal.butter(8, (35, 350), "bandpass", fs=2048, output="sos")
    gains = {
        "butterworth": np.abs(signal.sosfreqz(bandpass, f, fs=2048)[1]) ** 2,
        "brick wall": (f > 80) & (f < 300),
        "whitened": 1 / asd(f),
    }[change]
    changed = {
        k: replace(s, samples=fft.irfft(fft.rfft(s.samples) * gains)) for k, s in network.items()
    }
    before, after = flagged(network)[0], flagged(changed)[0]
    assert after["far_is_limit"]
    assert after["time"] == pytest.approx(before["time"], abs=0.01)
    assert after["snr"] == pytest.approx(before["snr"], rel=0.05)
    assert after["rank"] > before["rank"] - 1.5


def test_without_whitening_the_step_between_the_ends_is_no_burst(rng):
    ramp = np.linspace(0, 1000, 64 * 2048)
    network = {name: Series(rng.normal(ramp), START, 2048.0) for name in "ab"}
    for series in network.values():
        series.samples[:] += 3 * packet()(np.arange(len(ramp)) / 2048 - 30)
    bursts = flagged(network, whiten=WhitenSettings(enabled=False))
    assert bursts["time"] == pytest.approx([30], abs=0.01)
