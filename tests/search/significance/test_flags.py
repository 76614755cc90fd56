from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gwsbite.data import Segments
from gwsbite.search.results import Findings, Slid, blank_candidates, slid_type
from gwsbite.search.settings import SignificanceSettings
from gwsbite.search.significance.background import Slides, false_alarm_rate, rate_errors, thinned
from gwsbite.search.significance.flags import assess

SECONDS, SLIDES, CAPTORS = 1000.0, 100, ("H1", "L1")


class Part(NamedTuple):
    findings: Findings
    slid: Slid

    @property
    def candidates(self):
        return self.findings.candidates

    @property
    def background(self):
        return self.slid.candidates


def findings(rng, signals=(), start=0.0, seconds=SECONDS, slides=SLIDES, network=CAPTORS):
    """Noise that exceeds a rank r at exp(−r) Hz, after signals of the given ranks."""

    def noise(livetime):
        return 3 + rng.exponential(size=rng.poisson(livetime * np.exp(-3)))

    ranks = np.r_[signals, noise(seconds)]
    candidates = blank_candidates(len(ranks), len(network))
    candidates["rank"], candidates["snr"] = ranks, 10
    for column in ("time", "tstart", "tend", "since", "until"):
        candidates[column] = start + (np.arange(len(ranks)) + 0.5) * seconds / max(len(ranks), 1)
    ranks = np.sort(noise(seconds * slides))[::-1]
    background = np.zeros(len(ranks), slid_type(len(network)))
    background["rank"], background["weight"] = ranks, 1
    background["times"] = start + rng.uniform(0, seconds, (len(ranks), len(network)))
    found = Findings(network, start, start + seconds, candidates)
    return Part(found, Slid(network, slides * seconds, slides * seconds, background))


def judged(*parts, captors=CAPTORS):
    return assess(*zip(*parts, strict=True), captors, SignificanceSettings())


def test_rates_and_p_values_follow_the_noises_law(rng):
    bursts = judged(findings(rng, [5.0, 6.0, 7.0])).bursts
    known = bursts[np.isin(bursts["rank"], [5, 6, 7])]
    assert known["far"] == pytest.approx(np.exp([-7, -6, -5]), rel=0.2)
    assert known["p_value"] == pytest.approx(1 - np.exp(-known["far"] * SECONDS))
    assert bursts["far"].max() <= 0.01
    assert list(bursts["id"]) == list(range(1, len(bursts) + 1))


@pytest.mark.parametrize("signals", [0, 40])
@pytest.mark.statistical
def test_the_false_discovery_rate_is_held(rng, signals):
    shares = []
    for _ in range(400):
        bursts = judged(findings(rng, [50.0] * signals)).bursts
        ranks = bursts["rank"][bursts["flagged"]]
        assert np.sum(ranks == 50) == signals
        shares.append(np.sum(ranks < 50) / max(len(ranks), 1))
    assert 0.02 < np.mean(shares) < 0.05 + 2 * np.std(shares) / 20


def test_a_candidate_above_all_background_gets_a_limit(rng):
    best = judged(findings(rng, [50.0])).bursts[0]
    assert best["far_is_limit"]
    assert best["far"] == pytest.approx(1 / SECONDS / SLIDES, rel=0.01)


def test_a_confident_signal_does_not_raise_anothers_rate(rng):
    part = findings(rng, [50.0, 20.0])
    part.background["rank"][:100], part.background["times"][:100, 0] = (
        30,
        part.candidates["time"][0],
    )
    bursts = judged(part).bursts[:2]
    assert bursts["flagged"].all()
    assert bursts["far_is_limit"].all()


def test_each_network_has_its_own_background_and_a_brief_one_can_flag(rng):
    brief = findings(rng, [20.0], start=SECONDS, seconds=30.0, network=("H1", "V1"))
    noisy = findings(rng, [20.0])
    noisy.background["rank"] += 15
    bursts = judged(noisy, brief, captors=(*CAPTORS, "V1")).bursts
    assert bursts["time"][bursts["flagged"]] == pytest.approx([brief.candidates["time"][0]])
    assert np.isnan(bursts["snr_L1"][0])


@pytest.mark.parametrize(
    ("slides", "words", "flags"), [(0, "Without time slides", 1), (5, "too few", 0)]
)
def test_too_few_slides_are_said_so(rng, slides, words, flags):
    result = judged(findings(rng, [50.0], slides=slides))
    assert words in result.caveats[0]
    assert result.bursts["flagged"].sum() == flags
    assert np.isnan(result.bursts["far"][0]) == (slides == 0)


@given(st.integers(16, 500), st.integers(0, 20))
def test_thinning_never_understates_a_count_and_overstates_it_little(keep, slides):
    whole = findings(np.random.default_rng(keep), slides=slides)
    kept = thinned(whole.slid, keep).candidates
    assert kept["weight"].sum() == len(whole.background)
    assert np.array_equal(kept[:keep], whole.background[:keep])
    exact = np.searchsorted(-whole.background["rank"], -kept["rank"], side="right")
    assert np.all(np.cumsum(kept["weight"]) >= exact)
    assert np.all(np.cumsum(kept["weight"]) <= exact * (1 + 2 / keep))


@pytest.mark.parametrize("slides", [0, SLIDES])
def test_a_lone_captors_glitches_do_not_lower_the_bar_for_two(rng, slides):
    pair = findings(rng, slides=slides)
    lone = findings(rng, [50.0] * 300, start=SECONDS, slides=0, network=("H1",))
    bursts = judged(pair, lone).bursts
    flagged = bursts[bursts["flagged"]]
    assert np.sum(flagged["rank"] == 50) == 300
    assert not np.any(flagged["time"] < SECONDS)


@pytest.mark.parametrize("times_as_glitchy", [1, 4])
def test_rates_rise_if_slides_within_chunks_are_louder_than_those_across(rng, times_as_glitchy):
    part = findings(rng, [12.0], slides=1000)
    tenth = 0.1 * part.slid.livetime
    at_home = rng.random(len(part.background)) < 0.1 * times_as_glitchy
    part.background["home_weight"] = at_home
    result = judged(Part(part.findings, replace(part.slid, home_livetime=tenth)))
    assert result.bursts["far"][0] == pytest.approx(times_as_glitchy * np.exp(-12), rel=0.6)
    (background,) = result.backgrounds.values()
    assert background.raised == pytest.approx(times_as_glitchy, rel=0.15)
    assert ("glitchy at the same times" in " ".join(result.caveats)) == (times_as_glitchy > 1)


def test_a_rates_error_is_its_scatter_when_slides_use_each_glitch_many_times(rng):
    rates, errors = [], []
    for _ in range(300):
        # Every glitch of one captor meets every one of the other in some slide.
        one, other = (rng.choice(5000, rng.poisson(20), replace=False) + 0.5 for _ in "HL")
        slid = np.zeros(len(one) * len(other), slid_type(2))
        slid["times"] = np.stack(np.meshgrid(one, other), axis=-1).reshape(-1, 2)
        slid["rank"], slid["weight"] = rng.exponential(size=len(slid)), 1
        parts = [Slid(("H1", "L1"), 1e6, 1e6, slid)]
        background = Slides(("H1", "L1"), Segments([(0, 5000)]), parts).without(Segments())
        rates.append(false_alarm_rate([1.0], background)[0])
        errors.append(rate_errors(np.array([1.0]), background)[0])
    assert np.mean(errors) == pytest.approx(np.std(rates), rel=0.15)
    assert np.std(rates) > 3 * np.sqrt(np.mean(rates) / 1e6), "Poisson's error would be too small"
