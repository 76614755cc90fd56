import gc
import io
import pkgutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
from job_tools import ROOT, SAMPLE, read_csv, write_piece
from job_tools import gwsbite as command
from matplotlib.figure import Figure
from matplotlib.image import imread

import gwsbite

FEW_SLIDES = {"background.slides": 100}


@pytest.fixture(scope="module")
def run():
    return gwsbite.detect(gwsbite.read(SAMPLE), settings=FEW_SLIDES)


def test_read_takes_the_jobs_keys(tmp_path, rng):
    np.save(tmp_path / "x.npy", x := rng.normal(size=1000))
    (series,) = gwsbite.read(tmp_path, settings={"read.rate": 250}).read(0, 4).values()
    assert (series.rate, series.samples.tolist()) == (250, x.tolist())


def test_read_warns_of_a_broken_file_among_good_ones(tmp_path):
    *_, last = [write_piece(tmp_path, "H1", first, first + 4) for first in (0, 4, 8)]
    last.write_bytes(last.read_bytes()[:3000])
    with pytest.warns(UserWarning, match=last.name) as caught:
        assert gwsbite.read(tmp_path).segments("H1").duration == 8
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "no input"),
        ({"inputs": SAMPLE, "settings": ["read.rate=3"]}, "should be a dict"),
        ({"inputs": SAMPLE, "settings": {"read.rat": 3}}, "did you mean read.rate"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(gwsbite.InputError, match=message):
        gwsbite.read(**arguments)


@pytest.mark.parametrize("captors", [("H1", "L1"), ("north", "east", "3")])
def test_simulate_gives_what_the_command_writes(tmp_path, captors):
    keys = {"simulate.seed": 3, "simulate.duration": 16, "simulate.captors": list(captors)}
    recording = gwsbite.simulate(settings=keys)
    changes = [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
    assert command("simulate", *changes, "--out", tmp_path / "a.h5").status == 0
    assert isinstance(recording, gwsbite.Recording)
    assert recording.captors == captors
    with h5py.File(tmp_path / "a.h5") as file:
        assert file["added"][()].tobytes() == recording.added.tobytes()
        for captor, series in recording.read(0, np.inf).items():
            assert np.array_equal(file[captor], series.samples)
            assert file[captor].attrs["x0"] == series.start


def test_a_reopened_run_is_the_one_that_detect_returned(run):
    again = gwsbite.open_run(str(run.folder))
    assert again.bursts.tobytes() == run.bursts.tobytes()
    assert again.estimate(1).sky.area(0.9) == pytest.approx(run.bursts["area90"][0])
    del again
    gc.collect()
    assert run.folder.exists()


def test_a_plot_shows_the_estimate_in_each_captor(run):
    figure = run.plot(1)
    assert isinstance(figure, Figure)
    for axes, (captor, waveform) in zip(
        figure.axes[:2], run.estimate(1).waveforms.items(), strict=True
    ):
        (line,) = [each for each in axes.lines if each.get_label() == "Estimate"]
        assert axes.get_title("left") == captor
        assert line.get_ydata().max() == pytest.approx(waveform.whitened.samples.max(), rel=0.1)
    assert imread(io.BytesIO(run.plot_sky()._repr_png_())).std() > 0


def test_what_a_run_does_not_have_is_refused_with_the_cause():
    run = gwsbite.detect(SAMPLE, settings=FEW_SLIDES | {"significance.fdr": 1e-9})
    with pytest.raises(gwsbite.InputError, match="not flagged"):
        run.plot(1)
    with pytest.raises(gwsbite.InputError, match="no burst has the id 0"):
        run.plot(0)
    with pytest.raises(gwsbite.InputError, match=r"call gwsbite\.efficiency"):
        run.to_table("injections")
    assert not hasattr(run, "injections")
    assert "0 bursts flagged" in run._repr_html_()


def test_astropys_table_has_the_files_columns_and_units(run):
    table = run.to_table()
    assert table.colnames == list(read_csv(run.folder / "bursts.csv")[0])
    assert table["dec"].to("deg")[0].value == pytest.approx(np.degrees(run.bursts["dec"][0]))
    assert table["delay_L1"].unit == "s"


def test_a_notebook_gets_a_table_in_which_names_stay_text():
    recording = gwsbite.simulate(settings={"simulate.captors": ["<i>a", "b"]})
    run = gwsbite.detect(recording, settings=FEW_SLIDES)
    page = run._repr_html_()
    assert f"<td>{run.bursts['time'][0]:.3f}</td>" in page
    assert "&lt;i&gt;a" in page
    assert "<i>" not in page


def test_efficiency_finds_loud_signals_and_misses_faint_ones():
    keys = {"count": 6, "snr": [1, 100], "signals": "sine_gaussian", "far": 0.01}
    run = gwsbite.efficiency(SAMPLE, settings=FEW_SLIDES | {"efficiency": keys})
    by_snr = np.sort(run.injections, order="snr")
    assert by_snr["found"][[0, -1]].tolist() == [False, True]
    assert len(run.to_table("injections")) == len(read_csv(run.folder / "injections.csv")) == 6
    assert isinstance(run.plot_efficiency(), Figure)
    assert "sine_gaussian" in run._repr_html_()


def test_no_module_hides_a_public_name():
    modules = {each.name for each in pkgutil.iter_modules(gwsbite.__path__)}
    assert not modules & set(gwsbite.__all__)


def test_a_type_checker_sees_every_public_name(tmp_path):
    pytest.importorskip("mypy")
    lines = ["import gwsbite", *(f"reveal_type(gwsbite.{name})" for name in gwsbite.__all__)]
    lines += ["gwsbite.detcet", "gwsbite.open_run('run').plot('one')"]
    (tmp_path / "script.py").write_text("\n".join(lines))
    # The dependencies' own types would take most of the time.
    options = "--config-file=", "--no-site-packages", "--follow-imports=silent"
    checker = [sys.executable, "-m", "mypy", *options, "--cache-dir=/dev/null"]
    out = subprocess.run(
        [*checker, tmp_path / "script.py"], cwd=ROOT, capture_output=True, text=True
    ).stdout
    assert out.count("Revealed type is") == len(gwsbite.__all__)
    assert 'Revealed type is "Any"' not in out
    assert 'has no attribute "detcet"' in out
    assert 'Argument 1 to "plot" of "Run" has incompatible type' in out
    assert "Found 2 errors" in out
