import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest
from job_tools import ROOT, SAMPLE, SMALL_CHUNKS, detect, start, stored_chunks, wait_until

from gwsbite.jobs.compute.batch_jobs import cluster_options
from gwsbite.jobs.config.job_file import load_job
from gwsbite.jobs.config.settings import ComputeSettings

distributed = pytest.importorskip("distributed")
dask_jobqueue = pytest.importorskip("dask_jobqueue")
dask = pytest.importorskip("dask")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
WITHOUT_GWSBITE = (
    "-c",
    "import sys; sys.modules['gwsbite'] = None; from dask.__main__ import main; main()",
)


@contextmanager
def dask_process(*arguments, program=("-m", "dask")):
    command = [sys.executable, *program, *map(str, arguments), *LOOPBACK]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def start_scheduler(stack, folder, **options):
    """Returns its address."""
    card = folder / "scheduler.json"
    stack.enter_context(dask_process("scheduler", "--port", 0, "--scheduler-file", card, **options))
    wait_until(lambda: card.exists() and card.read_text().endswith("}"))
    return json.loads(card.read_text())["address"]


def test_a_dask_cluster_gives_the_same_bursts_though_a_worker_is_killed(batch, unbroken, tmp_path):
    run = tmp_path / "run"
    with ExitStack() as stack:
        address = start_scheduler(stack, tmp_path)
        worker = "worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path
        doomed = stack.enter_context(dask_process(*worker))
        thread = ThreadPoolExecutor()
        job = "--set", f"compute.scheduler={address}", "--out", run
        outcome = thread.submit(detect, batch, *SMALL_CHUNKS, *job)
        wait_until(lambda: stored_chunks(run) or outcome.done())
        doomed.kill()
        assert not outcome.done()
        stack.enter_context(dask_process(*worker))
        assert outcome.result(timeout=240).status == 0
    assert (run / "bursts.csv").read_bytes() == (unbroken / "bursts.csv").read_bytes()


def test_a_scheduler_without_gwsbite_is_named(tmp_path):
    with ExitStack() as stack:
        address = start_scheduler(stack, tmp_path, program=WITHOUT_GWSBITE)
        outcome = detect(SAMPLE, "--set", f"compute.scheduler={address}", "--out", tmp_path / "run")
    assert "the Dask scheduler cannot import gwsbite" in outcome.refusal()


def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path):
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        silent.bind(("127.0.0.1", 0))
        address = f"compute.scheduler=tcp://127.0.0.1:{silent.getsockname()[1]}"
        outcome = detect(SAMPLE, "--set", address, "--out", tmp_path / "run")
    assert "no Dask scheduler answers" in outcome.refusal()
    assert not (tmp_path / "run").exists()


def test_without_dask_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = detect(SAMPLE, "--set", "compute.cluster=slurm", "--out", tmp_path)
    assert "[cluster]" in outcome.refusal()


def test_a_job_that_the_queue_refuses_is_an_error_and_not_a_wait(tmp_path, monkeypatch):
    sbatch = tmp_path / "sbatch"
    sbatch.write_text("#!/bin/sh\necho 'invalid partition specified' >&2\nexit 1\n")
    sbatch.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    options = json.dumps({"cores": 1, "memory": "1GB", "scheduler_options": loopback})
    job = "--set", "compute.cluster=slurm", "--set", f"compute.cluster_options={options}"
    process = start("detect", SAMPLE, *job, "--out", tmp_path / "run")
    (line,) = process.communicate(timeout=240)[1].splitlines()
    assert (process.returncode, "invalid partition" in line) == (2, True)


@pytest.mark.parametrize(
    ("name", "job", "directive"),
    [
        ("slurm", "slurm.SLURMJob", "#SBATCH --mem"),
        ("htcondor", "htcondor.HTCondorJob", "should_transfer_files = NO"),
    ],
)
def test_dask_jobqueue_makes_a_script_from_each_example(
    name, job, directive, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)  # it makes the folder for logs
    module, kind = job.split(".")
    options = load_job(ROOT / "configs" / f"{name}.yaml").compute.cluster_options
    kind = getattr(getattr(dask_jobqueue, module), kind)
    script = kind("tcp://127.0.0.1:1", name="worker", **options).job_script()
    assert directive in script
    assert "--nthreads 1" in script


def test_htcondor_jobs_share_our_files_unless_the_user_says_otherwise():
    def directives(**options):
        settings = ComputeSettings(cluster="htcondor", cluster_options=options)
        return cluster_options(settings)["job_extra_directives"]

    shared = {"should_transfer_files": "NO"}
    group = {"accounting_group": "ours"}
    moved = {"should_transfer_files": "YES"}
    assert directives() == shared
    assert directives(job_extra_directives=group) == shared | group
    assert directives(job_extra_directives=moved) == moved
    with dask.config.set({"jobqueue.htcondor.job-extra-directives": group}):
        assert directives() == shared | group
    assert cluster_options(ComputeSettings(cluster="slurm")) == {}
