import pytest
from job_tools import SAMPLE, detect, gwsbite

from gwsbite.jobs.plan import Chunk


def exhaust(*arguments):
    raise MemoryError


def test_simulate_advises_only_what_it_has(tmp_path, monkeypatch):
    monkeypatch.setattr("gwsbite.jobs.simulate.simulate", exhaust)
    outcome = gwsbite("simulate", "--out", tmp_path / "a.h5")
    assert outcome.status == 1
    assert "simulate.duration" in outcome.err
    assert "--workers" not in outcome.err


@pytest.mark.parametrize("where", ["a task", "the command"])
def test_a_search_advises_fewer_workers(tmp_path, monkeypatch, where):
    if where == "a task":
        monkeypatch.setattr(Chunk, "read", exhaust)
    else:
        monkeypatch.setattr("gwsbite.jobs.detect.run.run_search", exhaust)
    outcome = detect(SAMPLE, "--out", tmp_path)
    assert (outcome.status, "fewer --workers" in outcome.err) == (1, True)
