"""The second run is slipped in at the worst moment for the first."""

import fcntl
import subprocess
import sys

import pytest
from job_tools import SAMPLE, SMALL_CHUNKS, detect

from gwsbite import InputError
from gwsbite.jobs.detect import run as detection
from gwsbite.jobs.folder.files import atomic, check_new
from gwsbite.jobs.folder.lock import LOCK, locked
from gwsbite.jobs.folder.run_folder import REPORT


def before_first_call(monkeypatch, module, name, action):
    original = getattr(module, name)

    def delayed(*arguments):
        monkeypatch.setattr(module, name, original)
        action()
        return original(*arguments)

    monkeypatch.setattr(module, name, delayed)


@pytest.mark.parametrize("moment", ["survey_noise", "_fill"])
@pytest.mark.parametrize("options", [(), SMALL_CHUNKS], ids=["same job", "other job"])
def test_two_runs_with_no_out_take_two_folders(tmp_path, monkeypatch, moment, options):
    monkeypatch.chdir(tmp_path)
    outcomes = []
    before_first_call(
        monkeypatch, detection, moment, lambda: outcomes.append(detect(SAMPLE, *options))
    )
    outcomes.append(detect(SAMPLE))
    assert [outcome.status for outcome in outcomes] == [0, 0]
    assert sorted(path.parent.name for path in tmp_path.glob("*/bursts.csv")) == ["run", "run-2"]


def test_a_run_that_another_finished_meanwhile_is_left_as_it_is(tmp_path, monkeypatch):
    def finish():
        detect(SAMPLE, "--out", tmp_path)
        (tmp_path / REPORT).write_text("the other run's")

    before_first_call(monkeypatch, detection, "survey_noise", finish)
    assert "finished already" in detect(SAMPLE, "--out", tmp_path).out
    assert (tmp_path / REPORT).read_text() == "the other run's"


def is_held(folder):
    """As another process sees it."""
    code = "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'a'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    command = [sys.executable, "-S", "-c", code, folder / LOCK]
    return b"BlockingIOError" in subprocess.run(command, capture_output=True).stderr


@pytest.mark.parametrize("folder_too", [False, True])
def test_a_lock_that_its_holder_removed_is_not_taken_for_held(tmp_path, monkeypatch, folder_too):
    def leave():
        (tmp_path / LOCK).unlink()
        if folder_too:
            tmp_path.rmdir()

    before_first_call(monkeypatch, fcntl, "lockf", leave)
    with locked(tmp_path):
        assert is_held(tmp_path)
    assert not is_held(tmp_path)


def test_a_run_without_results_leaves_no_lock(tmp_path, monkeypatch):
    def refuse(*arguments):
        raise InputError("nothing to search")

    monkeypatch.setattr(detection, "_fill", refuse)
    assert "nothing to search" in detect(SAMPLE, "--out", tmp_path).refusal()
    assert not list(tmp_path.iterdir())


def test_two_writers_of_one_file_each_have_a_draft(tmp_path):
    with atomic(tmp_path / "file") as first:
        first.write_text("first")
        with atomic(tmp_path / "file") as second:
            second.write_text("second")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["first"]


def test_only_a_dead_writers_draft_is_cleared_away(tmp_path, monkeypatch):
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        pass
    with monkeypatch.context() as patch:
        patch.setattr("os.getpid", lambda: ended.pid)
        killed = atomic(tmp_path / "a")
        killed.__enter__().touch()
    with atomic(tmp_path / "b") as draft:
        draft.touch()
        check_new(tmp_path / "a")
        assert list(tmp_path.iterdir()) == [draft]
