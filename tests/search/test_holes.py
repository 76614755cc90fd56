"""Brief vetoes, and crowds of glitches: neither may multiply the work or bend the rates."""

import numpy as np
import pytest

import gwsbite
from gwsbite.data import Segments, Series
from gwsbite.search.searcher import Searcher

RATE = 512
START = 1400000000
SECONDS = 64
VETOES = Segments((START + t, START + t + 0.1) for t in np.arange(0.2, SECONDS, 0.5))


def noise(captors=2):
    return np.random.default_rng(1).normal(size=(captors, SECONDS * RATE))


def packet(at, snr, hertz=100):
    t = np.arange(SECONDS * RATE) / RATE - at
    wave = np.exp(-((t / 0.015) ** 2)) * np.cos(2 * np.pi * hertz * t)
    return snr * wave / np.linalg.norm(wave)


def detect(x, tmp_path=None, whose="", **settings):
    if tmp_path:
        np.savetxt(tmp_path / "v.txt", VETOES.array, fmt="%.3f")
        settings["batch.vetoes"] = f"{whose}{tmp_path / 'v.txt'}"
    recording = gwsbite.Recording.from_array(x, RATE, START, list("abc"[: len(x)]))
    return gwsbite.detect(recording, settings=settings)


def test_brief_vetoes_are_holes_in_one_stretch():
    searcher = Searcher()
    white = searcher.whiten({n: Series(x, START, RATE) for n, x in zip("ab", noise(), strict=True)})
    wanted = Segments([(START + 10, START + 50)]) - VETOES
    (stretch,) = searcher.stretches(white, wanted)
    assert stretch.times == wanted


@pytest.mark.parametrize(("captors", "whose"), [(2, ""), (2, "a="), (3, "a=")])
def test_a_burst_is_listed_only_outside_the_vetoes(tmp_path, captors, whose):
    x = noise(captors) + packet(20.25, 12) + packet(40.5, 12)
    run = detect(x, tmp_path, whose, **{"background.slides": 100})
    assert not VETOES.contains(run.bursts["time"]).any()
    assert run.bursts["time"][run.bursts["flagged"]] - START == pytest.approx([40.5], abs=0.02)
    (background,) = run.backgrounds.values()
    assert background.searched == pytest.approx(0.8 * 60, rel=0.01)
    assert background.livetime == pytest.approx(100 * 60 * 0.8**captors, rel=0.03)


@pytest.mark.usefixtures("no_follow_up")
def test_vetoes_that_fall_anywhere_leave_the_rate_of_slid_candidates(tmp_path, monkeypatch):
    # Both runs learn from the same glitches, so that their ranks are alike.
    monkeypatch.setattr("gwsbite.search.searcher.mind_holes", lambda _: None)
    rng = np.random.default_rng(2)
    x = noise()
    for row in x:
        row += sum(packet(at, 7) for at in np.arange(3, 61, 1.3) + rng.uniform(0, 0.5, 45))
    whole, vetoed = (detect(x, path).backgrounds["a", "b"] for path in (None, tmp_path))
    assert vetoed.livetime == pytest.approx(0.8**2 * whole.livetime, rel=0.05)
    assert vetoed.rates[0] == pytest.approx(whole.rates[0], rel=0.2)


def test_vetoed_glitches_are_not_in_the_slides(tmp_path):
    x = noise()
    x[0] += sum(packet(at, 12) for at in np.arange(4.25, 30, 3))
    x[1] += sum(packet(at, 12) for at in np.arange(34.25, 60, 3))
    loudest = detect(x, tmp_path).backgrounds["a", "b"].loudest
    assert len(loudest)
    assert not VETOES.contains(loudest["times"]).any()


@pytest.mark.usefixtures("no_follow_up")
def test_a_crowd_of_glitches_gets_fewer_slides_and_a_caveat():
    rng = np.random.default_rng(3)
    x = noise()
    for row in x:
        row += sum(packet(at, 7.5, rng.uniform(50, 200)) for at in rng.uniform(2, 62, 200))
    crowded = detect(x, **{"background.years": 1, "background.slides": 20})
    quiet = detect(noise(), **{"background.years": 1, "background.slides": 20})
    livetimes = [each.backgrounds["a", "b"].livetime for each in (crowded, quiet)]
    assert 20 * 55 < livetimes[0] < livetimes[1] / 3
    assert "to bound the work" in " ".join(crowded.caveats)
    assert "to bound the work" not in " ".join(quiet.caveats)
