import json
import shutil
import tracemalloc

import numpy as np
import pytest
from job_tools import (
    RATE,
    SIGNALS,
    SMALL_CHUNKS,
    START,
    damage_samples,
    detect,
    flagged_times,
    gwsbite,
    read_csv,
    strain,
    write_arrays,
    write_piece,
)

from gwsbite.data import Segments, read_segments, write_segments
from gwsbite.jobs.folder.run_folder import load_run


def seconds(*pairs):
    return Segments(np.array(pairs, float) + START)


def assert_adds_up(folder, span):
    coverage = load_run(folder).coverage
    parts = [*coverage.searched.values(), *coverage.left_out.values()]
    assert sum(part.duration for part in parts) == pytest.approx(span.duration)
    assert Segments(pair for part in parts for pair in part) == span


def test_a_burst_on_a_seam_is_found_once(unbroken):
    assert flagged_times(unbroken) == pytest.approx(SIGNALS, abs=0.03)
    times = np.sort([float(row["time"]) for row in read_csv(unbroken / "bursts.csv")])
    assert np.diff(times).min() > 0.1


def test_only_the_filters_reach_is_left_out_of_whole_data(unbroken):
    assert read_segments(unbroken / "searched.txt") == seconds((2, 190))
    assert_adds_up(unbroken, seconds((0, 192)))


def test_the_order_and_spelling_of_inputs_do_not_matter(batch, unbroken, tmp_path):
    inputs = [*sorted(batch.glob("L1*"), reverse=True), f"{batch}/H*.h5", batch / "H1-048.h5"]
    assert detect(*inputs, *SMALL_CHUNKS, "--out", tmp_path, workers=2).status == 0
    assert (tmp_path / "bursts.csv").read_bytes() == (unbroken / "bursts.csv").read_bytes()


def test_a_time_range_segment_list_and_veto_each_leave_out_their_time(batch, tmp_path):
    (tmp_path / "science.txt").write_text(f"{START} {START + 150}\n")
    (tmp_path / "veto.csv").write_text(f"start,end\n{START + 70},{START + 74}\n")
    (tmp_path / "job.yaml").write_text(
        f"inputs: {batch}\nbatch: {{start: {START + 20}, segments: science.txt, vetoes: veto.csv}}"
    )
    assert detect("--config", tmp_path / "job.yaml", "--out", tmp_path / "run").status == 0
    assert flagged_times(tmp_path / "run") == pytest.approx([48, 110.3], abs=0.03)
    left_out = load_run(tmp_path / "run").coverage.left_out
    assert left_out == {
        "outside the segment lists": seconds((150, 192)),
        "vetoed": seconds((70, 74)),
        "within the whitening filter's reach of an edge": seconds((68, 70), (74, 76), (148, 150)),
    }
    assert_adds_up(tmp_path / "run", seconds((20, 192)))


@pytest.mark.parametrize(("key", "listed"), [("vetoes", (16, 64)), ("segments", (0, 16))])
def test_junk_that_the_lists_rule_out_does_not_hide_a_burst(tmp_path, rng, key, listed):
    data = {name: each.samples[: 64 * RATE].copy() for name, each in strain().items()}
    for samples in data.values():
        samples[16 * RATE :] += 1e-17 * rng.normal(size=48 * RATE)
    write_segments(tmp_path / "list.txt", seconds(listed))
    path, choice = write_arrays(tmp_path / "a.h5", data), f"batch.{key}={tmp_path}/list.txt"
    assert detect(path, "--set", choice, "--out", tmp_path / "run").status == 0
    assert flagged_times(tmp_path / "run") == pytest.approx([12], abs=0.03)


@pytest.fixture
def patchy(tmp_path):
    """H1 alone from 60 to 130 s, and nothing from there to 150 s."""
    for captor, first, last in [("H1", 0, 130), ("L1", 0, 60), ("H1", 150, 192), ("L1", 150, 192)]:
        write_piece(tmp_path / "data", captor, first, last)
    return tmp_path / "data"


def test_by_default_one_detector_is_too_few(patchy, tmp_path):
    assert detect(patchy, "--out", tmp_path / "run").status == 0
    left_out = load_run(tmp_path / "run").coverage.left_out
    assert left_out["fewer than 2 captors on"] == seconds((60, 130))
    assert left_out["no data"] == seconds((130, 150))
    assert_adds_up(tmp_path / "run", seconds((0, 192)))


def test_each_stretch_is_judged_with_the_detectors_that_were_on(patchy, tmp_path):
    outcome = detect(patchy, "--set", "batch.min_captors=1", "--out", tmp_path / "run")
    assert "With H1 alone" in outcome.out
    rows = {round(float(r["time"]) - START): r for r in read_csv(tmp_path / "run/bursts.csv")}
    assert (rows[110]["snr_L1"], rows[110]["far"]) == ("", "")
    assert float(rows[12]["snr_L1"]) > 5
    assert float(rows[12]["far"]) > 0
    assert set(load_run(tmp_path / "run").backgrounds) == {("H1", "L1"), ("H1",)}
    assert_adds_up(tmp_path / "run", seconds((0, 192)))


def truncate(path):
    path.write_bytes(path.read_bytes()[:20_000])


