import os
import pickle
from itertools import pairwise

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from recordings import GPS, read_all, write_gwosc, write_gwpy

from gwsbite import InputError, Recording
from gwsbite.data import ReadSettings, open_recording


@pytest.fixture
def x(rng):
    return rng.normal(size=256 * 30)


def write_parts(folder, x, spans, rate=256):
    """A file for each [first, last) of samples."""
    return [
        write_gwpy(folder / f"{first}.h5", {"H1": x[first:last]}, GPS + first / rate, rate)
        for first, last in spans
    ]


@pytest.mark.parametrize("rate", [256, 5000, 4096.5])
def test_files_in_any_order_named_twice_or_overlapping_are_one_recording(tmp_path, x, rate):
    paths = write_parts(tmp_path, x, [(5001, len(x)), (0, 2503), (2503, 6000), (100, 200)], rate)
    recording = open_recording([*paths, paths[0], tmp_path])
    assert len(recording.segments("H1")) == 1
    assert len(recording.paths) == 4
    assert_array_equal(recording.read(0, 2e9)["H1"].samples, x)


@pytest.mark.parametrize("rate", [256, 5000, 4096.5, 20000])
@given(cuts=st.lists(st.integers(0, 3000), max_size=5), fraction=st.sampled_from([0, 0.4]))
def test_reads_that_meet_lose_and_repeat_no_sample(rate, cuts, fraction):
    recording = Recording.from_array(np.arange(3001.0), rate, GPS + 0.123)
    edges = [0, *(GPS + 0.123 + (cut + fraction) / rate for cut in sorted(cuts)), 2e9]
    parts = [recording.crop(a, b).read(a, b) for a, b in pairwise(edges)]
    series = [part["0"] for part in parts if part]
    assert_array_equal(np.concatenate([each.samples for each in series]), np.arange(3001))
    for each in series:
        assert each.start == pytest.approx(GPS + 0.123 + each.samples[0] / rate, abs=1e-6, rel=0)


def test_a_gap_is_nan_and_the_ends_are_clipped(tmp_path, x):
    recording = open_recording(write_parts(tmp_path, x, [(0, 2560), (5120, 7680)]))
    assert list(recording.segments("H1")) == [(GPS, GPS + 10), (GPS + 20, GPS + 30)]
    series = recording.read(GPS - 5, GPS + 25)["H1"]
    assert (series.start, series.end) == (GPS, GPS + 25)
    assert list(series.valid()) == [(GPS, GPS + 10), (GPS + 20, GPS + 25)]
    assert recording.read(GPS + 10, GPS + 20) == {}
    nothing = recording.crop(GPS + 14, GPS + 16)
    assert not (nothing.read(0, 2e9) or nothing.segments("H1") or nothing.failed("H1"))
    assert recording.read(GPS + 15, GPS + 25)["H1"].start == GPS + 20


def test_captors_keep_their_own_rates_and_fractions_of_a_sample(tmp_path, x):
    write_gwpy(tmp_path / "a.h5", {"H1": x}, GPS, 256)
    write_gwpy(tmp_path / "b.h5", {"L1": x}, GPS + 1.000701, 500)
    h1, l1 = open_recording(tmp_path).read(GPS + 2, GPS + 3).values()
    assert (h1.start, h1.rate, len(h1.samples)) == (GPS + 2, 256, 256)
    assert (l1.rate, l1.samples[0]) == (500, x[500])
    assert l1.start == pytest.approx(GPS + 2.000701, abs=5e-7, rel=0)


def test_a_stretch_after_a_gap_keeps_its_own_grid(tmp_path, x):
    write_gwpy(tmp_path / "a.h5", {"H1": x}, GPS)
    write_gwpy(tmp_path / "b.h5", {"H1": x}, GPS + 30.501)
    assert open_recording(tmp_path).read(GPS + 30.4, GPS + 50)["H1"].start == GPS + 30.501


def test_overlaps_that_disagree_are_an_error(tmp_path, x):
    write_gwpy(tmp_path / "a.h5", {"H1": x})
    write_gwpy(tmp_path / "b.h5", {"H1": -x}, GPS + 20)
    with pytest.raises(InputError, match=r"a\.h5.*b\.h5.*different samples"):
        open_recording(tmp_path)


def test_a_late_disagreement_is_found_when_it_is_read(tmp_path, x):
    write_gwpy(tmp_path / "a.h5", {"H1": x})
    write_gwpy(tmp_path / "b.h5", {"H1": np.append(x[:-1], 9)})
    recording = open_recording(tmp_path)
    with pytest.raises(InputError, match="different samples"):
        recording.read(GPS + 20, GPS + 30)


def test_a_single_precision_copy_agrees_and_fills_a_hole(tmp_path, x):
    write_gwpy(tmp_path / "a.h5", {"H1": np.where(np.arange(len(x)) < 99, np.nan, x * 1e-21)})
    write_gwpy(tmp_path / "b.h5", {"H1": np.float32(x * 1e-21)})
    assert read_all(tmp_path)["H1"].samples * 1e21 == pytest.approx(x, rel=1e-6)


