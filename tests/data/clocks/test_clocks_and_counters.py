"""What a table's columns are taken for: times in some unit, a counter, or samples."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from recordings import read_all

from gwsbite import InputError
from gwsbite.data import ReadSettings, open_recording

ROWS = 200
ELAPSED = np.arange(ROWS) / 100
UNIX, GPS = 1442224229, 1126259446  # the same instant
X = np.round(np.random.default_rng(1).normal(size=(2, ROWS)), 4)


@pytest.fixture
def table(tmp_path):
    """Writes columns, with the two of X after them."""

    def write(head, *columns, separator=","):
        rows = zip(*(np.asarray(column).tolist() for column in (*columns, *X)), strict=False)
        text = "".join(separator.join(map(str, row)) + "\n" for row in rows)
        (tmp_path / "a.csv").write_text(f"{head}\n{text}", encoding="utf-8")
        return tmp_path / "a.csv"

    return write


def assert_read(path, start, rate=100, given_rate=None):
    found = read_all(path, rate=given_rate)
    assert_array_equal([series.samples for series in found.values()], X)
    for series in found.values():
        assert (series.start, series.rate) == (pytest.approx(start, abs=1e-6), rate)


SPELLINGS = {
    1e9: "time_ns|Time (nsec)|nanos|t [nanoseconds]",
    1e6: "Time (μs)|Time (µs)|time (us)|TIME_USEC|micros|Time [uS]|t/µs|time (microseconds)",
    1e3: "time (ms)|timeMs|Time (msec)|millis|elapsed (ms)|Zeit [ms]|x (ms)|Time in milliseconds"
    "|elapsed_time_ms|Timestamp (ms)|time since start (ms)|Temps (millisecondes)|ms"
    "|time_from_start_ms|sampleTimeMs|tms|time (milli seconds)",
    1: "time|t|Time (sec.)|seconds|Sample Time|timesec|time (s, relative)|Temps|time_of_day",
    1 / 60: "time (min)|minutes|t_min|Elapsed Time (mins)",
    1 / 3600: "time (h)|hours|Time [hrs]|h",
    1 / 86400: "time (days)|t (d)|day",
}


@pytest.mark.parametrize(
    ("heading", "per_second"),
    [(each, factor) for factor, text in SPELLINGS.items() for each in text.split("|")],
)
def test_every_spelling_of_a_unit(table, heading, per_second):
    assert_read(table(f'"{heading}",a,b', (5 + ELAPSED) * per_second), 5)


@pytest.mark.parametrize(
    ("head", "separator"),
    [
        ("Time,a,b\n(ms),(V),(V)", ","),
        ("Time,a,b\nms,V,V", ","),
        ("# time a b\n# ms V V", " "),
        ("# time in ms\nt,a,b", ","),
        ("Horizontal Units,ms\ntime,a,b", ","),
        ("Time (ms)  Channel 1  Channel 2", " "),
        ("# Time (ms) Channel 1 Channel 2", " "),
        ("# time (ms), a, b", "\t"),
        ("time (ms),1,2", ","),
        ("x-axis,1,2\nmillisecond,Volt,Volt", ","),
        ("Time,a,b\nms,mV,mV\n,Smp,Avg", ","),
    ],
)
def test_a_unit_elsewhere_in_the_title(table, head, separator):
    assert_read(table(head, 5000 + 10 * np.arange(ROWS), separator=separator), 5)


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("unix_time", UNIX + ELAPSED),
        ("time (unix)", UNIX + ELAPSED),
        ("POSIX", UNIX + ELAPSED),
        ("epoch_ms", UNIX * 1000 + 10 * np.arange(ROWS)),
        ("unixtime", UNIX * 1000 + 10 * np.arange(ROWS)),
        ("timestamp", UNIX * 10**9 + 10**7 * np.arange(ROWS)),
        ("seconds since 1970-01-01", UNIX + ELAPSED),
        ("time_corrected", GPS + ELAPSED),
        ("gps_timestamp", GPS + ELAPSED),
        ("time (ms) since 2015-09-14 09:50:29", 10 * np.arange(ROWS)),
        ("seconds since 2015-9-14 3:50:29 -6:00", ELAPSED),
        (f"Time [s] from 2015-09-14 09:50:29 UTC ({GPS}.0)", ELAPSED),
        (f"seconds after GPS {GPS}", ELAPSED),
        ("time", UNIX * 1000 + 10 * np.arange(ROWS)),
        ("timestamp", [f"2015-09-14T09:50:{29 + t:06.3f}Z" for t in ELAPSED]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_times_from_another_epoch(table, heading, times):
    assert_read(table(f"{heading},a,b", times), GPS)


@pytest.mark.parametrize(
    ("heading", "times", "word"),
    [
        ("timestamp", UNIX + ELAPSED, "a, b: the column 'timestamp' was taken for Unix time"),
        ("time", UNIX * 1000 + 10 * np.arange(ROWS), "read.time_unit='gps ms'"),
        ("time", 1.7e9 + ELAPSED, "taken for GPS time, after 2030"),
        # There were leap seconds in 2005, 2008, 2012 and 2015.
        ("seconds since 2000-01-01", 495539429 + ELAPSED, "which add up to 4 s"),
        ("time (CEST)", [f"2015-09-14 11:50:{29 + t:06.3f}" for t in ELAPSED], "taken as UTC"),
    ],
    ids=range(5),
)
def test_what_is_assumed_of_a_clock_is_said(table, heading, times, word):
    (caution,) = open_recording(table(f"{heading},a,b", times)).cautions
    assert word in caution


def test_a_date_after_2030_is_in_no_doubt(table):
    dates = [f"2031-09-14T09:50:{29 + t:06.3f}" for t in ELAPSED]
    assert open_recording(table("time,a,b", dates)).cautions == []


def test_an_origin_that_is_not_understood_is_refused(table):
    with pytest.raises(InputError, match=r"the date in .* is not understood"):
        open_recording(table("seconds since 01/02/2015,a,b", ELAPSED))


@pytest.mark.parametrize("name", ["T", "temperature", "gyro [rad s^-1]"])
def test_a_captor_that_rises_beside_the_clock_is_a_captor(table, name):
    trend = np.round(20 + ELAPSED + ELAPSED**2, 4)
    found = read_all(table(f"time,{name},a,b", ELAPSED, trend))
    assert_array_equal(found[name].samples, trend)


def test_a_captor_in_ms_is_no_fraction_of_the_seconds_before_it(table):
    delays = np.round(20 + X[0], 4)
    found = read_all(table("time,ping (ms),a,b", GPS + np.arange(ROWS), delays))
    assert_array_equal(found["ping (ms)"].samples, delays)
    assert (found["a"].start, found["a"].rate) == (GPS, 1)


def test_a_loggers_rows_of_units_and_processing_are_no_names(table):
    title = "TOA5,Station,CR1000,1,Std,x\nTIMESTAMP,RECORD,a,b\nTS,RN,mV,mV\n,,Smp,Avg"
    dates = [f'"2015-09-14 09:50:{29 + t:05.2f}"' for t in ELAPSED]
    path = table(title, dates, 7 + np.arange(ROWS))
    assert list(read_all(path)) == ["a", "b"]
    assert_read(path, GPS)


@pytest.mark.parametrize(
    "head",
    [
        *("time (fortnights)", "time_jiffies", "Time (10 ms)", "t (ps)", "MJD", "time (m)"),
        *("Frequency (Hz)", "depth [m]", "ticks", "time (1/s)", "time,a,b\nticks"),
    ],
)
def test_a_unit_that_is_not_understood_is_never_taken_for_seconds(table, head):
    path = table(f"{head},V,W", 5 + ELAPSED)
    with pytest.raises(InputError, match=r"a\.csv: the unit .* is not understood.*read\.rate"):
        open_recording(path)
    assert_read(path, 0, 7, given_rate=7)
    assert "times were not used" in open_recording(path, ReadSettings(rate=7)).cautions[0]


def test_of_several_clocks_the_dated_one_is_taken_and_none_is_a_captor(table):
    path = table("elapsed,date,gps,a,b", ELAPSED, ["2015-09-14"] * ROWS, GPS + ELAPSED)
    assert_read(path, GPS)
    passed_over = {each.what for each in open_recording(path).passed_over}
    assert passed_over == {"the column 'elapsed'", "the column 'date'"}


def test_whole_seconds_and_their_nanoseconds(table):
    whole, part = np.divmod(np.arange(ROWS) * 10**7, 10**9)
    assert_read(table("gps,gps_ns,a,b", GPS + whole, part), GPS)


@pytest.mark.parametrize("name", ["T (K)", "h", "NS", "min", "N", "T", "rise time (ms)"])
def test_a_captor_may_have_a_name_that_looks_like_a_unit(table, name):
    counts = np.round(X[0] * 100)
    found = read_all(table(f"{name},a,b", counts), rate=100)
    assert_array_equal(found[name].samples, counts)


COUNTERS = [
    (",a,b", 100 + np.arange(ROWS)),
    ("Unnamed: 0,a,b", 100 + 4 * np.arange(ROWS)),
    ("Sample No.,a,b", np.arange(ROWS) - 50),
    ("#,a,b", 7 + np.arange(ROWS)),
    ("whatever,a,b", 5000 + np.arange(ROWS)),
    ("packet,a,b", np.arange(ROWS) % 64),
    ("", 100 + np.arange(ROWS)),
    ("n,a,b", 900 - np.arange(ROWS)),
    ("a,b", 100 + np.arange(ROWS)),
]


@pytest.mark.parametrize(("head", "counter"), COUNTERS, ids=[head for head, _ in COUNTERS])
def test_a_row_counter_is_passed_over_wherever_it_starts(table, head, counter):
    path = table(head, counter)
    assert_read(path, 0, given_rate=100)
    with pytest.raises(InputError, match="does not state its sample rate"):
        open_recording(path)


def test_an_index_of_gps_seconds_is_a_clock(table):
    assert_read(table(",a,b", GPS + np.arange(ROWS)), GPS, 1)


def test_a_counter_beside_the_times(table):
    assert_read(table(",time,a,b", 100 + np.arange(ROWS), GPS + ELAPSED), GPS)
    assert_read(table("time,index,a,b", GPS + ELAPSED, 100 + np.arange(ROWS)), GPS)


def test_rows_that_a_counter_skips_are_missing_and_shift_nothing(table):
    rows = np.delete(np.arange(ROWS + 3), [50, 51, 120])
    samples = read_all(table(",a,b", 100 + rows), rate=100)["a"].samples
    assert_array_equal(samples[rows], X[0])
    assert np.flatnonzero(np.isnan(samples)).tolist() == [50, 51, 120]


def test_nothing_overrules_read_rate_in_silence(table):
    recording = open_recording(table("time,a,b", ELAPSED), ReadSettings(rate=250, start=GPS))
    assert recording.rate("a") == 100
    assert "read.rate (250 Hz) was not used" in recording.cautions[0]
    assert "read.start was not used" in recording.cautions[1]
    assert open_recording(table("time,a,b", ELAPSED), ReadSettings(rate=100)).cautions == []


def test_times_without_a_date_do_not_overrule_read_start_in_silence(table):
    (caution,) = open_recording(table("time,a,b", 5 + ELAPSED), ReadSettings(start=GPS)).cautions
    assert "read.start was not used, since the start is 5 by the column 'time'" in caution


def grouped(value, thousands, decimal, digits):
    return f"{value:,.{digits}f}".translate(str.maketrans({",": thousands, ".": decimal}))


@pytest.mark.parametrize("digits", [0, 2, 3])
@pytest.mark.parametrize(
    ("thousands", "decimal", "separator"),
    [
        (",", ".", ","),
        (",", ".", "\t"),
        (".", ",", ";"),
        (" ", ",", ";"),
        (" ", ".", "\t"),
        ("\u202f", ",", " "),
        ("'", ".", ";"),
    ],
)
@pytest.mark.parametrize("scale", [500, 3e7])
def test_thousands_separators(tmp_path, thousands, decimal, separator, digits, scale):
    values = np.round(X[0] * scale, digits)
    quote = '"' * (separator == thousands)
    times = [grouped(time, "", decimal, 2) for time in ELAPSED]
    cells = [quote + grouped(value, thousands, decimal, digits) + quote for value in values]
    rows = map(separator.join, zip(times, cells, strict=True))
    path = tmp_path / "thousands.csv"
    path.write_text("\n".join([f"time{separator}east", *rows]), encoding="utf-8")
    assert_allclose(read_all(path)["east"].samples, values, rtol=1e-15)


def test_whole_numbers_alone_show_that_their_marks_are_for_thousands(tmp_path):
    values = np.round(X * 2000)
    (tmp_path / "a.txt").write_text("".join(f"{a:,.0f}\t{b:,.0f}\n" for a, b in values.T))
    assert_array_equal(read_all(tmp_path / "a.txt", rate=1)["1"].samples, values[1])


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([f"{value + 5000:,.3f}" for value in X[0]], "line 2: more columns than headings"),
        ([f"{value * 900:,.3f}" for value in X[0]], r"line \d+: [45] columns where other rows"),
        ([f"{value} mV" for value in X[0]], "line 2: '0.3456 mV' is not a number"),
        ([f'"{value + 5:.0f},00,0.5"' for value in X[0] * 100], "line 2: .* is not a number"),
    ],
    ids=range(4),
)
def test_numbers_that_cannot_be_read_are_never_dropped(table, cells, cause):
    with pytest.raises(InputError, match=cause):
        open_recording(table("time,east,a,b", ELAPSED, cells))


SLIST = "TIMESERIES XX_STA__{}_D, {} samples, 250 sps, 2015-09-14T09:50:29.000000, {}, FLOAT, \n"


def test_slist_and_tspair_hold_one_channel_for_each_header(tmp_path):
    six_a_line = "".join("\t".join(map(str, X[0, i : i + 6])) + "\n" for i in range(0, ROWS, 6))
    pairs = "".join(f"2015-09-14T09:50:29.{4 * i:03d}  {value}\n" for i, value in enumerate(X[1]))
    text = SLIST.format("HHZ", ROWS, "SLIST") + six_a_line + SLIST.format("HHN", ROWS, "TSPAIR")
    (tmp_path / "a.txt").write_text(text + pairs)
    assert_read(tmp_path / "a.txt", GPS, 250)
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(InputError, match="0 samples where its header says 200"):
        open_recording(tmp_path / "a.txt")


@pytest.mark.parametrize(
    "title", ["NPTS=  200, DT= .0050 SEC", "# 200 samples of Z", "LENGTH: 200"]
)
def test_other_files_with_several_samples_to_a_line_are_refused(tmp_path, title):
    np.savetxt(tmp_path / "a.txt", X[0].reshape(-1, 5), header=title, comments="")
    with pytest.raises(InputError, match="one channel with 5 samples to a line"):
        read_all(tmp_path / "a.txt", rate=200)


def test_a_spreadsheets_day_numbers_are_not_taken_for_seconds_in_silence(table):
    (caution,) = open_recording(table("timestamp,a,b", 42261.41 + ELAPSED / 864)).cautions
    assert "if it counts days" in caution


@given(st.integers(-(10**6), 10**7), st.integers(1, 50), st.sampled_from([3, 250, 4096.5]))
def test_no_counter_without_a_heading_overrules_read_rate(tmp_path_factory, first, step, rate):
    path = tmp_path_factory.getbasetemp() / "counted.txt"
    np.savetxt(path, np.c_[first + step * np.arange(ROWS), X.T])
    assert_read(path, 0, rate, given_rate=rate)
