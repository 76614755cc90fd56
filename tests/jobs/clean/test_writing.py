"""All round the finding of glitches. Here they are planted, so that the right output is known."""

import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest
from closeness import assert_within
from job_tools import START, damage_samples, gwsbite, write_arrays, write_piece

from gwsbite.data import Segments, Series
from gwsbite.search.cleaning import OMICRON, Glitch

RATE = 512
SECONDS = 96
REACH = 2
CHUNKS = "--set", "batch.chunk=24"
PLANTED = (("H1", 10.0), ("L1", 23.99), ("H1", 48.01), ("H1", 48.5), ("L1", 80.3))
"""Seconds from START. Some are on a seam between chunks, and two overlap."""


def packet(seconds):
    return 5 * np.exp(-((seconds / 0.2) ** 2)) * np.cos(2 * np.pi * 70 * seconds)


def planted(searcher, white, wanted, protected):
    glitches = []
    for captor, seconds in PLANTED:
        time = START + seconds
        if captor in white and (white[captor].valid & wanted - protected).contains(time):
            rate = white[captor].grid.rate
            first = round(seconds) - REACH
            samples = packet(first - seconds + np.arange(2 * REACH * rate) / rate)
            row = np.array([(time, 70, time - 0.4, time + 0.4, 60, 80, 50, 9, 1, 0)], OMICRON)[0]
            glitches.append(Glitch(captor, row, Series(samples, START + first, rate)))
    return glitches


