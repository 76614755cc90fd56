import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from recordings import GPS, read_all

from gwsbite import InputError
from gwsbite.data import open_recording
from gwsbite.data.formats import frames

gwframe = pytest.importorskip("gwframe")


def write_frames(path, x, start=GPS, rate=256):
    """Frames of 4 s with strain, a microphone, and quality that fails in each one's last second."""
    with gwframe.FrameWriter(path) as writer:
        for index, samples in enumerate(x.reshape(-1, 4 * rate)):
            frame = gwframe.Frame(start=start + 4 * index, duration=4, name="H1")
            frame.add_channel("H1:GWOSC-STRAIN", samples, sample_rate=rate)
            frame.add_channel("H1:MIC", np.int16(samples * 1000), sample_rate=rate)
            words = np.array([3, 1, 3, 2], np.int32)
            frame.add_channel("H1:GWOSC-DQMASK", words, sample_rate=1, unit="0:DATA 1:CBC_CAT2 ")
            writer.write_frame(frame)
    return path


def test_frames_and_files_join_and_quality_is_honoured(tmp_path, rng):
    x = rng.normal(size=(4, 1024))
    write_frames(tmp_path / f"H-H1_TEST-{GPS}-8.gwf", x[:2])
    write_frames(tmp_path / f"H-H1_TEST-{GPS + 8}-8.gwf", x[2:], GPS + 8)
    assert_array_equal(
        read_all(tmp_path, channels="H1:MIC", quality=[])["H1"].samples, np.int16(x * 1000).ravel()
    )
    x[:, 768:] = np.nan
    found = open_recording(tmp_path).read(GPS + 1, GPS + 14)
    assert list(found) == ["H1"]
    assert_array_equal(found["H1"].samples, x.ravel()[256:-512])


def test_a_frame_is_unpacked_once_for_all_its_chunks(tmp_path, rng, monkeypatch):
    x = rng.normal(size=1024)
    recording = open_recording(write_frames(tmp_path / "a.gwf", x))
    assert_array_equal(recording.read(GPS, GPS + 1)["H1"].samples, x[:256])
    monkeypatch.delattr(gwframe, "FrameReader")
    assert_array_equal(recording.read(GPS + 2, GPS + 3)["H1"].samples, x[512:768])


def test_a_file_of_the_same_type_at_another_rate_is_not_misread(tmp_path, rng, monkeypatch):
    monkeypatch.setattr(frames, "QUICK_BYTES", 0)
    write_frames(tmp_path / f"H-H1_TEST-{GPS}-4.gwf", rng.normal(size=1024))
    write_frames(tmp_path / f"H-H1_TEST-{GPS + 4}-4.gwf", rng.normal(size=2048), GPS + 4, 512)
    with pytest.raises(InputError, match="is not at 256 Hz"):
        read_all(tmp_path)


