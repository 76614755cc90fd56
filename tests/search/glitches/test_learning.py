import numpy as np
import pytest
from scenes import MODEL, START, add, add_signal, hanford_livingston, packet, sweep, whole

from gwsbite.search.glitches import learning
from gwsbite.search.glitches.blip_density import log_blip_ratio
from gwsbite.search.glitches.densities import kind_seconds
from gwsbite.search.glitches.learning import GlitchModel, judge_transients, learn
from gwsbite.search.glitches.transients import TRANSIENT, are_fragments
from gwsbite.search.judging import judge, learn_glitches
from gwsbite.search.searcher import Searcher

BLIP = packet(120, 0.003)


def made_up(times, frequency=100.0, snr=15.0, cycles=10.0):
    transients = np.zeros(len(times), TRANSIENT)
    transients["time"] = times
    transients["frequency"] = frequency
    transients["cycles"] = cycles
    transients["area"] = 1.6
    transients["snr"] = snr
    transients["glitch_odds"] = 50
    transients["is_example"] = True
    return transients


def learnt(transients, seconds):
    return learn([("H1", transients, 0, seconds)], MODEL)["H1"]


def ratios(transients, glitches):
    return judge_transients(transients, glitches, MODEL)["log_ratio"]


def scanned(network):
    return Searcher().scan_chunk(network, whole(network)).stretches


def test_glitches_drawn_from_the_prior_are_as_common_as_it_says(rng):
    prior, seconds = MODEL.glitches, 1e6
    transients = made_up(rng.uniform(0, seconds, round(prior.rate * seconds)))
    transients["frequency"] = np.exp(rng.uniform(0, 4, len(transients))) * 20
    transients["cycles"] = np.exp(
        rng.uniform(0, 1 / MODEL.signals.share_per_log_width, len(transients))
    )
    transients["snr"] = 6 * rng.random(len(transients)) ** (-1 / (2 * prior.slope))
    query = made_up([-10], frequency=200, snr=10)
    seen = kind_seconds(query, transients, np.ones(len(transients)), MODEL)
    assert seen / seconds == pytest.approx(1, rel=0.25)


def test_a_short_file_leans_on_the_prior_and_a_long_one_on_its_data():
    query = made_up([-100])
    assert ratios(query, GlitchModel()) == 0
    prior = MODEL.learning.prior_seconds
    assert ratios(query, learnt(made_up([]), 28)) == pytest.approx(np.log(prior / (prior + 28)))
    assert ratios(query, learnt(made_up([]), 20_000)) < -5
    common = learnt(made_up(np.arange(0, 20_000, 100)), 20_000)
    assert ratios(query, common) > 2


@pytest.mark.parametrize("other", [{"frequency": 400}, {"cycles": 100}, {"snr": 200}])
def test_glitches_cast_no_doubt_on_another_shape_or_loudness(other):
    common = learnt(made_up(np.arange(0, 20_000, 100)), 20_000)
    assert ratios(made_up([-100], **other), common) < -5


def test_a_transient_does_not_count_towards_its_own_density():
    itself = made_up([50])
    assert ratios(itself, learnt(itself, 1000)) == ratios(itself, learnt(made_up([]), 1000))


def test_a_storm_weighs_on_its_own_minutes_and_little_on_others():
    storm = made_up(np.arange(1000, 1200, 4), frequency=30)
    glitches = learnt(storm, 20_000)
    assert ratios(storm, glitches).min() > 2
    assert ratios(made_up([5000], frequency=30), glitches) < -4


def test_a_months_glitches_are_a_bounded_sample_with_the_same_verdicts(monkeypatch):
    times = np.arange(0, 200_000, 100.0)
    stretches = [("H1", made_up(part), part[0], part[-1] + 100) for part in np.split(times, 50)]
    exact = learn(stretches, MODEL)["H1"]
    monkeypatch.setattr(learning, "MOST_EXAMPLES", 100)
    sample = learn(stretches, MODEL)["H1"]
    assert len(sample.examples) <= 100
    assert sample.rate == pytest.approx(0.01, rel=0.1)
    query = made_up([-100])
    assert ratios(query, sample) == pytest.approx(ratios(query, exact), abs=0.1)


def test_a_coincidence_of_known_glitches_ranks_below_one_of_a_new_shape(rng):
    network = hanford_livingston(rng, 128)
    for time in range(10, 100, 6):
        add(network["H1"], BLIP, time, rng.uniform(10, 30))
        add(network["L1"], BLIP, time + 3, -rng.uniform(10, 30))
    add_signal(network, BLIP, 108, 25)
    add_signal(network, packet(400, 0.003), 118, 25)
    (result,) = results = scanned(network)

    def ranks(found):
        near = (np.abs(found["time"] - START - time) < 0.1 for time in (108, 118))
        return [found["rank"][each].max(initial=MODEL.effort.lowest_rank) for each in near]

    judged = judge(result, learn_glitches(results, MODEL), MODEL).findings.candidates
    blip, new = np.subtract(ranks(judged), ranks(result.candidates))
    assert blip < -3
    assert new > 1


