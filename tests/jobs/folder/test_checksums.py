import hashlib
import shutil

import pytest

import gwsbite
from gwsbite.jobs.folder.run_folder import read_status


@pytest.mark.parametrize("name", ["bursts.h5", "details.h5", "glitches.h5"])
def test_a_flipped_bit_anywhere_is_refused_with_the_files_name(unbroken, tmp_path, rng, name):
    path = shutil.copytree(unbroken, tmp_path / "run") / name
    whole = path.read_bytes()
    assert read_status(unbroken)["checksums"][name] == hashlib.sha256(whole).hexdigest()
    for place in (0, *rng.integers(len(whole), size=10), len(whole) - 1):
        damaged = bytearray(whole)
        damaged[place] ^= 1
        path.write_bytes(damaged)
        with pytest.raises(gwsbite.InputError, match=rf"^\S*{name} is damaged.*checksum"):
            gwsbite.open_run(path.parent)
    path.write_bytes(whole)
    assert len(gwsbite.open_run(path.parent).bursts)
