"""Times that a table spreads over several columns, or writes as a time of day."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from recordings import read_all

from gwsbite.data import ReadSettings, open_recording

ROWS = 80
X = np.round(np.random.default_rng(2).normal(size=(2, ROWS)), 4)
NEW_YEARS_EVE = datetime(2019, 12, 31, 23, 59, 50)


@pytest.fixture
def gps_of():
    time = pytest.importorskip("astropy.time")
    from astropy.utils import iers

    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        yield lambda date: time.Time(date, scale="utc").gps


@pytest.fixture
def table(tmp_path):
    """Writes the cells of each row's time, with the two columns of X after them."""

    def write(head, times, separator=","):
        rows = [f"{head},a,b"] + [f"{t},{a},{b}" for t, a, b in zip(times, *X, strict=True)]
        (tmp_path / "a.csv").write_text("\n".join(rows).replace(",", separator))
        return tmp_path / "a.csv"

    return write


def written(form, step, first=NEW_YEARS_EVE):
    """The times as strftime writes them, with %L for milliseconds."""
    dates = [first + timedelta(seconds=step * row) for row in range(ROWS)]
    return [date.strftime(form.replace("%L", str(date.microsecond // 1000))) for date in dates]


def assert_read(path, start, rate, given_rate=None):
    found = read_all(path, rate=given_rate)
    assert list(found) == ["a", "b"]
    assert_array_equal([series.samples for series in found.values()], X)
    assert found["a"].start == pytest.approx(start, abs=1e-6, rel=0)
    assert found["a"].rate == pytest.approx(rate, rel=1e-12)


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize(
    ("head", "form"),
    [
        ("date,time", "%Y-%m-%d,%H:%M:%S.%f"),
        ("Time,Date", "%H:%M:%S.%f,%Y/%m/%d"),
        ("year,month,day,hour,minute,second", "%Y,%m,%d,%H,%M,%S.%f"),
        ("YYYY,MM,DD,hh,mm,ss", "%Y,%m,%d,%H,%M,%S.%f"),
        ("yy,mm,dd,hh,mm,ss", "%y,%m,%d,%H,%M,%S.%f"),
        ("year,doy,hr,min,sec,msec", "%Y,%j,%H,%M,%S,%L"),
        ("year,month,day,time", "%Y,%m,%d,%H:%M:%S.%f"),
        ("date,hour,minute,second", "%Y-%m-%d,%H,%M,%S.%f"),
    ],
)
def test_a_date_in_parts_is_one_clock(table, gps_of, head, form, separator):
    path = table(head, written(form, 0.25), separator)
    assert_read(path, gps_of(NEW_YEARS_EVE), 4)
    assert open_recording(path).cautions == []


@pytest.mark.parametrize(
    ("head", "form", "step"),
    [
        ("year,month,day,hour,minute", "%Y,%m,%d,%H,%M", 60),
        ("year,month,day,hour", "%Y,%m,%d,%H", 3600),
        ("year,month,day", "%Y,%m,%d", 86400),
    ],
)
def test_the_finer_parts_may_be_left_out(table, gps_of, head, form, step):
    first = datetime(2020, 2, 28, 0 if step == 86400 else 23)
    assert_read(table(head, written(form, step, first)), gps_of(first), 1 / step)


def test_the_minute_is_not_taken_for_the_month(table, gps_of):
    first = datetime(2021, 3, 4, 10, 7)
    times = written("%H,%M,%S.%f,%d,%m,%Y", 0.25, first)
    assert_read(table("hh,mm,ss,dd,mm,yyyy", times), gps_of(first), 4)


def test_a_leap_second_is_a_second_like_any_other(table, gps_of):
    before = [f"2016,12,31,23,59,{second}" for second in range(61)]
    after = [f"2017,1,1,0,0,{second}" for second in range(ROWS - len(before))]
    path = table("year,month,day,hour,minute,second", before + after)
    assert_read(path, gps_of("2016-12-31 23:59:00"), 1)


def test_gps_weeks_and_their_seconds(table, gps_of):
    weeks, seconds = np.divmod(2047 * 604800 + 604790 + np.arange(ROWS) / 4, 604800)
    times = [f"{week:.0f},{second}" for week, second in zip(weeks, seconds, strict=True)]
    # Week 2048 began at 23:59:42 UTC.
    assert_read(table("gps_week,tow", times), gps_of("2019-04-06 23:59:32"), 4)


@pytest.mark.parametrize(
    ("head", "form"), [("time", "%H:%M:%S.%f"), ("hour,minute,second", "%H,%M,%S.%f")]
)
def test_a_time_of_day_counts_from_midnight_and_runs_past_the_next(table, head, form):
    path = table(head, written(form, 0.25))
    assert_read(path, 86400 - 10, 4)
    (caution,) = open_recording(path).cautions
    assert "the times count from midnight" in caution


def test_a_time_of_day_gives_way_to_gps_times(table, gps_of):
    start = gps_of(NEW_YEARS_EVE)
    times = [f"{cell},{start + row}" for row, cell in enumerate(written("%H:%M:%S", 1))]
    path = table("time,gps", times)
    assert_read(path, start, 1)
    assert open_recording(path).cautions == []


def test_parts_that_repeat_are_neither_the_clock_nor_captors(table):
    path = table("year,month,day,hour,minute", written("%Y,%m,%d,%H,%M", 0.25))
    assert_read(path, 0, 4, given_rate=4)
    (passed_over,) = open_recording(path, ReadSettings(rate=4)).passed_over
    assert passed_over.why == "too coarse to tell the rows apart"
