import tracemalloc
from dataclasses import make_dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest

from gwsbite.data import Segments
from gwsbite.errors import RunError
from gwsbite.jobs.compute.executors import LocalExecutor
from gwsbite.jobs.compute.failures import Lost
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.folder.results import Failure
from gwsbite.jobs.folder.store import ChunkStore
from gwsbite.search import results


def adopted(kind, monkeypatch):
    """The class, as if the search defined it."""
    kind.__module__ = results.__name__
    kind.__qualname__ = kind.__name__
    monkeypatch.setattr(results, kind.__name__, kind, raising=False)
    return kind


def test_any_record_of_the_search_is_loaded_until_it_is_renamed(tmp_path, monkeypatch):
    class Pair(NamedTuple):
        rank: float
        times: Segments

    crowd = adopted(make_dataclass("Crowd", ["pairs"], frozen=True), monkeypatch)
    record = crowd([adopted(Pair, monkeypatch)(np.float32(3), Segments([(1, 2)]))])
    store = ChunkStore(tmp_path)
    store.save("chunk", record)
    assert store.load("chunk") == record
    monkeypatch.delattr(results, "Pair")
    assert store.load("chunk") is None


def test_nothing_else_is_loaded(tmp_path, monkeypatch):
    store = ChunkStore(tmp_path)
    plain = adopted(type("Plain", (), {}), monkeypatch)
    for other in (plain(), results.blank_candidates, Failure(0, 1, "x")):
        store.save("chunk", other)
        assert store.load("chunk") is None


def test_results_on_disk_are_never_all_in_memory(tmp_path):
    size = 2**15
    names = [str(number) for number in range(60)]
    workers = Workers(LocalExecutor(1), folder=tmp_path)
    made = []

    def task(index):
        made.append(index)
        return partial(np.full, -1 if index == 7 else size, float(index))

    workers.run_to_disk("", names[:5], task, ChunkStore(tmp_path))
    tracemalloc.start()
    stored = workers.run_to_disk("", names, task, ChunkStore(tmp_path))
    firsts = [None if isinstance(result, Lost) else result[0] for result in stored]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert firsts == [None if index == 7 else index for index in range(60)]
    assert made == list(range(60))
    assert peak < 15 * 8 * size
    stored.store.clear()
    with pytest.raises(RunError, match="cannot be read back"):
        stored[-1]