@pytest.mark.parametrize(
    "damage", [lambda raw: raw[: len(raw) // 2], lambda raw: raw[:30000] + bytes(99) + raw[30099:]]
)
def test_a_damaged_file_gets_one_line(tmp_path, rng, damage):
    path = write_frames(tmp_path / "a.gwf", rng.normal(size=8192), rate=2048)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=r"a\.gwf: truncated, damaged"):
        read_all(path)


def test_without_the_extra_the_message_names_it(tmp_path, monkeypatch):
    (tmp_path / "a.gwf").touch()
    monkeypatch.setitem(sys.modules, "gwframe", None)
    monkeypatch.setitem(sys.modules, "lalframe", None)
    with pytest.raises(InputError, match=r"install '\.\[frames\].*glibc.*2\.34.*lalsuite"):
        open_recording(tmp_path)


@pytest.mark.parametrize(
    ("gwf", "hdf5"), [("formats/*LOSC*.gwf", "GW150914"), ("formats/HLV*.gwf", "formats/*.hdf")]
)
def test_real_frames_hold_what_their_hdf5_twins_do(real_data, gwf, hdf5):
    ours, twins = read_all(f"{real_data}/{gwf}"), read_all(f"{real_data}/{hdf5}")
    assert list(ours) == list(twins)
    for captor, twin in twins.items():
        assert (ours[captor].start, ours[captor].rate) == (twin.start, twin.rate)
        assert_array_equal(ours[captor].samples, twin.samples)


@pytest.fixture(params=["gwframe", "gwframe with other bindings", "lalframe"])
def either_library(request, monkeypatch):
    pytest.importorskip(request.param.split()[0])
    if "bindings" in request.param:
        monkeypatch.setattr(gwframe, "_core", object())
    if request.param == "lalframe":
        monkeypatch.setitem(sys.modules, "gwframe", None)


def test_either_library_reads_samples_and_masks(tmp_path, rng, either_library):
    x = rng.normal(size=2048)
    recording = open_recording(write_frames(tmp_path / "a.gwf", x))
    assert list(recording.failed("H1")) == [(GPS + 3, GPS + 4), (GPS + 7, GPS + 8)]
    assert_array_equal(recording.read(GPS + 4, GPS + 7)["H1"].samples, x[1024:1792])


def write_with_lal(path, x, start, offset):
    """A frame of 4 s, whose channel at 256 Hz begins `offset` seconds after it."""
    lal, lalframe = pytest.importorskip("lal"), pytest.importorskip("lalframe")
    epoch = lal.LIGOTimeGPS(start)
    series = lal.CreateREAL8TimeSeries(
        "H1:STRAIN", epoch + offset, 0, 1 / 256, lal.StrainUnit, len(x)
    )
    series.data.data = x
    frame = lalframe.FrameNew(epoch, 4, "test", 0, 0, 0)
    lalframe.FrameAddREAL8TimeSeriesProcData(frame, series)
    lalframe.FrameWrite(frame, str(path / f"H-H1_TEST-{start}-4.gwf"))


@pytest.mark.parametrize("quick_bytes", [0, 2**25])
@pytest.mark.parametrize(("offset", "length"), [(0.4 / 256, 1024), (1.5, 300), (0, 1500)])
def test_a_channel_need_not_start_or_end_with_its_frame(
    tmp_path, rng, monkeypatch, either_library, quick_bytes, offset, length
):
    monkeypatch.setattr(frames, "QUICK_BYTES", quick_bytes)
    x = rng.normal(size=length)
    write_with_lal(tmp_path, x, GPS, offset)
    series = read_all(tmp_path)["H1"]
    assert series.start == pytest.approx(GPS + offset, abs=1e-6)
    assert_array_equal(series.samples, x)


@pytest.mark.parametrize(
    ("offset", "length", "cause"), [(0.4 / 256, 1024, "between two"), (0, 1500, "beyond its frame")]
)
def test_a_large_file_unlike_its_type_is_not_misread(
    tmp_path, rng, monkeypatch, offset, length, cause
):
    monkeypatch.setattr(frames, "QUICK_BYTES", 0)
    write_with_lal(tmp_path, rng.normal(size=1024), GPS, 0)
    write_with_lal(tmp_path, rng.normal(size=length), GPS + 4, offset)
    with pytest.raises(InputError, match=f"{cause}.*a folder of its own"):
        read_all(tmp_path)


@pytest.mark.parametrize(
    ("strain", "other"),
    [
        ("V1:Hrec_hoft_16384Hz", "V1:Hrec_hoft_4096Hz"),
        ("G1:DER_DATA_H", "G1:LSC_MID_EP"),
        ("G1:DER_DATA_HD_CLEAN", "G1:DER_DATA_QUALITY"),
    ],
)
def test_the_strain_at_its_highest_rate_is_the_detector(tmp_path, rng, strain, other):
    x = rng.normal(size=1024)
    rates = {strain: 256, other: 64}
    gwframe.write(tmp_path / "a.gwf", {strain: x, other: x[::4].copy()}, GPS, sample_rate=rates)
    found = read_all(tmp_path)
    assert list(found) == [strain[:2]]
    assert_array_equal(found[strain[:2]].samples, x)
