"""Starts, steps and rates that attributes state, in the units that others give them."""

import h5py
import numpy as np
import pytest
from recordings import read_all, write_hdf5

from gwsbite import InputError
from gwsbite.data import open_recording

UNIX, GPS = 1442224229, 1126259446  # the same instant
X = np.random.default_rng(3).normal(size=1000)


def timing(path):
    (series,) = read_all(path).values()
    return series.start, series.rate


@pytest.mark.parametrize(
    ("attributes", "start"),
    [
        ({"dt": 2, "t0": 5000, "time_unit": "ms"}, 5),
        ({"dt": 2, "t0": GPS, "time_unit": "ms"}, GPS),
        ({"dt": 2, "t0": GPS * 1000, "time_unit": "ms"}, GPS),
        ({"dt": 2000, "dt_units": "µs", "t0": 5}, 5),
        ({"fs": 0.5, "fs_unit": "kHz", "t0": 2, "t0_unit": "min"}, 120),
        ({"fs": 500, "t0": UNIX, "t0_unit": "unix"}, GPS),
        ({"dt": 0.002, "t0": 5, "time_units": "seconds since 2015-09-14 09:50:24"}, GPS),
        ({"dt": 0.002, "t0": 5, "dx": 1.02, "x0": 300}, 5),
        ({"dx": 0.002, "x0": 5, "fs": 500}, 5),
    ],
    ids=str,
)
def test_a_start_and_a_step_in_their_units(tmp_path, attributes, start):
    path = write_hdf5(tmp_path / "a.h5", {"a": X}, **attributes)
    assert timing(path) == (start, 500)
    assert open_recording(path).cautions == []


@pytest.mark.parametrize(
    ("own", "above"), [({"dt": 2}, {"time_unit": "ms"}), ({"time_unit": "ms"}, {"dt": 2})]
)
def test_a_unit_holds_in_the_groups_above_and_below(tmp_path, own, above):
    path = write_hdf5(tmp_path / "a.h5", {"a": X}, **own)
    with h5py.File(path, "a") as file:
        file.attrs.update(above)
    assert timing(path) == (0, 500)


def test_a_vector_of_times_has_the_unit_of_the_file(tmp_path):
    path = write_hdf5(tmp_path / "a.h5", {"a": X, "time": 5000 + 2 * np.arange(len(X))})
    with h5py.File(path, "a") as file:
        file.attrs["time_unit"] = "ms"
    assert timing(path) == (5, 500)


def test_a_step_and_a_rate_that_disagree_are_told_of(tmp_path):
    path = write_hdf5(tmp_path / "a.h5", {"a": X}, dt=0.002, fs=250)
    (caution,) = open_recording(path).cautions
    assert "500 Hz was taken from the file's 'dt', not 250 Hz from its 'fs'" in caution


@pytest.mark.parametrize(
    ("attributes", "cause"),
    [
        ({"dt": 2, "time_unit": "shakes"}, "the unit 'shakes'"),
        ({"fs": 2, "fs_unit": "rpm"}, "the unit 'rpm' of its 'fs'"),
        ({"fs": "fast"}, "its 'fs' is 'fast'"),
    ],
)
def test_a_unit_that_is_not_understood_is_refused(tmp_path, attributes, cause):
    with pytest.raises(InputError, match=rf"a\.h5: .*{cause}"):
        open_recording(write_hdf5(tmp_path / "a.h5", {"a": X}, **attributes))
