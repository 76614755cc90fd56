import shutil

import h5py
import numpy as np
import pytest
from job_tools import (
    RATE,
    ROOT,
    SIGNALS,
    SMALL_CHUNKS,
    START,
    damage_samples,
    gwsbite,
    write_arrays,
    write_piece,
)

from gwsbite import InputError, denoise
from gwsbite.data import Series, write_series
from gwsbite.jobs.config.job_file import load_job

PAPER = "--config", "paper"


def denoised(*arguments, out, status=0):
    assert gwsbite("denoise", *arguments, "--out", out).status == status
    with h5py.File(out) as file:
        return {name: dataset[()] for name, dataset in file.items()}


@pytest.fixture
def short_chunks(monkeypatch):
    monkeypatch.setattr("gwsbite.jobs.denoise.run.FEWEST_SAMPLES", 0)


def test_the_papers_job_is_the_librarys_denoiser(tmp_path):
    scene = ROOT / "data_samples/paper_scene.h5"
    with h5py.File(scene) as file:
        x = np.array([file[f"captor{n}"][()] for n in (1, 2, 3)])
    result, expected = denoised(scene, *PAPER, out=tmp_path / "out.h5"), denoise(x)
    assert np.allclose([result[f"captor{n}"] for n in (1, 2, 3)], expected.signal)
    assert len(result["levels"]) == 11
    assert result["levels"]["nu"].tolist() == [level.nu for level in expected.levels]


@pytest.mark.parametrize("rate", [5000, 4096.5])
def test_every_sample_passes_through_the_seams_to_its_own_place(short_chunks, rng, tmp_path, rate):
    x = rng.normal(size=200_001)
    path = write_arrays(tmp_path / "x.h5", {"a": x}, rate, START + 0.3)
    options = *PAPER, "--set", "denoise.threshold=0", "--set", "batch.chunk=8"
    result = denoised(path, *options, out=tmp_path / "out.h5")
    assert len(set(result["levels"]["tstart"])) >= 5
    assert np.allclose(result["a"], x)


def test_a_streamed_estimate_agrees_with_one_made_at_once(batch, short_chunks, tmp_path):
    whole = denoised(batch, out=tmp_path / "whole.h5")["L1"]
    streamed = denoised(batch, *SMALL_CHUNKS, "--workers", 2, out=tmp_path / "parts.h5")["L1"]
    assert len(streamed) == 192 * RATE
    assert np.isfinite(streamed).all()
    for time in SIGNALS:
        a, b = (x[round((time - 0.05) * RATE) :][: RATE // 10] for x in (whole, streamed))
        assert a @ b / np.linalg.norm(a) / np.linalg.norm(b) > 0.95


def test_gwpy_opens_the_estimate_which_is_nan_in_a_gap(tmp_path):
    timeseries = pytest.importorskip("gwpy.timeseries")
    for captor, first, last in [("H1", 0, 40), ("H1", 70, 100), ("L1", 10, 40)]:
        write_piece(tmp_path / "data", captor, first, last)
    denoised(tmp_path / "data", out=tmp_path / "out.h5")
    series = timeseries.TimeSeriesDict.read(tmp_path / "out.h5")
    assert {name: tuple(each.span) for name, each in series.items()} == {
        "H1": (START, START + 100),
        "L1": (START + 10, START + 40),
    }
    assert np.array_equal(
        np.flatnonzero(np.isnan(series["H1"].value)), np.arange(40 * RATE, 70 * RATE)
    )


def test_a_corrupt_file_leaves_a_hole_and_status_1(batch, short_chunks, tmp_path):
    damage_samples(shutil.copytree(batch, tmp_path / "data") / "H1-144.h5")
    result = denoised(tmp_path / "data", *SMALL_CHUNKS, out=tmp_path / "out.h5", status=1)
    assert np.isfinite(result["H1"][: 144 * RATE]).all()
    assert np.isnan(result["H1"][168 * RATE])


def test_with_nothing_to_denoise_no_file_is_made(tmp_path):
    path = write_arrays(tmp_path / "x.h5", {"a": np.full(9999, np.nan)})
    outcome = gwsbite("denoise", path, "--out", tmp_path / "clean.h5")
    assert "x.h5: no time can be used" in outcome.refusal()
    assert list(tmp_path.iterdir()) == [path]


def slow_signal(seconds):
    """All below 20 Hz, with an offset and a trend."""
    return 50 + 2 * seconds + 5 * np.sin(2 * np.pi * 0.7 * seconds)


@pytest.fixture
def slow(rng, tmp_path):
    """A file of two captors whose signal starts after 8 s, and that signal."""
    seconds = np.arange(20 * RATE) / RATE
    truth = np.where(seconds < 8, slow_signal(8), slow_signal(seconds))
    arrays = {"a": rng.normal(truth, 1), "b": rng.normal(truth, 3)}
    write_arrays(tmp_path / "quiet.h5", {"b": rng.normal(0, 3, 4096), "a": rng.normal(0, 1, 4096)})
    return write_arrays(tmp_path / "x.h5", arrays), truth


@pytest.mark.parametrize(
    "noise", ["white", "[1, 3]", "{b: 3, a: 1}", "{path: quiet.h5}", f"{{end: {START + 8}}}"]
)
def test_a_slow_signal_survives_each_way_of_giving_the_noise(slow, tmp_path, monkeypatch, noise):
    path, truth = slow
    monkeypatch.chdir(tmp_path)
    result = denoised(path, "--set", f"denoise.noise={noise}", out=tmp_path / "out.h5")
    assert np.mean((result["a"] - truth) ** 2) < 0.01
    assert np.mean((result["b"] - truth) ** 2) < 0.09
    with h5py.File(tmp_path / "out.h5") as file:
        (tmp_path / "job.yaml").write_text(file.attrs["job"])
    again = denoised("--config", "job.yaml", out=tmp_path / "again.h5")
    assert np.array_equal(again["b"], result["b"])


def test_the_command_with_a_sigma_is_the_librarys_denoiser(slow, tmp_path):
    with h5py.File(slow[0]) as file:
        expected = denoise([file["a"][()], file["b"][()]], noise=2, rule="hybrid", spins=8)
    result = denoised(slow[0], "--set", "denoise.noise=2", out=tmp_path / "out.h5")
    assert np.allclose([result["a"], result["b"]], expected.signal)


def test_white_noise_across_seams_gaps_rates_and_starts(short_chunks, rng, tmp_path):
    truths = {}
    with h5py.File(tmp_path / "x.h5", "w") as file:
        for name, rate, late in [("a", 2000, 0), ("b", 2000, 1.3 / 2000), ("c", 300, 2)]:
            truths[name] = slow_signal(late + np.arange(40 * rate) / rate)
            truths[name][5 * rate : 6 * rate] = np.nan
            write_series(file, name, Series(rng.normal(truths[name]), START + late, rate))
    options = "--set", "denoise.noise=white", "--set", "batch.chunk=8"
    result = denoised(tmp_path / "x.h5", *options, out=tmp_path / "out.h5")
    assert len(set(result["levels"]["tstart"])) >= 4
    for name, truth in truths.items():
        assert np.array_equal(np.isnan(result[name]), np.isnan(truth))
        assert np.nanmean((result[name] - truth) ** 2) < 0.05
        assert np.nanmax(np.abs(result[name] - truth)) < 2


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["denoise.noise=pink"], "should be levels, white"),
        (["denoise.noise=-1"], "σ above zero"),
        (["denoise.noise=[1, 2, 3]"], "one σ for each of a, b"),
        (["denoise.noise={a: 1}"], "one σ for each of a, b"),
        (["denoise.noise.end=5"], "0 valid samples of a"),
        (["denoise.noise.path=other.h5"], "has no captor a, only z"),
        (["denoise.noise.path=slower.h5"], "has a at 10 Hz"),
        (["denoise.noise=white", "whiten.enabled=true"], "set whiten.enabled=false"),
    ],
)
def test_noise_that_does_not_fit_is_refused(slow, rng, tmp_path, monkeypatch, changes, words):
    monkeypatch.chdir(tmp_path)
    write_arrays("other.h5", {"z": rng.normal(size=99)})
    write_arrays("slower.h5", {"a": rng.normal(size=99)}, rate=10)
    options = [word for change in changes for word in ("--set", change)]
    assert words in gwsbite("denoise", slow[0], *options, "--out", "out.h5").refusal()
    assert not (tmp_path / "out.h5").exists()


