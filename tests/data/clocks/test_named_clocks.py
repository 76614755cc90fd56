"""`read.time_column` and `read.time_unit`, in every kind of table."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pydantic import ValidationError
from recordings import read_all
from scipy.io import savemat

from gwsbite import InputError
from gwsbite.data import ReadSettings, open_recording

ROWS = 200
TICKS = 5000 + 10 * np.arange(ROWS)  # in ms: 100 Hz, from 5 s
UNIX, GPS = 1442224229, 1126259446  # the same instant
X = np.round(np.random.default_rng(3).normal(size=(2, ROWS)), 4)


def write(folder, kind, **columns):
    path = folder / f"table.{kind}"
    if kind == "h5":
        with h5py.File(path, "w") as file:
            file.update(columns)
    elif kind == "mat":
        savemat(path, columns)
    elif kind == "npy":
        np.save(path, np.column_stack(list(columns.values())))
    else:
        rows = [map(str, row) for row in zip(*columns.values(), strict=True)]
        head = [columns] if kind == "csv" else []
        path.write_text("\n".join(map(",".join, head + rows)))
    return path


def assert_read(path, first, hertz=100, **keys):
    found = read_all(path, **keys)
    assert_array_equal([series.samples for series in found.values()], X)
    for series in found.values():
        assert (series.start, series.rate) == (pytest.approx(first, abs=1e-6), hertz)
    assert open_recording(path, ReadSettings(**keys)).cautions == []


@pytest.mark.parametrize(
    ("kind", "column"),
    [("csv", "q"), ("csv", 1), ("txt", 1), ("txt", "1"), ("h5", "/q"), ("mat", "q"), ("npy", 1)],
)
def test_any_column_in_any_unit(tmp_path, kind, column):
    path = write(tmp_path, kind, a=X[0], q=TICKS, b=X[1])
    assert_read(path, 5, time_column=column, time_unit="ms")


@pytest.mark.parametrize("kind", ["csv", "txt", "h5", "mat", "npy"])
def test_the_unit_alone(tmp_path, kind):
    assert_read(write(tmp_path, kind, t=TICKS, a=X[0], b=X[1]), 5, time_unit="msec")


@pytest.mark.parametrize("kind", ["csv", "h5"])
@pytest.mark.parametrize(
    ("heading", "first", "unit", "start"),
    [
        ("time (s)", 5000, "ms", 5),
        ("time (ticks)", 5000, "ms", 5),
        ("index", 0, "ms", 0),
        ("time (ms)", UNIX * 1000, "unix", GPS),
        ("unix_time (s)", UNIX * 1000, "ms", GPS),
        ("timestamp", GPS * 1000, "gps ms", GPS),
        ("hours since 2015-09-14 09:50:29", 0, "ms", GPS),
        ("time", 5000, "ms since 2015-09-14 09:50:29", GPS + 5),
    ],
)
def test_the_job_overrules_as_much_as_it_says(tmp_path, kind, heading, first, unit, start):
    path = write(tmp_path, kind, **{heading: first + TICKS - TICKS[0]}, a=X[0], b=X[1])
    assert_read(path, start, time_column=heading, time_unit=unit)


@pytest.mark.parametrize("kind", ["csv", "h5"])
def test_other_times_are_no_captors(tmp_path, kind):
    spare = {"gps": GPS + TICKS / 500, "time": X[0]}
    path = write(tmp_path, kind, **spare, elapsed=TICKS / 1000, a=X[0], b=X[1])
    assert_read(path, 5, time_column="elapsed")


@pytest.mark.parametrize("kind", ["csv", "h5"])
def test_no_clock_leaves_a_trend_a_captor_and_uneven_times_unused(tmp_path, kind):
    path = write(tmp_path, kind, level=TICKS / 7, time=np.sort(X[0]), a=X[0])
    found = read_all(path, time_column="none", rate=3)
    assert {name: series.rate for name, series in found.items()} == {"level": 3, "a": 3}


def test_a_part_of_a_clock_names_the_whole(tmp_path):
    of_day = [f"09:50:{29 + row / 100:05.2f}" for row in range(ROWS)]
    path = write(tmp_path, "csv", day=["2015-09-14"] * ROWS, when=of_day, a=X[0], b=X[1])
    assert_read(path, GPS, time_column="when")


def test_a_named_clock_overrules_the_stated_rate_and_counts_from_the_stated_start(tmp_path):
    path = write(tmp_path, "h5", fs=7, t0=GPS, q=TICKS - TICKS[0], a=X[0], b=X[1])
    series = read_all(path, time_column="q", time_unit="ms")["a"]
    assert (series.start, series.rate) == (GPS, 100)


@pytest.mark.parametrize("kind", ["csv", "h5", "mat", "npy"])
def test_a_clock_that_is_not_there_is_refused(tmp_path, kind):
    path = write(tmp_path, kind, t=TICKS, a=X[0], b=X[1])
    with pytest.raises(InputError, match=r"table\..*has no .*'tt'.*read\.time_column"):
        read_all(path, time_column="tt")


def test_keys_that_a_file_has_no_use_for_are_not_ignored_in_silence(tmp_path):
    path = write(tmp_path, "h5", fs=7, a=X[0], b=X[1])
    column, unit = open_recording(path, ReadSettings(time_column=0, time_unit="ms")).cautions
    assert "read.time_column was not used" in column
    assert "read.time_unit was not used" in unit


@pytest.mark.parametrize("unit", ["ticks", "m", "time", "10 ms", "s since 01/02/2015"])
def test_a_unit_that_is_not_understood_is_refused(unit):
    with pytest.raises(ValidationError, match="give one of ns"):
        ReadSettings(time_unit=unit)


@pytest.mark.parametrize("kind", ["csv", "h5", "mat"])
@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("time", np.sort(X[0])),
        ("ticks", TICKS / 7),
        ("index", np.arange(ROWS)),
        ("level", TICKS / 7),
        ("timestamp", UNIX + TICKS / 1000),
        ("time", 1.7e9 + TICKS / 1000),
        ("time", 42261 + TICKS / 1000),
    ],
    ids=range(7),
)
def test_what_comes_of_a_guess_names_the_keys(tmp_path, kind, heading, times):
    path = write(tmp_path, kind, **{heading: times}, a=X[0], b=X[1])
    try:
        (words,) = open_recording(path).cautions
    except InputError as error:
        words = str(error)
    assert path.name in words or words.startswith("a, b: ")
    assert "read.time_column" in words
    assert "read.time_unit" in words
