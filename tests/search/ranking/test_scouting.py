import numpy as np
import pytest

from gwsbite.data import Series
from gwsbite.search.ranking import scouting
from gwsbite.search.ranking.tiles import TileTriggers
from gwsbite.search.searcher import Searcher

RATE = 512
CAPTORS = 24
TIMES = np.arange(16 * RATE) / RATE


def candidates(snrs):
    wave = np.exp(-(((TIMES - 8) / 0.02) ** 2)) * np.cos(2 * np.pi * 100 * TIMES)
    x = np.random.default_rng(0).normal(size=(CAPTORS, len(TIMES)))
    x += np.outer(snrs, wave / np.linalg.norm(wave))
    searcher = Searcher()
    white = searcher.whiten({f"c{k}": Series(row, 0.0, RATE) for k, row in enumerate(x)})
    (findings,) = searcher.search(white)
    return np.sort(findings.candidates, order="rank")


def test_noise_is_followed_into_few_captors(monkeypatch):
    follow = TileTriggers.follow
    followed = []

    def counting(self, which, *others):
        followed.extend((self.origin.q, each) for each in which)
        return follow(self, which, *others)

    monkeypatch.setattr(TileTriggers, "follow", counting)
    candidates(np.zeros(CAPTORS))
    assert 1 < len(followed) / len(set(followed)) < scouting.FEW


@pytest.mark.parametrize(
    "snrs", [[4] * CAPTORS, [12] * CAPTORS, [8] * 12 + [0] * 12, [8, 0, 0] * 8]
)
def test_a_burst_is_found_as_if_there_were_no_scouts(monkeypatch, snrs):
    found = candidates(snrs)[-1]
    monkeypatch.setattr(scouting, "FEW", CAPTORS)
    in_full = candidates(snrs)[-1]
    assert found["rank"] == in_full["rank"]
    assert found["time"] == pytest.approx(8, abs=0.02)
    assert found["snrs"] == pytest.approx(snrs, abs=3.5)
