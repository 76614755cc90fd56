"""Stored trials are used again only while all that they depend on is the same."""

import numpy as np
import pytest
from job_tools import RATE, SAMPLE, gwsbite

from gwsbite.jobs.efficiency import recovery
from gwsbite.jobs.passes import searching

RESUMED = "with signals: 1 of 2 chunks were finished earlier"


def write_waveform(sign):
    t = np.arange(-200, 200) / RATE
    np.savetxt("mine.txt", np.c_[t, sign * np.exp(-((t / 0.02) ** 2)) * np.sin(600 * t)])


def measure():
    signals = "efficiency={count: 2, far: 0.01, signals: {kind: file, path: mine.txt}}"
    job = "--set", signals, "--set", "background.slides=10"
    return gwsbite("efficiency", SAMPLE, *job, "--out", "run", "--no-report", "--workers", 1)


@pytest.fixture(autouse=True)
def incomplete_run(tmp_path, monkeypatch):
    """The second of its two trials failed, so its inputs may be changed."""
    monkeypatch.chdir(tmp_path)
    write_waveform(1)
    search = recovery._recover

    def search_one(*arguments):
        if any(tmp_path.glob("run/chunks/signals-*")):
            raise MemoryError
        return search(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(recovery, "_recover", search_one)
        assert measure().status == 1


def test_a_finished_trial_is_used_again():
    assert RESUMED in measure().err


def test_other_glitches_in_as_many_seconds_outdate_a_trial(monkeypatch):
    learn = searching.learn_glitches

    def learn_otherwise(*arguments):
        learnt = learn(*arguments)
        return {name: each._replace(novelty=each.novelty / 2) for name, each in learnt.items()}

    monkeypatch.setattr(searching, "learn_glitches", learn_otherwise)
    outcome = measure()
    assert outcome.status == 0
    assert RESUMED not in outcome.err


def test_a_changed_waveform_file_outdates_a_trial():
    write_waveform(-1)
    outcome = measure()
    assert outcome.status == 0
    assert RESUMED not in outcome.err
