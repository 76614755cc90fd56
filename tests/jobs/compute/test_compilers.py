import os
import subprocess
import sys

import numba
import pytest

import gwsbite
from gwsbite.core.kernels import Kernel
from gwsbite.jobs.compute import compilers
from gwsbite.jobs.config.settings import ComputeSettings
from gwsbite.search.warm_up import WARM_UPS


def compile_something(module="gwsbite.core.shrinkage"):
    def double(x):
        return 2 * x

    double.__module__ = module
    assert numba.njit(double)(1) == 2


@pytest.fixture
def started(monkeypatch, tmp_path):
    """The compilers, on a machine of three cores with a cold cache."""
    processes = []
    popen = subprocess.Popen

    def record(*arguments, **options):
        processes.append(popen(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(subprocess, "Popen", record)
    monkeypatch.setattr(compilers, "default_workers", lambda: 3)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return processes


@pytest.mark.parametrize(
    ("settings", "count"),
    [
        ({}, 2),
        ({"workers": 1}, 0),
        ({"workers": 2}, 1),
        ({"workers": 9}, 2),
        ({"scheduler": "a"}, 0),
    ],
)
def test_compilers_take_the_spare_cores_and_end_with_the_search(started, settings, count):
    with compilers.compiling_on_spare_cores(ComputeSettings(**settings)):
        compile_something("numpy")
        assert not started
        compile_something()
        compile_something()
    assert len(started) == count
    assert all(each.returncode is not None for each in started)


def test_a_search_compiles_alone_if_numbas_events_change(started, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba.core.event", None)
    with compilers.compiling_on_spare_cores(ComputeSettings()):
        compile_something()
    assert not started


def test_searches_that_start_together_share_one_set_of_compilers(started):
    settings = ComputeSettings()
    with compilers.compiling_on_spare_cores(settings), compilers.compiling_on_spare_cores(settings):
        compile_something()
    assert len(started) == 2


def test_a_compiler_runs_to_its_end():
    lifeline, held = os.pipe()
    command = [sys.executable, "-m", compilers.__name__, "1", str(len(WARM_UPS))]
    try:
        subprocess.run(command, stdin=lifeline, check=True)
    finally:
        os.close(lifeline)
        os.close(held)


def signatures():
    modules = [each for name, each in sys.modules.items() if name.startswith("gwsbite.")]
    kernels = {each for m in modules for each in vars(m).values() if type(each) is Kernel}
    return {(each.__name__, signature) for each in kernels for signature in each.signatures}


def test_the_warm_ups_compile_nothing_that_a_search_does_not_use():
    gwsbite.detect(gwsbite.simulate(), settings={"background.slides": 0}, workers=1)
    used = signatures()
    assert used
    for call in WARM_UPS:
        call()
    assert signatures() == used
