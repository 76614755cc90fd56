import pytest
from job_tools import SMALL_CHUNKS, detect, write_batch


@pytest.fixture(scope="session")
def batch(tmp_path_factory):
    """A folder of consecutive files for H1 and L1. Tests leave it as it is."""
    return write_batch(tmp_path_factory.mktemp("batch"))


@pytest.fixture(scope="session")
def unbroken(batch, tmp_path_factory):
    """The run folder of a search of the batch, in eight chunks, by one worker."""
    folder = tmp_path_factory.mktemp("unbroken")
    assert detect(batch, *SMALL_CHUNKS, "--out", folder).status == 0
    return folder
