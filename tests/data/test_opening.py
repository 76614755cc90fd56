import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from recordings import GPS, read_all, write_gwosc, write_gwpy, write_hdf5

from gwsbite import InputError
from gwsbite.data import ReadSettings, Series, open_recording, open_recordings
from gwsbite.data.paths.finding import find_recordings
from gwsbite.jobs.folder.run_folder import JOB, OUTPUTS, STATUS


@pytest.fixture
def x(rng):
    return rng.normal(size=(3, 1024))


@pytest.fixture
def archive(tmp_path, x):
    """A folder per detector, with two files of 4 s in each."""
    for site, samples in zip(["L1", "H1"], x, strict=False):
        for start in (GPS, GPS + 4):
            write_gwosc(tmp_path / site / f"{site}-{start}.hdf5", site, samples, start)
    return tmp_path


def durations(recording):
    return {captor: recording.segments(captor).duration for captor in recording.captors}


@pytest.mark.parametrize("patterns", [[""], ["L1", "H1"], ["*/*.hdf5"], ["**"], ["?1", "H1/*"]])
def test_folders_and_globs_give_one_timeline_per_detector(archive, patterns):
    recording = open_recording([f"{archive}/{pattern}" for pattern in patterns])
    assert list(durations(recording).items()) == [("H1", 8), ("L1", 8)]


@pytest.mark.parametrize("pattern", ["", "*", "**/*"])
def test_the_other_things_in_a_folder_are_passed_over(archive, x, pattern):
    (archive / "README.txt").write_text("Downloaded in 2019\n")
    (archive / "md5sums").write_text("0123 a\n")
    (archive / "._H1.hdf5").write_bytes(b"\0\5\26\7")
    (archive / "again").symlink_to(archive / "H1")
    np.savetxt(archive / "segments.txt", np.arange(200).reshape(-1, 2))
    np.savetxt(archive / "signals.csv", x.T, delimiter=",", header="a,b,c")
    np.save(archive / "psd.npy", x[0])
    write_hdf5(archive / "settings.h5", {"words": [b"a", b"b"]})
    for run in ("run", "."):
        write_gwpy(archive / run / "bursts.h5", {"waveforms/1/H1/strain": x[2]})
    write_hdf5(archive / "bursts.h5", {"bursts": np.zeros(2, [("time", "f8")])})
    (archive / "run" / "run.json").touch()
    (archive / "run" / "chunks").mkdir()
    with h5py.File(write_gwpy(archive / "clean.h5", {"H1": x[2]}), "a") as file:
        file.attrs["denoised"] = True
    recording = open_recording(f"{archive}/{pattern}", ReadSettings(rate=256))
    assert (durations(recording), recording.unreadable) == ({"H1": 8, "L1": 8}, {})
    assert durations(open_recording(archive / "clean.h5")) == {"H1": 4}


def test_nothing_that_a_run_writes_is_taken_for_a_recording(tmp_path):
    for name in (*OUTPUTS, JOB, STATUS):
        (tmp_path / name).touch()
    (tmp_path / "targets.hdf5").touch()
    assert find_recordings(str(tmp_path)) == ([tmp_path / "targets.hdf5"], [])


def test_a_job_file_of_the_users_hides_no_recording(tmp_path):
    for name in ("job.yaml", "injections.h5"):
        (tmp_path / name).touch()
    assert find_recordings(str(tmp_path))[0] == [tmp_path / "injections.h5"]


def test_the_user_is_told_of_files_that_may_be_recordings(archive, x, caplog):
    (archive / "README.txt").write_text("Downloaded in 2019\n")
    write_hdf5(archive / "no_rate.h5", {"V1": x[2]})
    write_hdf5(archive / "two.h5", {"a": x[2], "b": x[:, :100]}, fs=256)
    np.savetxt(archive / "virgo.txt", np.c_[GPS + np.arange(1024) / 256, x[2]])
    assert open_recording(archive).captors == ("H1", "L1")
    assert "no_rate.h5: does not state its sample rate" in caplog.text
    assert "two.h5: several datasets" in caplog.text
    assert "virgo.txt: a table beside" in caplog.text
    caplog.clear()
    assert "virgo" in open_recording([archive, archive / "virgo.txt"]).captors
    assert "virgo" not in caplog.text


