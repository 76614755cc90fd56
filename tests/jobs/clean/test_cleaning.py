"""`clean` from end to end, against the same simulation without its glitch."""

import gc

import numpy as np
import pytest
from gwpy.table import EventTable
from gwpy.timeseries import TimeSeries
from job_tools import START, detect, flagged_times
from job_tools import gwsbite as command

import gwsbite

SIGNAL, GLITCH, GLITCH_SNR = 20.0, 40.0, 60
SCENE = {
    "simulate.rate": 1024,
    "simulate.signals": {
        "shape": {"kind": "sine_gaussian", "frequency": 120, "q": 6, "cos_inclination": 1},
        "snr": 30,
        "time": SIGNAL,
    },
}
BLIP = {"shape": {"kind": "blip", "frequency": 90}, "snr": GLITCH_SNR, "time": GLITCH}


def samples(recording, captor, time=32.0, reach=32.0):
    return recording.read(START + time - reach, START + time + reach)[captor].samples


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    settings = SCENE | {"simulate.glitches": BLIP | {"captor": "L1"}}
    gwsbite.simulate(settings=settings, out=folder / "in.h5")
    outcome = command("clean", folder / "in.h5", "--out", folder / "out.h5", "--workers", 1)
    assert outcome.status == 0
    return folder


def test_the_glitch_goes_and_the_signal_stays(folder):
    ideal = gwsbite.simulate(settings=SCENE | {"simulate.glitches": []})
    given, cleaned = gwsbite.read(folder / "in.h5"), gwsbite.read(folder / "out.h5")
    asd = TimeSeries(samples(ideal, "L1"), sample_rate=1024).asd(4)

    def error(recording):
        excess = samples(recording, "L1", GLITCH, 2) - samples(ideal, "L1", GLITCH, 2)
        spectrum = np.fft.rfft(excess * np.hanning(len(excess))) / 1024 / asd.value
        return np.linalg.norm(spectrum[asd.frequencies.value > 22])

    assert error(given) == pytest.approx(GLITCH_SNR, rel=0.15)
    assert error(cleaned) < 8
    for captor in given.captors:
        assert np.array_equal(*(samples(each, captor, SIGNAL, 2) for each in (given, cleaned)))


@pytest.mark.parametrize("settings", [{}, {"search.longest": 10}])
def test_the_glitch_on_gw170817_leaves_no_more_than_noise(real_data, settings):
    cleaned = gwsbite.clean(real_data / "GW170817", settings=settings)

    def peak(recording):
        given = recording.read(-np.inf, np.inf)["L1"]
        strain = TimeSeries(given.samples, t0=given.start, sample_rate=given.rate)
        white = strain.whiten(4, 2, highpass=20).crop(1187008880, 1187008882)
        return np.abs(white.value).max()

    assert peak(cleaned.original) > 150
    assert peak(cleaned) < 5


def test_gwpy_reads_the_strain_and_the_table(folder):
    strain = TimeSeries.read(folder / "out.h5", "L1")
    assert (strain.t0.value, strain.sample_rate.value, len(strain)) == (START, 1024, 64 * 1024)
    table = EventTable.read(folder / "out.h5", path="glitches", where="captor == 'L1'")
    omicron = "time frequency tstart tend fstart fend snr q amplitude phase"
    assert table.colnames == [*omicron.split(), "captor"]
    (glitch,) = table.filter("snr > 10").cluster("time", "snr", 1)
    assert glitch["time"] == pytest.approx(START + GLITCH, abs=0.02)
    assert glitch["snr"] == pytest.approx(GLITCH_SNR, rel=0.15)


def test_the_output_is_an_input(folder, tmp_path):
    assert "2 captors" in command("inspect", folder / "out.h5").out
    assert detect(folder / "out.h5", "--out", tmp_path).status == 0
    assert flagged_times(tmp_path) == pytest.approx([SIGNAL], abs=0.05)


def test_the_output_is_passed_over_beside_its_input(folder):
    assert gwsbite.read(folder).paths == (folder / "in.h5",)


def test_the_function_gives_the_commands_result_in_a_file_that_goes_with_it(folder):
    cleaned = gwsbite.clean(folder / "in.h5")
    assert np.array_equal(samples(cleaned, "L1"), samples(gwsbite.read(folder / "out.h5"), "L1"))
    assert "L1" in cleaned.glitches["captor"]
    assert list(cleaned.searched["H1"]) == [(START + 2, START + 62)]
    (path,) = cleaned.paths
    del cleaned
    gc.collect()
    assert not path.exists()


def test_one_captor_loses_its_signal_with_a_warning_unless_it_is_protected(folder):
    given = gwsbite.read({"L1": folder / "in.h5"})
    with pytest.warns(UserWarning, match="cannot tell a signal from a glitch"):
        bare = gwsbite.clean(given)
    with pytest.warns(UserWarning, match="clean.protect"):
        careful = gwsbite.clean(given, settings={"clean.protect": START + SIGNAL})
    for cleaned, times in ((bare, [SIGNAL, GLITCH]), (careful, [GLITCH])):
        loud = cleaned.glitches[cleaned.glitches["snr"] > 10]
        assert loud["time"] - START == pytest.approx(times, abs=0.05)
    assert np.array_equal(*(samples(each, "L1", SIGNAL, 1) for each in (given, careful)))


def test_a_protected_time_or_list_that_misses_the_data_is_named(folder, tmp_path):
    (tmp_path / "list.txt").write_text("10 20\n")
    protect = [START + SIGNAL, 5000.0, str(tmp_path / "list.txt")]
    with pytest.warns(UserWarning, match=r"protects nothing.*GPS 4999 to 5001, .*list\.txt"):
        gwsbite.clean(folder / "in.h5", settings={"clean.protect": protect})


def test_the_picture_shows_a_glitch_before_and_none_after(folder):
    cleaned = gwsbite.clean(folder / "in.h5")
    figure = cleaned.plot(cleaned.glitches["snr"].argmax())
    traces = {axes.get_title("center"): axes.lines for axes in figure.axes}
    before, after, taken = (traces[name][0].get_ydata() for name in ("Before", "After", "Taken"))
    assert np.abs(after).max() < 4.5 < 10 < np.abs(before).max()
    assert before - after == pytest.approx(taken, abs=1e-3)
    with pytest.raises(gwsbite.InputError, match="no row 99"):
        cleaned.plot(99)


def test_the_command_draws_even_if_there_was_no_glitch(folder, tmp_path):
    options = "--set", f"batch.end={START + 15}", "--workers", 1, "--plot", tmp_path / "a.png"
    outcome = command("clean", folder / "in.h5", *options, "--out", tmp_path / "a.h5")
    assert "L1: subtracted 0 glitches" in outcome.out
    assert (tmp_path / "a.png").stat().st_size
