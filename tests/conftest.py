import gc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from gwsbite.cli import OBJECTS_PER_COLLECTION
from gwsbite.jobs.compute.allocator import keep_freed_memory

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")

# Memory is handled as in the command's own process.
keep_freed_memory()
gc.set_threshold(OBJECTS_PER_COLLECTION)


def pytest_collection_finish():
    """The libraries are loaded now, and searching their objects for garbage would be in vain."""
    gc.freeze()


@pytest.fixture
def rng():
    return np.random.default_rng(20150914)


@pytest.fixture
def no_follow_up(monkeypatch):
    """For a test that looks at no waveform or sky map, of a search that would make many."""
    for command in ("detect", "target"):
        monkeypatch.setattr(f"gwsbite.jobs.{command}.run.follow_up", lambda *arguments: ())


@pytest.fixture(scope="session")
def real_data():
    """The folder of open detector data that lies beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the open detector data in ../shared/data")
    return folder
