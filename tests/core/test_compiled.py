import importlib
import os
import pickle
import sys
import time
from pathlib import Path

import numba
import pytest
from numba.core.caching import IndexDataCacheFile
from numba.core.compiler import CompileResult

from gwsbite.core import cache_folders, code_cache, kernels, sources
from gwsbite.smoothing import filtering

PACKAGE = {
    "__init__": "from toy.constants import GAIN\nfrom toy.reader import read\n",
    "constants": "GAIN = 2\n",
    "reader": "def read(): ...\n",
    "shapes": "from collections import namedtuple\nBox = namedtuple('Box', 'low high')\n",
    "callee": "from gwsbite.core.compiled import compiled\n"
    "from toy import (\n    GAIN,\n)\n"
    "@compiled\ndef scaled(x): return GAIN * x\n",
    "caller": "from gwsbite.core.compiled import compiled\n"
    "from . import callee\n"
    "@compiled\ndef answer(x): return callee.scaled(x) + 1\n"
    "@compiled\ndef low(box): return box.low\n",
}


class Toy:
    """A small package with compiled code."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, text in PACKAGE.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def load(self):
        """The module `caller`, as a new process would have it."""
        self.forget()
        importlib.reload(sources)
        return importlib.import_module("toy.caller")

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]

    def files(self):
        return set(self.folder.glob("__pycache__/*.nb[ic]"))


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.syspath_prepend(tmp_path)
    toy = Toy(tmp_path / "toy")
    yield toy
    toy.forget()


def was_cached(function):
    return bool(function.stats.cache_hits) and not function.stats.cache_misses


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"), [("constants", "2", "3", 31), ("callee", "* x", "+ x", 13)]
)
def test_a_change_in_another_file_is_compiled_and_the_old_code_goes(toy, name, old, new, expected):
    assert toy.load().answer(10) == 21
    before = toy.files()
    toy.edit(name, old, new)
    assert toy.load().answer(10) == expected
    assert len(toy.files()) == len(before)


def test_a_change_above_or_beside_a_function_does_not_compile_it(toy):
    toy.load().callee.scaled(10)
    toy.edit("reader", "...", "pass")
    toy.edit("caller", "+ 1", "+ 5")
    caller = toy.load()
    assert (caller.answer(10), caller.callee.scaled(10)) == (25, 20)
    assert was_cached(caller.callee.scaled)


def test_the_readers_are_no_part_of_a_filters_source():
    files = sources._files_reached(Path(filtering.__file__), filtering.__name__)
    names = {f"{file.parent.name}/{file.name}" for file in files}
    assert {"data/series.py", "core/compiled.py"} <= names
    assert "data/opening.py" not in names


def test_an_arguments_fields_may_change_places(toy):
    assert toy.load().low(importlib.import_module("toy.shapes").Box(low=1, high=2)) == 1
    toy.edit("shapes", "low high", "high low")
    assert toy.load().low(importlib.import_module("toy.shapes").Box(low=1, high=2)) == 1


def test_code_loaded_before_an_edit_is_not_kept_as_the_new(toy):
    toy.forget()
    importlib.reload(sources)
    importlib.import_module("toy.constants")
    toy.edit("constants", "2", "3")
    os.utime(toy.folder / "constants.py", (time.time(), time.time()))
    assert importlib.import_module("toy.caller").answer(10) == 21
    assert toy.load().answer(10) == 31


def test_two_that_compile_at_once_each_get_their_own_code(toy, monkeypatch):
    with monkeypatch.context() as patch:
        # Neither sees what the other is writing, and the index and the code land in either order.
        patch.setattr(IndexDataCacheFile, "_load_index", lambda self: {})
        toy.load().callee.scaled(1)
        patch.setattr(IndexDataCacheFile, "_save_index", lambda self, overloads: None)
        toy.load().callee.scaled(0.25)
    scaled = toy.load().callee.scaled
    assert (repr(scaled(1)), scaled(0.25)) == ("2", 0.5)
    assert was_cached(scaled)


def test_each_processor_has_its_own_code(toy, monkeypatch):
    scaled = toy.load().callee.scaled
    scaled(1)
    with monkeypatch.context() as patch:
        patch.setattr(type(scaled.targetctx.codegen()), "magic_tuple", lambda self: ("other",))
        elsewhere = toy.load().callee.scaled
        elsewhere(1)
    here = toy.load().callee.scaled
    here(1)
    assert (was_cached(elsewhere), was_cached(here)) == (False, True)


def test_code_without_bounds_checks_is_not_used_when_they_are_wanted(toy, monkeypatch):
    for checked in (0, 1):
        monkeypatch.setattr(numba.config, "BOUNDSCHECK", checked)
        scaled = toy.load().callee.scaled
        scaled(1)
        assert not was_cached(scaled)


def test_damaged_code_is_compiled_again(toy):
    toy.load().answer(10)
    assert toy.files()
    for path in toy.files():
        path.write_bytes(path.read_bytes()[:-50])
    assert toy.load().answer(10) == 21


def test_files_do_not_pile_up(toy, monkeypatch):
    monkeypatch.setattr(code_cache, "MOST_VARIANTS", 2)
    scaled = toy.load().callee.scaled
    (toy.folder / "__pycache__").mkdir()
    (toy.folder / "__pycache__/removed.function-7.py311.nbi").touch()
    assert [scaled(x) for x in (1, 0.5, 1j)] == [2, 1, 2j]
    assert len(toy.files()) == 2


def test_a_callee_gets_no_machine_code_of_its_own(toy):
    caller = toy.load()
    assert caller.answer(10) == 21
    assert not caller.callee.scaled.signatures
    assert len(toy.files()) == 1


def test_a_kernel_can_be_sent_to_a_worker(toy):
    answer = toy.load().answer
    assert pickle.loads(pickle.dumps(answer)) is answer


@pytest.mark.parametrize("elsewhere", ["home", "chosen", "nowhere"])
def test_a_read_only_install_uses_the_code_beside_it(toy, monkeypatch, tmp_path, elsewhere):
    toy.load().answer(10)
    warmed = toy.files()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    if elsewhere == "chosen":
        monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "chosen"))
    # Permissions would not stop root.
    shut = tmp_path if elsewhere == "nowhere" else toy.folder
    is_writable = cache_folders._is_writable
    monkeypatch.setattr(
        cache_folders, "_is_writable", lambda at: shut not in at.parents and is_writable(at)
    )
    answer = toy.load().answer
    assert answer(10) == 21
    assert was_cached(answer)
    assert answer(0.5) == 2
    assert toy.files() == warmed
    assert len(list((tmp_path / elsewhere).rglob("*.nbc"))) == (elsewhere != "nowhere")


def test_a_lock_is_held_by_one_at_a_time_and_not_awaited_for_ever(tmp_path):
    path = tmp_path / "lock"
    with cache_folders.locked(path) as first, cache_folders.locked(path, 0.05) as second:
        assert (first, second) == (True, False)
    with cache_folders.locked(path) as later:
        assert later


@pytest.mark.parametrize("change", ["module", "saving", "loading"])
def test_kernels_run_uncached_if_numbas_insides_change(toy, monkeypatch, change):
    if change == "module":
        monkeypatch.delitem(sys.modules, "gwsbite.core.kernels")
        monkeypatch.setitem(sys.modules, "numba.core.compiler_lock", None)
    elif change == "saving":
        monkeypatch.delattr(CompileResult, "_reduce")
    else:
        toy.load().answer(10)
        monkeypatch.setattr(CompileResult, "_rebuild", lambda: None)
    cache_folders.warn_of_no_cache.cache_clear()
    with pytest.warns(UserWarning, match="cannot keep the code"):
        assert toy.load().answer(10) == 21


def test_kernels_call_each_other_whole_if_numba_cannot_link_a_callee(toy, monkeypatch):
    monkeypatch.setattr(kernels, "_Linkable", None)
    monkeypatch.setattr(kernels, "_callees_work", kernels._callees_work.__wrapped__)
    caller = toy.load()
    assert caller.answer(10) == 21
    assert caller.callee.scaled.signatures