def test_a_table_that_adds_a_detector_is_not_passed_over(archive, x):
    for name in ("V1.txt", "H1_spectrum.txt"):
        np.savetxt(archive / name, np.c_[GPS + np.arange(1024) / 256, x[2]])
    assert durations(open_recording(archive)) == {"H1": 8, "L1": 8, "V1": 4}


def test_a_circle_of_links_is_walked_once(archive):
    (archive / "H1" / "up").symlink_to(archive)
    assert len(open_recording(archive).paths) == 4


def test_an_unreadable_header_costs_only_its_own_file(archive):
    damaged = archive / "H1" / f"H1-{GPS}.hdf5"
    damaged.write_bytes(damaged.read_bytes()[:3000])
    recording = open_recording(archive)
    assert durations(recording) == {"H1": 4, "L1": 8}
    assert list(recording.unreadable) == [damaged]
    assert "truncated" in recording.unreadable[damaged]
    assert list(open_recording(list(archive.glob("*/*.hdf5"))).unreadable) == [damaged]
    for inputs in ([archive / "L1" / f"L1-{GPS}.hdf5", damaged], f"{archive}/H1/*{GPS}.hdf5"):
        with pytest.raises(InputError, match="truncated"):
            open_recording(inputs)


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ("{}/absent.h5", "absent.h5: no such file"),
        ("H1={}/*.h5", "no such file"),
        ("{}", "holds no recording"),
        ("", "no such file"),
        ([], "no input"),
        (np.ones((2, 9)), "Recording.from_array"),
        (None, "cannot read a NoneType"),
    ],
)
def test_inputs_that_hold_nothing_are_refused(tmp_path, inputs, cause):
    with pytest.raises(InputError, match=cause):
        open_recording(inputs.format(tmp_path) if isinstance(inputs, str) else inputs)


def test_folders_nested_too_deep_are_refused(tmp_path):
    tmp_path.joinpath(*"a" * 20).mkdir(parents=True)
    with pytest.raises(InputError, match="16 folders deep"):
        open_recording(tmp_path)


def test_the_users_word_names_or_picks_a_captor(archive, x, monkeypatch):
    assert durations(open_recording(f"L1={archive}")) == {"L1": 8}
    assert durations(open_recording({"V1": archive / "H1"})) == {"V1": 8}
    both = write_gwpy(archive / "both.h5", {"east": x[0], "west": x[1]})
    assert_array_equal(read_all(f"west={both}")["west"].samples, x[1])
    with pytest.raises(InputError, match="H1 could be any of east, west"):
        open_recording(f"H1={both}")
    monkeypatch.chdir(archive)
    both.rename("snr=8.h5")
    assert open_recording("snr=8.h5").captors == ("east", "west")


def test_unnamed_channels_are_captors_side_by_side_and_one_captor_in_a_row(tmp_path, x):
    for name, start, samples in [("east", GPS, x[0]), ("west", GPS, x[1]), ("late", GPS + 4, x[2])]:
        write_hdf5(tmp_path / f"{name}.hdf", {"data": samples}, start_time=start, delta_t=1 / 256)
    assert durations(open_recording(f"{tmp_path}/*st.hdf")) == {"east": 4, "west": 4}
    assert durations(open_recording(f"{tmp_path}/?a*.hdf")) == {"east": 8}


