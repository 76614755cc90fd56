"""Packed arrays, spectra that lie among recordings, and line breaks in cells."""

import csv

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from recordings import GPS, read_all, write_gwpy

from gwsbite import InputError
from gwsbite.data import ReadSettings, open_recording, read_segments


@pytest.fixture
def counts(rng):
    return np.round(300 * rng.normal(size=1024)).astype("i2")


def netcdf(folder, values, **attributes):
    """At 100 Hz, by a clock that is packed too."""
    with h5py.File(folder / "a.nc", "w") as file:
        file["time"] = 10 * np.arange(len(values), dtype="i4")
        file["time"].attrs.update(units="s", scale_factor=np.float32([0.001]), add_offset=[GPS])
        file.create_dataset("pressure", data=values).attrs.update(attributes)
    return folder / "a.nc"


@pytest.mark.parametrize("dtype", ["<i2", ">i2"])
def test_samples_and_clock_are_unpacked(tmp_path, counts, dtype):
    both = np.c_[counts, counts[::-1]].astype(dtype)
    found = read_all(netcdf(tmp_path, both, scale_factor=0.5, add_offset=20.0).parent)
    assert (found["1"].start, found["1"].rate) == (GPS, 100)
    assert_array_equal([found["0"].samples, found["1"].samples], 20 + both.T / 2)


@pytest.mark.parametrize(
    "attributes",
    [
        {"_FillValue": np.int16([-1999])},
        {"missing_value": np.int16([-5000, -1999])},
        {"missing_value": "-1999"},
        {"valid_range": np.int16([-1500, 1500])},
        {"valid_range": [-150.0, 150.0]},
        {"valid_min": np.int16(-1500)},
    ],
)
def test_what_the_file_calls_missing_is_a_gap(tmp_path, counts, attributes):
    counts[100:103] = -1999
    samples = read_all(netcdf(tmp_path, counts, scale_factor=0.1, **attributes))["pressure"].samples
    assert_allclose(samples, np.where(counts == -1999, np.nan, counts / 10))


def test_a_fill_value_is_compared_in_the_samples_precision(tmp_path, counts):
    values = np.where(np.arange(1024) == 7, -999.9, counts).astype("f4")
    samples = read_all(netcdf(tmp_path, values, missing_value=-999.9))["pressure"].samples
    assert np.flatnonzero(np.isnan(samples)).tolist() == [7]


def test_unsigned_counts_in_a_signed_type(tmp_path, counts):
    true = (2.0**15 + counts).astype("u2")
    true[5] = 33000
    path = netcdf(tmp_path, true.view("i2"), _Unsigned=b"true", _FillValue=true.view("i2")[5])
    assert_array_equal(read_all(path)["pressure"].samples, np.where(true == 33000, np.nan, true))


def asd(f):
    return 1e-23 * (1 + (30 / np.maximum(f, 1)) ** 4 + f / 1000)


def as_text(path, f, values, header=""):
    np.savetxt(path.with_suffix(".txt"), np.c_[f, values], header=header)


def as_headed_text(path, f, values):
    as_text(path, f, values / values.min(), "Frequency[Hz] level")


def as_npy(path, f, values):
    np.save(path, np.c_[f, values])


def as_lone_vector(path, f, values):
    np.save(path, values)


def as_two_datasets(path, f, values):
    with h5py.File(path.with_suffix(".h5"), "w") as file:
        file.update(f=f, V1=np.log10(values))


def as_pycbc(path, f, values):
    with h5py.File(path.with_suffix(".hdf"), "w") as file:
        file.create_dataset("data", data=values).attrs.update(delta_f=0.125, epoch=GPS)