def test_the_default_warns_once_of_a_lost_signal_but_not_of_bursts(
    slow, batch, short_chunks, tmp_path
):
    lost = gwsbite("denoise", slow[0], "--set", "batch.chunk=8", "--out", tmp_path / "a.h5")
    assert lost.status == 0
    assert lost.err.count("--set denoise.noise=white") == 1
    assert "warning" not in gwsbite("denoise", batch, "--out", tmp_path / "b.h5").err


def test_paper_names_the_recipe_unless_a_file_has_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    recipe = load_job(ROOT / "configs/paper.yaml")
    assert load_job("paper") == recipe != load_job()
    assert "paper" in gwsbite("simulate", "--config", "./paper", "--out", "x.h5").refusal()
    (tmp_path / "paper").mkdir()
    assert load_job("paper") == recipe
    (tmp_path / "paper").rmdir()
    (tmp_path / "paper").write_text("denoise: {spins: 3}")
    assert load_job("paper").denoise.spins == 3


def test_the_levels_name_every_captor_in_full(rng, tmp_path):
    names = [f"Beschleunigung_Süd_{n}_am_großen_Träger" for n in range(3)]
    path = write_arrays(tmp_path / "x.h5", dict(zip(names, rng.normal(size=(3, 512)), strict=True)))
    levels = denoised(path, *PAPER, out=tmp_path / "out.h5")["levels"]
    assert {each.decode() for each in levels["captors"]} == {" ".join(names)}


@pytest.mark.parametrize("length", [40, 400, 4000])
@pytest.mark.parametrize("clicks", [False, True])
def test_a_silent_stretch_is_refused_as_noise(rng, tmp_path, length, clicks):
    quiet = np.zeros(length)
    quiet[::200] = clicks
    data = write_arrays(tmp_path / "x.h5", {"a": rng.normal(size=512)})
    noise = f"denoise.noise.path={write_arrays(tmp_path / 'quiet.h5', {'a': quiet})}"
    line = gwsbite("denoise", data, "--set", noise, "--out", tmp_path / "out.h5").refusal()
    assert "denoise.noise" in line


def test_the_library_refuses_a_silent_stretch_unless_that_captor_is_dead(rng):
    x, stretch = rng.normal(size=(2, 2, 512))
    stretch[1] = 0
    with pytest.raises(InputError, match="row 1 holds no noise"):
        denoise(x, noise=stretch)
    x[1] = 0
    assert denoise(x, noise=stretch).signal[0].std() < 0.5