@pytest.mark.parametrize(
    ("stored", "channels", "expected"),
    [
        (["H1:MIC_A", "H1:MIC_B"], [], {"H1:MIC_A": 0, "H1:MIC_B": 1}),
        (["H1:MIC", "H1:STRAIN", "L1:STRAIN"], [], {"H1": 1, "L1": 2}),
        (["H1:MIC", "H1:STRAIN", "L1:STRAIN"], ["H1:MIC", "H1"], {"H1:MIC": 0, "H1": 1}),
        (["H1:STRAIN", "H1:STRAIN_C02"], ["H1:STRAIN_C02"], {"H1": 1}),
        (["H1:STRAIN", "H1:HOFT"], ["H1:STRAIN", "H1:HOFT"], {"H1:STRAIN": 0, "H1:HOFT": 1}),
        (["H1:STRAIN", "H1:HOFT"], ["H1=H1:HOFT", "old=H1:STRAIN"], {"H1": 1, "old": 0}),
        (["<script>", "=1+1", "a/b"], [], {"<script>": 0, "=1+1": 1, "a_b": 2}),
    ],
)
def test_the_channels_taken_and_their_names(tmp_path, x, stored, channels, expected):
    path = write_gwpy(tmp_path / "a.h5", dict(zip(stored, x, strict=False)))
    found = read_all(path, channels=channels)
    assert set(found) == set(expected)
    for captor, row in expected.items():
        assert_array_equal(found[captor].samples, x[row])


def test_two_strains_of_one_site_need_a_choice_and_a_wrong_one_lists_them(tmp_path, x):
    path = write_gwpy(tmp_path / "a.h5", {"H1:STRAIN": x[0], "H1:STRAIN_C02": x[1]})
    with pytest.raises(InputError, match=r"H1:STRAIN\).*H1:STRAIN_C02.*read\.channels"):
        open_recording(path)
    with pytest.raises(InputError, match=r"no input has 'H1:STRIAN'.*H1:STRAIN_C02"):
        read_all(path, channels="H1:STRIAN")


def test_strain_that_was_renamed_between_runs_is_one_detector(tmp_path, x):
    write_gwpy(tmp_path / "a.h5", {"H1:LOSC-STRAIN": x[0]}, GPS)
    write_gwpy(tmp_path / "b.h5", {"H1:GWOSC-4KHZ_R1_STRAIN": x[1]}, GPS + 4)
    write_gwosc(tmp_path / "c.h5", "H1", x[2], GPS + 8)
    assert durations(open_recording(tmp_path)) == {"H1": 12}


def test_series_in_memory(x):
    timeseries = pytest.importorskip("gwpy.timeseries")
    names = [{"name": "L1:STRAIN"}, {"name": "Strain", "channel": "H1:STRAIN"}, {}]
    theirs = [
        timeseries.TimeSeries(row, t0=GPS + 0.5, sample_rate=5000, **name)
        for row, name in zip(x, names, strict=True)
    ]
    found = read_all(theirs)
    assert list(found) == ["L1", "H1", "2"]
    assert (found["H1"].start, found["H1"].rate) == (GPS + 0.5, 5000)
    assert_array_equal(found["H1"].samples, x[1])
    assert list(read_all(theirs[0])) == ["L1"]
    assert list(read_all({"V1": theirs[0], "mic": Series(x[2], GPS, 10)})) == ["V1", "mic"]


def test_files_of_the_same_time_make_one_recording_each(archive):
    found = {name: durations(recording) for name, recording in open_recordings(archive).items()}
    assert found == {str(GPS): {"H1": 4, "L1": 4}, str(GPS + 4): {"H1": 4, "L1": 4}}


def test_recordings_are_named_after_their_file_or_folder(tmp_path, x):
    for name in ("noise.h5", "signal.h5", "more/signal.h5"):
        write_gwpy(tmp_path / name, {"H1": x[0], "L1": x[1]})
    for name in ("H1", "L1"):
        write_gwpy(tmp_path / "event" / f"{name}.h5", {"Strain": x[0]}, GPS + 100)
    for name in ("a", "b"):
        write_hdf5(tmp_path / f"{name}.h5", {name: x[0]}, fs=256)
    found = {name: len(recording.captors) for name, recording in open_recordings(tmp_path).items()}
    assert found == {"a": 1, "b": 1, "noise": 2, "signal": 2, "signal-2": 2, "event": 2}
