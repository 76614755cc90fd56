import gc
import shutil
from pathlib import Path

import numpy as np
import pytest
from job_tools import RATE, SIGNALS, START, damage_samples, strain

import gwsbite
from gwsbite.jobs.folder.run_folder import load_run

SETTINGS = {"batch.chunk": 24}


def test_paths_give_the_command_lines_bursts(batch, unbroken, tmp_path):
    run = gwsbite.detect(batch, settings={"batch": {"chunk": 24}}, out=tmp_path, workers=2)
    assert run.bursts.tobytes() == load_run(unbroken).bursts.tobytes()
    assert (tmp_path / "job.yaml").read_text().count(str(batch)) == 1


def test_gwpy_series_give_the_same_bursts_as_files(unbroken):
    timeseries = pytest.importorskip("gwpy.timeseries")
    series = [
        timeseries.TimeSeries(each.samples, t0=START, sample_rate=RATE, name=f"{name}:STRAIN")
        for name, each in strain().items()
    ]
    bursts = gwsbite.detect(series, settings=SETTINGS).bursts
    assert bursts.tobytes() == load_run(unbroken).bursts.tobytes()


def test_an_array_is_searched_unchanged_and_leaves_no_files_behind(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    x = np.array([each.samples[: 32 * RATE] for each in strain().values()])
    before = x.copy()
    run = gwsbite.detect(gwsbite.Recording.from_array(x, RATE, START, ["H1", "L1"]))
    assert run.bursts["time"][0] == pytest.approx(START + SIGNALS[0], abs=0.03)
    assert set(run.estimate(1).waveforms) == {"H1", "L1"}
    assert np.array_equal(x, before)
    del run
    gc.collect()
    with pytest.raises(gwsbite.InputError, match="no time can be used"):
        gwsbite.detect(gwsbite.Recording.from_array(np.zeros_like(x), RATE))
    assert not list(tmp_path.iterdir())


def test_failed_chunks_give_a_warning(batch, tmp_path):
    damage_samples(shutil.copytree(batch, tmp_path / "data") / "H1-144.h5")
    with pytest.warns(UserWarning, match="H1-144.h5"):
        run = gwsbite.detect(tmp_path / "data", settings=SETTINGS | {"background.slides": 0})
    assert "slides" in run.caveats[0]


def test_a_recording_that_shares_a_runs_folder_is_still_found(tmp_path):
    sample = Path(__file__).parents[2] / "data_samples" / "chirp_and_glitch.h5"
    (tmp_path / "night").mkdir()
    (tmp_path / "night" / "strain.h5").symlink_to(sample)
    first = gwsbite.detect(tmp_path, out=tmp_path / "night")
    assert gwsbite.detect(tmp_path).bursts["time"] == pytest.approx(first.bursts["time"], abs=1e-6)


def test_a_run_without_whitening_says_what_that_risks():
    sample = Path(__file__).parents[2] / "data_samples" / "paper_scene.h5"
    run = gwsbite.detect(sample, settings={"whiten.enabled": False})
    assert "Whitening is off" in run.caveats[-1]
