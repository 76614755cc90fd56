import numpy as np
import pytest
from job_tools import RATE, START, gwsbite, write_arrays

from gwsbite.data import Segments, Series
from gwsbite.jobs.denoise.overview import BINS, CLOSE_UP, Overview
from gwsbite.jobs.denoise.run import level_table
from gwsbite.report.denoising import denoising_figure
from gwsbite.smoothing.strain import View


def test_a_long_recording_keeps_its_one_spike_and_its_gap(rng):
    data = rng.normal(size=100 * BINS)
    data[30_000:40_000] = np.nan
    estimate = np.zeros(len(data))
    data[77_777] = estimate[77_777] = 30
    overview = Overview(START, START + BINS, ("a",), whitened=False)
    view = View(Series(data, START, 100), estimate)
    for chunk in [(START + 700.5, START + BINS), (START, START + 700.5)]:
        overview.add({"a": view}, Segments([chunk]))
    outline = overview.outlines["a"]
    assert np.array_equal(outline.data.high, data.reshape(BINS, -1).max(axis=1), equal_nan=True)
    residuals = (data - estimate).reshape(BINS, -1)
    assert np.array_equal(outline.residual.low, residuals.min(axis=1), equal_nan=True)

    levels = level_table([(0, 1, j, b"a", j / 2, 7, 1, 10, 1) for j in (3, 4)], ["a"])
    whole, residual, near, thresholds, nus, _ = denoising_figure(overview, levels).axes
    assert whole.get_ylim()[1] > 30 > 6 > residual.get_ylim()[1]
    assert residual.get_xlabel() == f"Time (minutes from GPS {START})"
    assert near.lines[1].get_ydata().argmax() == CLOSE_UP // 2
    assert thresholds.lines[0].get_xydata().tolist() == [[3, 1.5], [4, 2]]
    assert nus.lines[0].get_ydata().tolist() == [7, 7]


def test_the_command_draws_the_first_captors_under_their_own_names(rng, tmp_path):
    arrays = {f"_${k}$": rng.normal(size=RATE) for k in range(8)}
    path = write_arrays(tmp_path / "x.h5", arrays)
    options = "--set", "denoise.noise=white", "--out", tmp_path / "new/out.h5"
    assert gwsbite("denoise", path, *options, "--plot", tmp_path / "new/x.svg").status == 0
    picture = (tmp_path / "new/x.svg").read_text()
    assert "6 of the 8 captors" in picture
    assert "_$5$<" in picture


@pytest.mark.parametrize(("name", "words"), [("x.jpg", ".png"), ("nowhere/x.png", "no folder")])
def test_a_bad_name_is_refused_before_the_work(rng, tmp_path, name, words):
    path = write_arrays(tmp_path / "x.h5", {"a": rng.normal(size=8 * RATE)})
    outcome = gwsbite("denoise", path, "--out", tmp_path / "out.h5", "--plot", tmp_path / name)
    assert words in outcome.refusal()
    assert list(tmp_path.iterdir()) == [path]
