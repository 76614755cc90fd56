import errno
import re
import sys
import tempfile
from functools import partial
from pathlib import Path

import pytest
from job_tools import SAMPLE, SMALL_CHUNKS, START, detect, gwsbite

import gwsbite as package
from gwsbite.errors import RunError
from gwsbite.jobs.compute.executors import LocalExecutor
from gwsbite.jobs.compute.failures import lost_to
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.plan import Chunk


def slip(*arguments):
    return {}["a slip of ours"]


def kept_traceback(message):
    """The one file that a message asks the user to send."""
    assert "a bug in gwsbite" in message
    assert "Traceback" not in message
    (name,) = set(re.findall(r"please send us (\S+)", message))
    text = Path(name).read_text()
    assert ("in slip" in text, package.__version__ in text) == (True, True)
    return Path(name)


COMMANDS = {
    "detect": ["detect", "--no-report"],
    "efficiency": ["efficiency", "--no-report"],
    "denoise": ["denoise"],
    "each": ["detect", "--no-report", "--set", "batch.each=true"],
}


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("command", COMMANDS)
def test_a_bug_in_every_chunk_is_our_fault(batch, tmp_path, monkeypatch, command, workers):
    monkeypatch.setattr(Chunk, "read", slip)
    if workers > 1 and sys.platform != "linux":
        pytest.skip("only a forked worker inherits the patch")
    inputs = batch / "H1-000.h5", batch / "L1-000.h5"
    options = *SMALL_CHUNKS, "--workers", workers, "--out", tmp_path / "out.h5"
    outcome = gwsbite(*COMMANDS[command], *inputs, *options)
    assert outcome.status == 1
    assert kept_traceback(outcome.err).is_relative_to(tmp_path)


def test_a_bug_on_dask_is_kept_where_the_command_runs(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(Chunk, "read", slip)
    threads = {"processes": False, "n_workers": 1, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(host="127.0.0.1", protocol="tcp", **threads) as cluster:
        scheduler = f"compute.scheduler={cluster.scheduler_address}"
        outcome = detect(SAMPLE, "--set", scheduler, "--out", tmp_path)
    assert outcome.status == 1
    assert kept_traceback(outcome.err).parent == tmp_path


@pytest.mark.usefixtures("no_follow_up")
def test_a_bug_in_one_chunk_costs_only_that_chunk(batch, tmp_path, monkeypatch):
    read = Chunk.read

    def slip_once(chunk):
        return slip() if chunk.wanted.contains(START + 140) else read(chunk)

    monkeypatch.setattr(Chunk, "read", slip_once)
    outcome = detect(batch, *SMALL_CHUNKS, "--out", tmp_path)
    assert outcome.status == 1
    assert kept_traceback(outcome.err).parent == tmp_path
    assert (tmp_path / "bursts.csv").exists()


def test_from_python_the_traceback_outlives_the_call(tmp_path, monkeypatch):
    monkeypatch.setattr(Chunk, "read", slip)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(RunError) as raised:
        package.detect(SAMPLE)
    assert kept_traceback(str(raised.value)).is_relative_to(tmp_path)


def test_a_traceback_is_kept_elsewhere_if_its_folder_cannot_take_it(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    ((_, lost),) = Workers(LocalExecutor(1), folder=tmp_path / "gone").run("", [(0, slip)], 1)
    assert kept_traceback(lost.cause).parent == tmp_path


def test_a_result_that_cannot_leave_its_worker_is_a_bug():
    results = dict(LocalExecutor(2).run(enumerate([partial(memoryview, b"")] * 2)))
    assert "memoryview" in results[0].bug.report


@pytest.mark.parametrize("error", [MemoryError(), OSError(errno.ENOSPC, "No space left")])
def test_want_of_room_is_neither_a_bug_nor_bad_input(error):
    lost = lost_to(error)
    assert (lost.bug, lost.bad_input) == (None, False)
