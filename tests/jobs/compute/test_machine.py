import os
import subprocess
import sys

import pytest

from gwsbite.jobs.compute import machine
from gwsbite.jobs.compute.cluster import open_executor
from gwsbite.jobs.config.settings import ComputeSettings

GB = 10**9
VERSION_1 = "5:cpu,cpuacct:/docker/a\n4:memory:/docker/a\n1:name=systemd:/docker/a\n"
PERIOD = {"cpu,cpuacct/cpu.cfs_period_us": 100000}


@pytest.fixture(autouse=True)
def large_node(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 2**26, "SC_PAGE_SIZE": 4096}.get)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine, "CONTROL_GROUPS", tmp_path)
    for name in machine.SLOT_VARIABLES:
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("membership", "files", "workers"),
    [
        (None, {}, 64),
        ("0::/\n", {"cpu.max": "max 100000", "memory.max": "max"}, 64),
        ("0::/\n", {"cpu.max": "250000 100000"}, 3),
        ("0::/\n", {"cpu.max": "800000 100000", "memory.max": 2 * GB}, 3),
        ("0::/\n", {"memory.max": GB // 4}, 1),
        ("0::/job/step\n", {"job/memory.max": 4 * GB, "job/step/memory.max": "max"}, 6),
        ("0::/job/step\n", {"other/cpu.max": "100000 100000"}, 64),
        (VERSION_1, PERIOD | {"cpu,cpuacct/cpu.cfs_quota_us": -1}, 64),
        (VERSION_1, PERIOD | {"cpu,cpuacct/cpu.cfs_quota_us": 200000}, 2),
        (VERSION_1, {"memory/docker/a/memory.limit_in_bytes": 3 * GB}, 5),
    ],
)
def test_the_default_workers_fit_a_container(tmp_path, membership, files, workers):
    if membership:
        machine.MEMBERSHIP.write_text(membership)
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    with open_executor(ComputeSettings()) as executor:
        assert executor.width == workers


@pytest.mark.parametrize(
    ("variables", "workers"),
    [
        ({"OMP_NUM_THREADS": "4"}, 4),
        ({"OMP_NUM_THREADS": " 4,2"}, 4),
        ({"PYTHON_CPU_COUNT": "3"}, 3),
        ({"OMP_NUM_THREADS": "8", "PYTHON_CPU_COUNT": "2"}, 2),
        ({"OMP_NUM_THREADS": "500"}, 64),
        ({"OMP_NUM_THREADS": "0", "PYTHON_CPU_COUNT": "default"}, 64),
        ({"OMP_NUM_THREADS": ""}, 64),
    ],
)
def test_the_default_workers_fit_a_batch_slot(monkeypatch, variables, workers):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert machine.default_workers() == workers
    with open_executor(ComputeSettings(workers=9)) as executor:
        assert executor.width == 9


def test_the_command_does_not_take_its_own_limit_on_threads_for_a_slot():
    script = (
        "import gwsbite.cli as cli, gwsbite.jobs.compute.machine as machine\n"
        "cli.run = lambda arguments: print(machine._stated_cores())\n"
        "cli.main()"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
