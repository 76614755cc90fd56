import errno
import os
import pickle
import resource
import shutil
import signal
import zlib
from pathlib import Path

import psutil
import pytest
from job_tools import SAMPLE, SMALL_CHUNKS, detect, start, stored_chunks, wait_until, write_piece

from gwsbite.jobs.folder.run_folder import load_run
from gwsbite.jobs.folder.store import ChunkStore
from gwsbite.jobs.passes import searching
from gwsbite.search.searcher import Searcher


def same_bursts(folder, other):
    return (folder / "bursts.csv").read_bytes() == (other / "bursts.csv").read_bytes()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def frozen(batch, unbroken, tmp_path):
    """A run into tmp_path/run, by two workers, stopped in its tracks once a chunk is stored."""
    arguments = batch, *SMALL_CHUNKS, "--out", tmp_path / "run", "--no-report", "--workers", 2
    with start("detect", *arguments, start_new_session=True) as process:
        wait_until(lambda: stored_chunks(tmp_path / "run") or process.poll() is not None)
        process.send_signal(signal.SIGSTOP)
        yield process
        process.kill()


@pytest.fixture
def interrupted(batch, tmp_path, monkeypatch):
    """A copy of the batch, and a run of it that was interrupted after three chunks."""
    data, run = shutil.copytree(batch, tmp_path / "data"), tmp_path / "run"
    search = searching._search_one

    def search_three(*arguments):
        if len(stored_chunks(run)) == 3:
            raise KeyboardInterrupt
        return search(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(searching, "_search_one", search_three)
        assert detect(data, *SMALL_CHUNKS, "--out", run).status == 130
    return data, run


def test_after_ctrl_c_the_same_command_resumes(frozen, batch, unbroken, tmp_path):
    os.killpg(frozen.pid, signal.SIGINT)
    frozen.send_signal(signal.SIGCONT)
    err = frozen.communicate()[1]
    assert frozen.returncode == 130
    assert "Traceback" not in err
    outcome = detect(batch, *SMALL_CHUNKS, "--out", tmp_path / "run")
    assert "finished earlier" in outcome.err
    assert same_bursts(tmp_path / "run", unbroken)


def test_a_folder_is_held_until_its_run_is_killed(frozen, batch, unbroken, tmp_path):
    again = batch, *SMALL_CHUNKS, "--out", tmp_path / "run"
    assert "another run is writing" in detect(*again).refusal()
    workers = psutil.Process(frozen.pid).children()
    frozen.kill()
    frozen.communicate(timeout=60)  # the pipes close only when the workers have gone too
    assert len(workers) >= 2
    assert detect(*again, workers=3).status == 0
    assert same_bursts(tmp_path / "run", unbroken)
    assert not (tmp_path / "run/chunks").exists()


def test_a_dead_worker_costs_its_chunk_until_the_next_try(batch, unbroken, tmp_path, monkeypatch):
    scan, run = Searcher.scan_chunk, tmp_path / "run"

    def die_in_the_second_chunk(searcher, network, wanted):
        if wanted.array[0, 0] % 1000 == 24:
            os.kill(os.getpid(), signal.SIGKILL)
        return scan(searcher, network, wanted)

    if os.uname().sysname != "Linux":
        pytest.skip("only a forked worker inherits the patch")
    with monkeypatch.context() as patch:
        patch.setattr(Searcher, "scan_chunk", die_in_the_second_chunk)
        outcome = detect(batch, *SMALL_CHUNKS, "--out", run, workers=2)
    assert outcome.status == 1
    assert "GPS 1400000024 to 1400000048: a worker died" in outcome.err
    assert load_run(run).coverage.left_out["failed"].duration == 24
    assert "7 of 8 chunks were finished earlier" in detect(batch, *SMALL_CHUNKS, "--out", run).err
    assert same_bursts(run, unbroken)


def test_after_a_full_disk_the_same_command_resumes(batch, unbroken, tmp_path):
    def limit_files():  # room for each chunk, but not for all the waveforms
        room = (unbroken / "bursts.h5").stat().st_size * 3 // 4
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    arguments = batch, *SMALL_CHUNKS, "--out", tmp_path
    process = start("detect", *arguments, "--workers", 1, preexec_fn=limit_files)
    err = process.communicate()[1]
    assert (process.returncode, "Traceback" in err) == (1, False), err
    assert os.strerror(errno.EFBIG) in err.splitlines()[-1]
    assert not list(tmp_path.glob("*bursts*"))
    assert "8 of 8 chunks were finished earlier" in detect(*arguments).err
    assert same_bursts(tmp_path, unbroken)


def test_a_damaged_chunk_is_searched_again(interrupted, unbroken):
    data, run = interrupted
    cut, flipped, _ = stored_chunks(run)
    cut.write_bytes(cut.read_bytes()[:-10])
    flipped.write_bytes(flipped.read_bytes()[:-30] + b"x" * 8 + flipped.read_bytes()[-22:])
    assert "1 of 8 chunks were finished earlier" in detect(data, *SMALL_CHUNKS, "--out", run).err
    assert same_bursts(run, unbroken)


def test_a_stored_chunk_builds_only_results(tmp_path):
    store = ChunkStore(tmp_path)
    store.save("chunk", [1.5])
    assert store.load("chunk") == [1.5]
    (tmp_path / "chunks/chunk").write_bytes(zlib.compress(pickle.dumps(Path("other"))))
    assert store.load("chunk") is None


def test_changed_settings_or_inputs_are_never_mixed_in(interrupted):
    data, run = interrupted
    before, again = contents(run), (data, *SMALL_CHUNKS, "--out", run)
    assert "whiten.fmin was 20.0, not 30.0" in detect(*again, "--set", "whiten.fmin=30").refusal()
    write_piece(data, "L1", 0, 48)
    assert "inputs or segment lists have changed" in detect(*again).refusal()
    assert contents(run) == before


def test_with_no_out_a_run_resumes_or_takes_a_fresh_folder(interrupted, unbroken, monkeypatch):
    data, run = interrupted
    monkeypatch.chdir(run.parent)
    assert "Results are in run-2;" in detect(SAMPLE).out
    assert "Results are in run;" in detect(data, *SMALL_CHUNKS).out
    assert "Results are in run-3;" in detect(SAMPLE).out
    assert same_bursts(run, unbroken)


def test_a_finished_run_is_left_as_it_is(batch, unbroken):
    before = contents(unbroken)
    again = detect(batch, *SMALL_CHUNKS, "--out", unbroken, workers=2)
    assert (again.status, "finished already" in again.out) == (0, True)
    assert detect("--config", unbroken / "job.yaml", "--out", unbroken).status == 0
    assert "different run" in detect(SAMPLE, *SMALL_CHUNKS, "--out", unbroken).refusal()
    assert contents(unbroken) == before


@pytest.mark.parametrize("out", [("--out", "run"), ()], ids=["named", "default"])
def test_chunks_that_a_kill_left_in_a_finished_run_are_cleared(tmp_path, monkeypatch, out):
    def kill(store):
        raise KeyboardInterrupt

    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(ChunkStore, "clear", kill)
        assert detect(SAMPLE, *out).status == 130
    assert stored_chunks(tmp_path / "run")
    assert "finished already" in detect(SAMPLE, *out).out
    assert not (tmp_path / "run/chunks").exists()


def test_the_resolved_job_runs_again_from_anywhere(unbroken, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert detect("--config", shutil.copy(unbroken / "job.yaml", "mine.yaml")).status == 0
    assert same_bursts(tmp_path / "run", unbroken)


def test_the_users_own_files_are_not_overwritten(tmp_path):
    (tmp_path / "job.yaml").write_text("# mine\n")
    assert "job.yaml would be overwritten" in detect(SAMPLE, "--out", tmp_path).refusal()
    assert "is a file" in detect(SAMPLE, "--out", tmp_path / "job.yaml").refusal()
    assert contents(tmp_path) == {tmp_path / "job.yaml": b"# mine\n"}