@pytest.mark.parametrize("spoil", [damage_samples, truncate])
def test_a_corrupt_file_costs_only_its_time_and_can_be_mended(batch, unbroken, tmp_path, spoil):
    data, run = shutil.copytree(batch, tmp_path / "data"), tmp_path / "run"
    spoil(data / "L1-096.h5")
    outcome = detect(data, *SMALL_CHUNKS, "--out", run)
    assert outcome.status == 1
    assert "L1-096.h5" in outcome.err
    assert "L1-096.h5" in json.loads((run / "summary.json").read_text())["failures"][0]["cause"]
    assert flagged_times(run) == pytest.approx([12, 48, 72, 170], abs=0.03)
    assert_adds_up(run, seconds((0, 192)))

    shutil.copy(batch / "L1-096.h5", data)
    assert detect(data, *SMALL_CHUNKS, "--out", run).status == 0
    assert (run / "bursts.csv").read_bytes() == (unbroken / "bursts.csv").read_bytes()


@pytest.mark.parametrize("by_shell", [False, True])
def test_most_of_a_batch_may_be_corrupt(batch, tmp_path, by_shell):
    data, run = shutil.copytree(batch, tmp_path / "data"), tmp_path / "run"
    for path in [*data.glob("*-096.h5"), *data.glob("*-144.h5"), data / "H1-048.h5"]:
        truncate(path)
    assert detect(*(data.iterdir() if by_shell else [data]), "--out", run).status == 1
    assert len(load_run(run).coverage.failures) == 5
    assert flagged_times(run) == pytest.approx([12], abs=0.03)


def test_a_detector_is_not_searched_alone_because_the_other_is_damaged(batch, tmp_path):
    data, run = shutil.copytree(batch, tmp_path / "data"), tmp_path / "run"
    for path in data.glob("L1*"):
        truncate(path)
    assert "L1-000.h5: truncated" in detect(data, "--out", run).refusal()
    assert detect(data, "--set", "batch.min_captors=1", "--out", run).status == 1


def test_each_takes_only_the_recordings_and_lists_that_apply(tmp_path):
    for captor, first in [("H1", 0), ("H1", 48), ("L1", 48), ("H1", 96)]:
        write_piece(tmp_path / "data", captor, first, first + 48)
    write_segments(tmp_path / "veto.txt", seconds((60, 70)))
    keys = ["batch.each=true", f"batch.start={START + 48}", f"batch.vetoes=L1={tmp_path}/veto.txt"]
    options = [word for key in keys for word in ("--set", key)]
    assert detect(tmp_path / "data", *options, "--out", tmp_path / "run").status == 0
    assert [row["searched"] for row in read_csv(tmp_path / "run/summary.csv")] == ["30", "44"]


@pytest.mark.parametrize("workers", [1, 2, 8])
def test_each_recording_on_its_own_gets_a_row_and_a_folder(tmp_path, workers):
    data, run = tmp_path / "data", tmp_path / "run"
    data.mkdir()
    for name, first, last in [("=1+1", 0, 32), ("quiet", 120, 152), ("short", 40, 41)]:
        pieces = {
            c: s.samples[first * RATE : last * RATE][: 99 if name == "short" else None]
            for c, s in strain().items()
        }
        write_arrays(data / f"{name}.h5", pieces, start=START + first)
    outcome = detect(data, "--set", "batch.each=true", "--out", run, workers=workers)
    assert outcome.status == 1
    loud, quiet, short = read_csv(run / "summary.csv")
    assert (loud["flagged"], quiet["flagged"]) == ("1", "0")
    assert float(loud["time"]) == pytest.approx(START + 12, abs=0.03)
    assert "short.h5" in short["error"]
    own = run / loud["recording"]
    assert detect("--config", own / "job.yaml", "--out", tmp_path / "again").status == 0
    assert (tmp_path / "again/bursts.csv").read_bytes() == (own / "bursts.csv").read_bytes()


def test_progress_is_plain_lines_without_a_terminal(batch, tmp_path):
    err = detect(batch, *SMALL_CHUNKS, "--set", "background.slides=0", "--out", tmp_path).err
    assert "Searching: 8 of 8\n" in err
    assert "\x1b" not in err


@pytest.mark.parametrize("command", ["detect", "denoise"])
def test_memory_does_not_grow_with_the_recording(command, rng, tmp_path, monkeypatch):
    # The samples that are surveyed or denoised at once are bounded too, but above this test's size.
    monkeypatch.setattr("gwsbite.jobs.passes.survey.STRETCH_SAMPLES", 2**13)
    monkeypatch.setattr("gwsbite.jobs.denoise.run.FEWEST_SAMPLES", 0)
    options = ["--workers", 1, "--set", "batch.chunk=64", "--set", "denoise.spins=1"]
    options += ["--set", "background.slides=0", "--no-report"] * (command == "detect")
    peaks = []
    for name, duration in [("short", 192), ("long", 1920)]:
        noise = dict(zip("ab", rng.normal(size=(2, duration * 256)), strict=True))
        path = write_arrays(tmp_path / f"{name}.h5", noise, rate=256)
        # Code that these data need is loaded first, so that it does not count.
        gwsbite(command, path, *options, "--out", tmp_path / f"{name}-warm.h5")
        tracemalloc.start()
        assert gwsbite(command, path, *options, "--out", tmp_path / f"{name}-out.h5").status == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]