def test_one_captor_cannot_have_two_rates(tmp_path, x):
    write_gwpy(tmp_path / "a.h5", {"H1": x}, GPS, 256)
    write_gwpy(tmp_path / "b.h5", {"H1": x}, GPS + 99, 1024)
    with pytest.raises(InputError, match="two rates, 256 and 1024"):
        open_recording(tmp_path)


def test_only_the_required_quality_bits_remove_time(tmp_path, x):
    quality = np.full(30, 63)
    quality[[3, 4, 10, 20]] = [0, 62, 63 - 16, 63 - 32]
    path = write_gwosc(tmp_path / "a.h5", "H1", x, quality=quality)
    recording = open_recording(path)
    assert list(recording.failed("H1")) == [(GPS + 3, GPS + 5), (GPS + 10, GPS + 11)]
    assert recording.read(0, 2e9)["H1"].valid() == recording.segments("H1") - recording.failed("H1")
    assert list(recording.crop(GPS + 4, GPS + 9).failed("H1")) == [(GPS + 4, GPS + 5)]

    def failed(quality):
        return open_recording(path, ReadSettings(quality=quality)).failed("H1").duration

    assert (failed([]), failed("BURST_CAT2"), failed("NO_CW_HW_INJ")) == (0, 2, 30)
    with pytest.raises(InputError, match=r"no quality bit 'CAT2'.*BURST_CAT2"):
        failed("CAT2")


def test_damaged_samples_cost_only_their_own_time(tmp_path, x):
    write_parts(tmp_path, x, [(0, 2560), (5120, 7680)])
    with h5py.File(tmp_path / "damaged.h5", "w") as file:
        dataset = file.create_dataset("H1", data=x[2560:5120], chunks=(2560,), compression="gzip")
        dataset.attrs.update(x0=GPS + 10, dx=1 / 256)
        dataset.id.write_direct_chunk((0,), b"not what gzip wrote")
    recording = open_recording(tmp_path)
    assert_array_equal(recording.read(GPS, GPS + 10)["H1"].samples, x[:2560])
    with pytest.raises(InputError, match=r"damaged\.h5.*cannot read the samples"):
        recording.read(GPS + 5, GPS + 15)


def test_a_month_opens_without_its_samples_and_crops_to_little(tmp_path, x):
    for index in range(20):
        with h5py.File(tmp_path / f"{index}.h5", "w") as file:
            dataset = file.create_dataset("H1", (2**31,), "f8", chunks=(len(x),))
            dataset.attrs.update(x0=GPS + index * 2**17, dx=2**-14)
            dataset[: len(x)] = x
    start = GPS + 7 * 2**17
    packed = pickle.dumps(open_recording(tmp_path).crop(start, start + 100))
    assert len(packed) < 3000
    assert pickle.loads(packed).paths == (tmp_path / "7.h5",)
    assert_array_equal(pickle.loads(packed).read(0, start + 0.25)["H1"].samples, x[:4096])
    with pytest.raises(InputError, match="in memory at once"):
        read_all(tmp_path)


def test_a_cropped_array_travels_without_the_rest(rng):
    x = rng.normal(size=(2, 10**6))
    packed = pickle.dumps(Recording.from_array(x, 1000, captors=["a", "b"]).crop(500, 501))
    assert len(packed) < x.nbytes / 100
    assert_array_equal(pickle.loads(packed).read(0, 1e4)["b"].samples, x[1, 500_000:501_000])


def test_the_fingerprint_follows_the_inputs(tmp_path, x):
    paths = write_parts(tmp_path, x, [(0, 2560), (2560, 7680)])
    whole, early = (open_recording(paths).crop(0, GPS + end).fingerprint() for end in (30, 5))
    assert open_recording(paths[::-1]).crop(0, GPS + 30).fingerprint() == whole
    os.utime(paths[1], (0, 0))
    assert open_recording(paths).crop(0, GPS + 30).fingerprint() != whole
    assert open_recording(paths).crop(0, GPS + 5).fingerprint() == early
    arrays = [x, x.copy(), np.append(x[:-1], 0)]
    same, copy, changed = (Recording.from_array(array, 256).fingerprint() for array in arrays)
    assert same == copy != changed


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((np.ones((100, 2)), 1), "transpose"),
        ((np.ones((2, 3, 9)), 1), "shape"),
        ((np.ones(9, complex), 1), "give real"),
        (([[1, 2, 3], [1, 2]], 1), "differ in length"),
        ((np.ones(9), 0), "rate of 0 Hz"),
        ((np.ones((2, 9)), 1, 0, ["H1", "H1"]), "2 different names"),
        ((np.ones((600, 600)), 1), "limit of 512"),
    ],
)
def test_a_wrong_array_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Recording.from_array(*arguments)