@pytest.fixture(autouse=True)
def planting(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gwsbite.jobs.clean.finding.find_glitches", planted)


@pytest.fixture
def noise(rng):
    arrays = dict(zip(("H1", "L1"), rng.normal(size=(2, SECONDS * RATE)), strict=True))
    write_arrays("in.h5", arrays, RATE)
    return arrays


def clean(*arguments, out="out.h5", status=0, workers=1):
    outcome = gwsbite("clean", *arguments, *CHUNKS, "--workers", workers, "--out", out)
    assert outcome.status == status, outcome
    with h5py.File(out) as file:
        return {name: dataset[()] for name, dataset in file.items()} | {"said": outcome.out}


def times_of(result):
    return (result["glitches"]["time"] - START).round(2).tolist()


def left_out(result, captor, words):
    rows = result["left_out"]
    own = [row for row in rows if row["captor"].decode() == captor and words in str(row["reason"])]
    return list(Segments((row["start"] - START, row["end"] - START) for row in own))


@pytest.mark.parametrize(("rate", "delay"), [(512, 0), (512, 0.3), (512, 0.5), (1500, 0.7)])
def test_each_glitch_is_taken_whole_on_its_captors_own_grid(rate, delay, noise, rng):
    own = rng.normal(size=SECONDS * rate).astype(np.float32)
    write_arrays("L.h5", {"L1": own}, rate, START + delay / rate)
    result = clean("H1=in.h5", "L.h5")
    assert times_of(result) == [seconds for _, seconds in PLANTED]
    for captor, given, steps in (("H1", noise["H1"], RATE), ("L1", own, rate)):
        seconds = (np.arange(len(given)) + delay * (captor == "L1")) / steps
        centres = np.array([[time] for name, time in PLANTED if name == captor])
        taken = given - result[captor]
        assert_within(taken, packet(seconds - centres).sum(axis=0), 1e-3)
        assert not taken[np.abs(seconds - centres).min(axis=0) > REACH + 0.6].any()
    with h5py.File("out.h5") as file:
        assert (file["L1"].attrs["x0"], file["L1"].attrs["dx"]) == (START + delay / rate, 1 / rate)


def test_workers_and_blocks_change_nothing(noise, monkeypatch):
    whole = clean("in.h5")
    monkeypatch.setattr("gwsbite.jobs.clean.copying.MOST_SAMPLES", 7001)
    parts = clean("in.h5", out="parts.h5", workers=2)
    for name in ("H1", "L1", "glitches", "left_out"):
        assert np.array_equal(parts[name], whole[name])


def test_gaps_stay_gaps_and_time_with_one_captor_is_left_unless_asked_for(noise):
    write_arrays("early.h5", {"L1": noise["L1"][: 40 * RATE]}, RATE)
    write_arrays("late.h5", {"L1": noise["L1"][60 * RATE :]}, RATE, START + 60)
    inputs = "H1=in.h5", "early.h5", "late.h5", "--set", "whiten.segment=2"
    result = clean(*inputs)
    gap = slice(40 * RATE, 60 * RATE)
    assert np.flatnonzero(np.isnan(result["L1"])).tolist() == list(range(gap.start, gap.stop))
    assert np.array_equal(result["H1"][gap], noise["H1"][gap])
    assert left_out(result, "H1", "fewer than 2") == [(40, 60)]
    assert left_out(result, "H1", "too few other") == [(39, 40), (60, 61)]
    assert left_out(result, "L1", "an edge") == [(0, 1), (39, 40), (60, 61), (95, 96)]
    assert "one captor" not in result["said"]
    asked = clean(*inputs, "--set", "batch.min_captors=1", out="asked.h5")
    assert 48.5 in times_of(asked)
    assert "only one captor for 22 s" in asked["said"]


def test_files_on_another_grid_are_moved_with_their_glitches_and_a_note(noise):
    late = START + 60 + 0.5 / RATE
    write_arrays("early.h5", {name: x[: 40 * RATE] for name, x in noise.items()}, RATE)
    write_arrays("late.h5", {name: x[60 * RATE :] for name, x in noise.items()}, RATE, late)
    result = clean("early.h5", "late.h5")
    seconds = 60 + (np.arange(36 * RATE) + 0.5) / RATE
    taken = (noise["L1"] - result["L1"])[60 * RATE :]
    assert taken == pytest.approx(packet(seconds - 80.3), abs=1e-3)
    assert "half a step" in result["said"]


def test_vetoes_and_gates_pass_through_and_the_span_is_the_jobs(noise):
    noise["L1"][66 * RATE : 69 * RATE] = 0
    write_arrays("gated.h5", noise, RATE)
    Path("veto.txt").write_text(f"{START + 44} {START + 52}\n")
    result = clean("gated.h5", "--set", "batch.vetoes=veto.txt", f"--set=batch.start={START + 30}")
    assert times_of(result) == [80.3]
    assert np.array_equal(result["H1"], noise["H1"][30 * RATE :])
    assert np.array_equal(result["L1"][: 45 * RATE], noise["L1"][30 * RATE : 75 * RATE])
    assert left_out(result, "H1", "vetoed") == [(44, 52)]
    assert left_out(result, "L1", "constant") == [(66, 69)]


def test_samples_that_fail_their_quality_are_nan(noise):
    with h5py.File("L.h5", "w") as file:
        file["meta/Detector"] = "L1"
        file["strain/Strain"] = noise["L1"]
        file["strain/Strain"].attrs.update(Xstart=START, Xspacing=1 / RATE)
        file["quality/simple/DQShortnames"] = [b"DATA", b"BURST_CAT1"]
        file["quality/simple/DQmask"] = np.where(np.arange(SECONDS) // 4 == 16, 1, 3)
    result = clean("H1=in.h5", "L.h5")
    assert np.flatnonzero(np.isnan(result["L1"])).tolist() == list(range(64 * RATE, 68 * RATE))
    assert not np.isnan(result["H1"]).any()
    assert left_out(result, "L1", "NaN") == [(64, 68)]


def test_times_spans_dates_and_lists_are_protected(noise):
    Path("job").mkdir()
    Path("job/list.txt").write_text(f"{START + 80} {START + 81}\n")
    entries = f"2024-05-17 16:53:12, [{START + 48.3}, {START + 49}], list.txt"
    Path("job/job.yaml").write_text(f"clean:\n  protect: [{entries}]\n")
    result = clean("in.h5", "--config", "job/job.yaml")
    assert times_of(result) == [23.99, 48.01]
    spans = np.ravel(left_out(result, "L1", "protected"))
    assert spans == pytest.approx([9, 11, 48.3, 49, 80, 81])
    with h5py.File("out.h5") as file:
        Path("again.yaml").write_text(file.attrs["job"])
    assert times_of(clean("--config", "again.yaml", out="again.h5")) == [23.99, 48.01]


def test_witnessed_noise_goes_from_all_of_one_captor_and_glitches_only_if_asked(noise, rng):
    sensor = rng.normal(size=SECONDS * RATE)
    write_arrays("site.h5", {"H1": noise["H1"] + 3 * np.roll(sensor, 2), "H1:PEM-A": sensor}, RATE)
    Path("veto.txt").write_text(f"{START + 60} {START + 90}\n")
    options = "site.h5", "--set", "read.witnesses=H1:PEM-*", "--set", "batch.vetoes=veto.txt"
    result = clean(*options, "--plot", "out.png")
    assert set(result) == {"H1", "glitches", "left_out", "witnesses", "said"}
    excess = (result["H1"] - noise["H1"]).reshape(SECONDS, RATE).var(axis=1)
    assert excess[1:-1].max() < 0.05  # the prediction fades where the witness begins and ends
    assert np.median(result["witnesses"]["share"]) == pytest.approx(0.9, abs=0.03)
    assert (times_of(result), "clean.glitches=true" in result["said"]) == ([], True)
    asked = clean(*options, "--set", "clean.glitches=true", out="asked.h5")
    seconds = np.arange(SECONDS * RATE) / RATE - np.array([[10], [48.01], [48.5]])
    assert result["H1"] - asked["H1"] == pytest.approx(packet(seconds).sum(axis=0), abs=1e-3)


def test_a_stopped_run_carries_on_and_leaves_nothing_behind(noise, monkeypatch):
    calls = []

    def stopping(*arguments):
        calls.append(arguments)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return planted(*arguments)

    whole = clean("in.h5", out="whole.h5")
    monkeypatch.setattr("gwsbite.jobs.clean.finding.find_glitches", stopping)
    assert gwsbite("clean", "in.h5", *CHUNKS, "--workers", 1, "--out", "out.h5").status == 130
    assert not Path("out.h5").exists()
    assert np.array_equal(clean("in.h5")["H1"], whole["H1"])
    assert len(calls) == 3 + 2
    assert {path.name for path in Path().iterdir()} == {"in.h5", "whole.h5", "out.h5"}


def test_a_damaged_file_costs_only_its_own_time(tmp_path, monkeypatch):
    monkeypatch.setattr("gwsbite.jobs.clean.copying.MOST_SAMPLES", 2**14)
    paths = [write_piece(tmp_path / "d", c, t, t + 48) for c in ("H1", "L1") for t in (0, 48)]
    damage_samples(paths[-1])
    result = clean("d", status=1)
    assert times_of(result) == [10, 23.99]
    ((start, end),) = left_out(result, "L1", "could not be read")
    assert 48 < start <= 72 < end < 96
    assert np.isnan(result["L1"]).mean() == pytest.approx((end - start) / 96, abs=1e-3)
    assert not np.isnan(result["H1"]).any()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--out in.h5", "exists already"),
        ("--out out.h5 --plot old.png", "exists already"),
        ("--out out.h5 --set clean.protect=10", "misses the inputs"),
        ("--out out.h5 --set clean.protect=[[5,2]]", "start first"),
        ("--out out.h5 --set clean.protect=none.txt", "no such file"),
        ("--out out.h5 --set clean.glitches=false", "nothing to do"),
        ("--out out.h5 --set search.method=paper", "coherent"),
        ("--out out.h5 --set read.channels=glitches=H1", "may not be called"),
        (f"--out out.h5 --set batch.end={START + 0.1}", "no time can be used"),
    ],
)
def test_bad_input_is_refused_and_changes_no_file(options, words, noise):
    Path("old.png").write_text("mine")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert words in gwsbite("clean", "in.h5", "--workers", 1, *options.split()).refusal()
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_memory_does_not_grow_with_the_recording(rng, monkeypatch):
    monkeypatch.setattr("gwsbite.jobs.clean.copying.MOST_SAMPLES", 2**14)
    peaks = []
    for name, seconds in [("warm", 48), ("short", 96), ("long", 576)]:
        arrays = dict(zip(("H1", "L1"), rng.normal(size=(2, seconds * RATE)), strict=True))
        write_arrays(f"{name}.h5", arrays, RATE)
        tracemalloc.start()
        outcome = gwsbite("clean", f"{name}.h5", *CHUNKS, "--workers=1", f"--out={name}-out.h5")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert outcome.status == 0
    assert peaks[2] < 1.3 * peaks[1]
