"""The pictures of candidates that were not flagged, and of many targets."""

import base64
import io
import re

import matplotlib.image
import numpy as np
import pytest

import gwsbite
from gwsbite.data import Series
from gwsbite.jobs.folder.view_files import read_views
from gwsbite.report import style
from gwsbite.report.data_views import candidate_figure, target_figure
from gwsbite.report.gallery import Gallery
from gwsbite.report.page import write_report

RATE = 2048
START = 1400000000
TIMES = np.arange(32 * RATE) / RATE
SNRS = {7: 12, 13: 30, 19: 16, 25: 22}
"""Of the burst at each time, in either detector."""
COLOURS = style.colours(["H1", "L1"])


def packet(time):
    """Each has its own frequency, so that they do not raise the spectrum of the noise."""
    wave = np.exp(-(((TIMES - time) / 0.02) ** 2)) * np.cos(2 * np.pi * 20 * time * TIMES)
    return wave / np.linalg.norm(wave)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """So strict that it flags nothing."""
    samples = np.random.default_rng(5).normal(size=(2, len(TIMES)))
    samples += np.outer([1, -1], sum(snr * packet(time) for time, snr in SNRS.items()))
    recording = gwsbite.Recording.from_array(samples, RATE, START, ["H1", "L1"])
    settings = {"significance.fdr": 1e-9, "background.slides": 50}
    return gwsbite.detect(recording, settings=settings, out=tmp_path_factory.mktemp("views") / "a")


def test_the_three_loudest_unflagged_candidates_keep_their_whitened_data(run):
    views = read_views(run.folder)
    times = {key: round(run.bursts["time"][key - 1] - START) for key in views}
    assert sorted(times.values()) == [13, 19, 25]
    for key, time in times.items():
        for series, sign in zip(views[key].values(), (1, -1), strict=True):
            first = round((series.start - START) * RATE)
            snr = sign * series.samples @ packet(time)[first:][: len(series.samples)]
            assert snr == pytest.approx(SNRS[time], rel=0.2)
            assert len(series.samples) > 4 * RATE


def test_the_page_draws_each_of_them_in_a_fifth_of_a_megabyte(run):
    page = write_report(run.folder).read_text(encoding="utf-8")
    drawn = re.findall(r'src="([^"]*)" alt="The whitened data of candidate (\d+)', page)
    assert {int(key) for _, key in drawn} == set(read_views(run.folder))
    assert max(len(source) for source, _ in drawn) < 0.2e6


def test_a_long_candidate_gets_spectrograms_of_its_whole_length(run):
    burst = run.bursts[0].copy()
    burst["tstart"], burst["time"], burst["tend"] = START + np.array([6, 16, 26])
    series = Series(np.cos(2 * np.pi * 120 * TIMES), START, RATE)
    *panels, _ = candidate_figure(burst, dict.fromkeys(COLOURS, series), COLOURS).axes
    assert [np.ptp(axes.get_xlim()) > 20 for axes in panels] == [True, True]


def test_a_targets_picture_is_small_and_keeps_the_colour_of_a_rare_peak(tmp_path, rng):
    samples = (rng.normal(size=len(TIMES)) + 10 * packet(6))[: 12 * RATE]
    view = dict.fromkeys(COLOURS, Series(samples, START, RATE))
    target = {"time": START + 6, "start": START + 1, "end": START + 7}
    source = Gallery(tmp_path, None).add("target", target_figure(target, view, COLOURS))
    assert len(source) < 0.2e6
    svg = base64.b64decode(source.partition(",")[2])
    png = base64.b64decode(re.search(rb'image/png;base64,([^"]*)', svg)[1])
    pixels = matplotlib.image.imread(io.BytesIO(png))[..., :3]
    top = matplotlib.colormaps["viridis"](1.0)[:3]
    assert np.abs(pixels - top).max(axis=-1).min() < 0.03
