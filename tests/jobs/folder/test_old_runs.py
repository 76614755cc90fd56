"""What an earlier release stored still opens. The folders of each format are never rewritten."""

import shutil
from pathlib import Path

import pytest

import gwsbite
from gwsbite.jobs.folder.glitch_file import read_glitches
from gwsbite.jobs.folder.run_folder import FORMAT, load_run, read_status
from gwsbite.report.page import write_report

CHIRP = 1400000019.5

each_format = pytest.mark.parametrize("number", range(1, FORMAT + 1))


def stored(number):
    return Path(__file__).parents[1] / f"format_{number}"


@each_format
def test_a_run_folder_loads_and_is_drawn(number, tmp_path):
    folder = shutil.copytree(stored(number), tmp_path / "run")
    assert read_status(folder)["format"] == number
    run = load_run(folder)
    assert run.bursts["time"][run.bursts["flagged"]] == pytest.approx([CHIRP], abs=0.01)
    assert run.estimate(1).waveforms["L1"].strain.samples.any()
    assert "1 burst flagged" in write_report(folder).read_text()


@each_format
def test_its_job_runs(number):
    bursts = gwsbite.detect(config=stored(number) / "job.yaml").bursts
    assert bursts["time"][0] == pytest.approx(CHIRP, abs=0.05)


@pytest.mark.parametrize("number", range(2, FORMAT + 1))
def test_from_format_2_on_it_has_sky_maps_and_glitches(number):
    assert load_run(stored(number)).estimate(1).sky.area(0.9) > 0
    assert any(len(each.sure) for each in read_glitches(stored(number)).values())