def blips(times, frequency=100.0, gamma=1.0, phase=0.0, leftover=-1.0):
    transients = made_up(times, frequency, cycles=0.5)
    transients["is_brief"] = True
    transients["blip"] = (frequency, 15.0, 0.0, gamma, 0.2, 2.0, leftover)
    transients["blip"]["phase"] = phase
    return transients


def test_the_phases_of_blips_only_share_out_their_rate(rng):
    times = np.arange(200) * 100.0
    queries = blips(np.full(360, -100), phase=np.radians(np.arange(360)))
    favouring, even = (
        np.exp(log_blip_ratio(queries, blips(times, phase=phases), np.ones(200), 20_000, MODEL))
        for phases in (rng.normal(1.0, 0.3, 200), np.linspace(0, 2 * np.pi, 200))
    )
    assert favouring.mean() == pytest.approx(even.mean(), rel=0.02)
    assert np.radians(favouring.argmax()) == pytest.approx(1.0, abs=0.1)


def test_a_blip_of_a_frequency_not_yet_seen_is_doubted_but_a_narrow_packet_is_not():
    seen = learnt(blips(np.arange(50) * 400.0, frequency=60), 20_000)
    broad, narrow = (ratios(blips([-100], 400, gamma), seen) for gamma in (1.0, 60.0))
    assert narrow == pytest.approx(ratios(made_up([-100], 400), seen), abs=0.1)
    assert broad > narrow + 0.5


def test_a_burst_that_the_blips_fit_leaves_over_is_less_doubted():
    seen = learnt(blips(np.arange(50) * 400.0), 20_000)
    assert ratios(blips([-100], leftover=20), seen) < ratios(blips([-100]), seen) - 2


def test_no_rate_of_blips_rules_out_a_pulse():
    few, many = (
        judge_transients(blips([-100]), learnt(blips(np.arange(0, 20_000, gap)), 20_000), MODEL)
        for gap in (200.0, 10.0)
    )
    assert many["log_ratio"] - few["log_ratio"] == pytest.approx(np.log(20), abs=0.3)
    assert many["as_pivot"] - few["as_pivot"] < 0.3


def test_the_fragments_of_loud_glitches_cast_no_doubt_on_their_like_alone():
    times = np.arange(0, 20_000, 100.0)
    fragments = made_up(times + 1, frequency=300)
    both = np.concatenate([made_up(times, snr=200), fragments])
    assert are_fragments(both, MODEL.learning).tolist() == [False] * 200 + [True] * 200
    glitches = learnt(both, 20_000)
    assert ratios(made_up([-100], frequency=300), glitches) < -5
    assert ratios(both, glitches)[200:].min() > -2
    assert glitches.rate == pytest.approx(0.01)


def test_blips_of_one_sign_cast_less_doubt_on_the_other(rng):
    network = hanford_livingston(rng, 256)
    for time in range(10, 230, 5):
        add(network["H1"], BLIP, time, rng.uniform(15, 30))
    add(network["H1"], BLIP, 236, 20)
    add(network["H1"], BLIP, 244, -20)
    (result,) = results = scanned(network)
    verdicts = judge(result, learn_glitches(results, MODEL), MODEL).verdicts[0]
    same, other = (
        verdicts["log_ratio"][np.abs(verdicts["time"] - START - time) < 0.01].max()
        for time in (236, 244)
    )
    assert same - other > 2


def test_signals_teach_nothing(rng):
    network = hanford_livingston(rng, 128)
    for time in range(10, 120, 10):
        add_signal(network, BLIP if time % 20 else sweep, time, 30)
    add(network["L1"], BLIP, 65, 20)
    glitches = learn_glitches(scanned(network), MODEL)
    assert len(glitches["H1"].sure) == 0
    assert glitches["L1"].sure["time"] - START == pytest.approx([65], abs=0.01)


def test_the_model_that_is_passed_says_which_glitches_are_sure():
    doubting = MODEL._replace(learning=MODEL.learning._replace(sure_odds=60.0))
    stretch = ("H1", made_up(np.arange(0, 1000, 100)), 0, 1000)
    assert learn([stretch], MODEL)["H1"].rate == 0.01
    assert learn([stretch], doubting)["H1"].rate == 0


def test_a_source_that_repeats_is_no_glitch_though_one_captor_hardly_sees_it(rng):
    network = hanford_livingston(rng, 256)
    for time in np.arange(8, 250, 8) + rng.uniform(-1, 1, 31):
        add(network["H1"], packet(), time, 14)
        add(network["L1"], packet(), time + 0.004, -4.5)
    add(network["H1"], packet(400, 0.003), 100, 14)
    sure = learn_glitches(scanned(network), MODEL)["H1"].sure
    assert np.sum(sure["frequency"] < 200) <= 1
    assert np.sum(sure["frequency"] > 200) == 1
