"""miniSEED and SAC, as ObsPy writes them."""

import pickle
import sys

import numpy as np
import pytest

from gwsbite.data import open_recording
from gwsbite.errors import InputError

obspy = pytest.importorskip("obspy")

DATE = obspy.UTCDateTime("2015-09-14T09:50:45.25")
GPS = 1126259462.25
RATE = 50
COUNTS = np.random.default_rng(0).integers(-5000, 5000, 3000).astype(np.int32)


def trace(first=0, last=3000, station="AB", gain=1):
    header = {"network": "XX", "station": station, "channel": "HHZ", "sampling_rate": RATE}
    return obspy.Trace(gain * COUNTS[first:last], header | {"starttime": DATE + first / RATE})


def saved(path, *traces, kind="MSEED", **options):
    obspy.Stream(list(traces)).write(str(path), kind, **options)
    return path


def samples(recording, captor="XX.AB..HHZ"):
    return recording.read(-np.inf, np.inf)[captor].samples


@pytest.mark.parametrize("kind", ["MSEED", "SAC"])
@pytest.mark.parametrize("byteorder", ["<", ">"])
def test_a_file_is_known_by_its_content_and_read_in_parts(tmp_path, kind, byteorder):
    path = saved(tmp_path / "day[1]", trace(), kind=kind, byteorder=byteorder)
    recording = pickle.loads(pickle.dumps(open_recording(path)))
    part = recording.read(GPS + 10, GPS + 20)["XX.AB..HHZ"]
    assert (part.start, part.rate) == (GPS + 10, RATE)
    np.testing.assert_array_equal(part.samples, COUNTS[500:1000])
    assert not recording.cautions


def test_a_gap_is_missing_time_and_other_stations_stay_apart(tmp_path):
    traces = trace(2000), trace(station="CD", gain=2), trace(0, 1000)
    recording = open_recording(saved(tmp_path / "x.mseed", *traces))
    assert list(recording.segments("XX.AB..HHZ")) == [(GPS, GPS + 20), (GPS + 40, GPS + 60)]
    np.testing.assert_array_equal(samples(recording)[2000:], COUNTS[2000:])
    np.testing.assert_array_equal(samples(recording, "XX.CD..HHZ"), 2 * COUNTS)


def test_repeated_records_count_once_and_disputed_ones_not_at_all(tmp_path):
    same = open_recording(saved(tmp_path / "a.mseed", trace(0, 2000), trace(1500), trace(10, 90)))
    np.testing.assert_array_equal(samples(same), COUNTS)
    differing = open_recording(saved(tmp_path / "b.mseed", trace(0, 2000), trace(1500, gain=2)))
    expected = np.r_[COUNTS[:1500], np.full(500, np.nan), 2 * COUNTS[2000:]]
    np.testing.assert_array_equal(samples(differing), expected)
    assert "overlap" in differing.cautions[0]


@pytest.mark.filterwarnings("ignore:File will be written")
def test_an_archive_is_read_without_its_logs(tmp_path):
    log = obspy.Trace(np.frombuffer(b"clock locked", "S1"), {"channel": "LOG", "sampling_rate": 0})
    saved(tmp_path / "XX.AB..HHZ.D.2015.257", trace(), log)
    assert open_recording(tmp_path).captors == ("XX.AB..HHZ",)


def test_damage_is_told(tmp_path):
    cut = saved(tmp_path / "x.mseed", trace(), reclen=512)
    cut.write_bytes(cut.read_bytes()[:-300])
    assert "x.mseed" in open_recording(cut).cautions[0]
    cut = saved(tmp_path / "x.sac", trace(), kind="SAC")
    cut.write_bytes(cut.read_bytes()[:-300])
    with pytest.raises(InputError, match="truncated"):
        samples(open_recording(cut))


def test_without_obspy_the_extra_is_named(tmp_path, monkeypatch):
    path = saved(tmp_path / "x.mseed", trace())
    monkeypatch.setitem(sys.modules, "obspy", None)
    with pytest.raises(InputError, match=r"pip install '.\[seismic\]'"):
        open_recording(path)