def as_gwpy(path, f, values):
    series = pytest.importorskip("gwpy.frequencyseries").FrequencySeries(values, df=0.5, name="V1")
    series.write(path.with_suffix(".h5"))
    with pytest.raises(InputError, match="spectrum"):
        open_recording(series)


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("f", [np.arange(1024.0), np.geomspace(9, 8000, 300)], ids=["even", "log"])
@pytest.mark.parametrize(
    "write", [as_text, as_headed_text, as_npy, as_lone_vector, as_two_datasets, as_pycbc, as_gwpy]
)
def test_a_spectrum_is_never_a_captor(tmp_path, counts, write, f, power):
    write(tmp_path / "V1", f, asd(f) ** power)
    (path,) = tmp_path.iterdir()
    with pytest.raises(InputError, match="holds a spectrum"):
        open_recording(path)
    write_gwpy(tmp_path / "strain.h5", {"H1:STRAIN": counts})
    recording = open_recording(tmp_path, ReadSettings(rate=256))
    assert recording.captors == ("H1",)
    assert "spectrum" in recording.passed_over[0].why


@pytest.mark.parametrize("write", [as_text, as_npy])
def test_recordings_that_are_never_negative_are_no_spectra(tmp_path, counts, write):
    t = np.arange(1024) / 256
    kinds = {
        "offset_strain": 1e-18 + 1e-23 * counts,
        "pulse": 1e-21 * np.exp(-((t - 2) ** 2)),
        "decay": 1e4 * np.exp(-t) + np.abs(counts),
        "psd_sensor": 5000.0 + counts,
    }
    for name, values in kinds.items():
        write(tmp_path / name, t, values)
        (series,) = read_all(next(tmp_path.glob(f"{name}.*"))).values()
        assert_array_equal(series.samples, values)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("note", ["door\nopen", "a\r\n\r\n1,2,3\r\n", 'the "big"\n# 2 door'])
def test_a_quoted_cell_may_hold_line_breaks(tmp_path, counts, separator, note):
    rows = [(i / 8, note if i in (0, 9, 63) else "quiet", counts[i]) for i in range(64)]
    with (tmp_path / "a.csv").open("w", newline="") as file:
        csv.writer(file, delimiter=separator).writerows([("time\n(s)", "note", "east"), *rows])
    east = read_all(tmp_path / "a.csv")["east"]
    assert east.rate == 8
    assert_array_equal(east.samples, counts[:64])


@pytest.mark.parametrize("note", ['5" pipe', '"', '"unclosed'])
def test_a_stray_quote_joins_no_rows(tmp_path, note):
    (tmp_path / "a.csv").write_text(f"start,end,why\n1,2,{note}\n3,4,{note}\n5,6,wind\n")
    assert list(read_segments(tmp_path / "a.csv")) == [(1, 2), (3, 4), (5, 6)]


def test_an_empty_column_of_notes_is_no_captor(tmp_path, counts):
    rows = "".join(f"{i / 8},{counts[i]},,\n" for i in range(64))
    (tmp_path / "a.csv").write_text("time,east,north,Notes\n" + rows)
    assert open_recording(tmp_path / "a.csv").captors == ("east", "north")


def test_lines_keep_their_numbers_below_a_line_break(tmp_path):
    (tmp_path / "a.csv").write_text('start,end,why\n1,2,"wind\ngust"\n4,3,truck\n')
    with pytest.raises(InputError, match="line 4: 4 to 3"):
        read_segments(tmp_path / "a.csv")


@pytest.mark.parametrize("active", [[(3, 4.5)], []])
@pytest.mark.parametrize("as_table", [True, False])
def test_triggers_beside_a_flag_veto_nothing(tmp_path, active, as_table):
    flag = pytest.importorskip("gwpy.segments").DataQualityFlag("L1:A:1", active, [(0, 32)])
    triggers = np.array([(9, 16.3, 16.5)], [(name, "f8") for name in ("snr", "tstart", "tend")])
    with h5py.File(tmp_path / "a.h5", "w") as file:
        if as_table:
            file["L1"] = triggers
        else:
            file.update({f"L1/{name}": triggers[name] for name in triggers.dtype.names})
    assert list(read_segments(tmp_path / "a.h5")) == [(16.3, 16.5)]
    with h5py.File(tmp_path / "a.h5", "a") as file:
        flag.write(file, path=flag.name, format="hdf5")
    assert list(read_segments(tmp_path / "a.h5")) == active
