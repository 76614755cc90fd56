"""What is known of the inputs reaches the terminal and the run folder."""

import csv
import json

import h5py
import numpy as np
import pytest
from job_tools import detect, gwsbite
from recordings import GPS, write_gwosc, write_gwpy

from gwsbite.jobs.folder.run_folder import load_run

RATE = 1024


@pytest.fixture
def x(rng):
    """40 s of two captors, with bursts at 12 s and 28 s."""
    t = np.arange(40 * RATE) / RATE
    bursts = sum(4 * np.exp(-(((t - at) / 0.02) ** 2)) * np.cos(900 * t) for at in (12, 28))
    return rng.normal(size=(2, len(t))) + np.array([bursts, -bursts])


def test_a_hardware_injection_is_marked_and_a_burst_beside_it_is_not(tmp_path, x):
    for site, samples in zip(["H1", "L1"], x, strict=True):
        path = write_gwosc(tmp_path / "data" / f"{site}.hdf5", site, samples, rate=RATE)
        with h5py.File(path, "a") as file:
            file["quality/injections/Injmask"][10:14] = 0
    outcome = detect(tmp_path / "data", "--out", tmp_path / "run")
    with (tmp_path / "run" / "bursts.csv").open() as file:
        assert "injection" in next(csv.reader(file))
    bursts = load_run(tmp_path / "run").bursts
    marked = {round(b["time"] - GPS): b["injection"] for b in bursts[bursts["flagged"]]}
    assert marked == {12: True, 28: False}
    assert "injection" in outcome.out


def test_the_caveats_on_the_inputs_are_printed_and_kept(tmp_path, x):
    write_gwpy(tmp_path / "a.h5", {"H1": x[0], "X9": x[0]}, rate=RATE)
    (tmp_path / ".gwsbite-event.json").write_text(json.dumps({"name": "GW1", "gps": GPS + 0.1}))
    quality = ("--set", "read.quality=[BURST_CAT2]")
    outcome = detect(tmp_path / "a.h5", "--out", tmp_path / "run", *quality)
    kept = " ".join(load_run(tmp_path / "run").caveats)
    for words in (
        f"GW1, GPS {GPS}.1, was not searched (within the whitening filter's reach",
        "H1 and X9 hold the same samples",
        "No site is known for X9",
        "read.quality asks for BURST_CAT2, which was not applied",
    ):
        assert words in kept
        assert words in " ".join((outcome.out + outcome.err).split())


@pytest.mark.usefixtures("no_follow_up")
def test_searching_the_output_of_denoise_gets_a_warning(tmp_path, x):
    path = write_gwpy(tmp_path / "a.h5", {"H1": x[0], "L1": x[1]}, rate=RATE)
    assert gwsbite("denoise", path, "--out", tmp_path / "clean.h5", "--workers", 1).status == 0
    outcome = detect(
        tmp_path / "clean.h5", "--set", "background.slides=0", "--out", tmp_path / "run"
    )
    assert "clean.h5 is the output of `gwsbite denoise`" in outcome.out + outcome.err


@pytest.mark.usefixtures("no_follow_up")
def test_a_short_segment_says_why_it_differs_from_the_same_start_and_end(tmp_path, x):
    write_gwpy(tmp_path / "a.h5", {"H1": x[0], "L1": x[1]}, rate=RATE)

    def searched(name, *settings):
        flags = [word for each in settings for word in ("--set", each)]
        detect(tmp_path / "a.h5", "--out", tmp_path / name, "--set", "background.slides=0", *flags)
        run = load_run(tmp_path / name)
        return run.coverage.all_searched.duration, [c for c in run.caveats if "batch.start" in c]

    assert searched("span", f"batch.start={GPS + 5}", f"batch.end={GPS + 35}") == (30, [])
    (tmp_path / "part.txt").write_text(f"{GPS + 5} {GPS + 35}\n")
    seconds, (caveat,) = searched("part", f"batch.segments={tmp_path / 'part.txt'}")
    assert seconds == 26
    assert "4 s of their 30 s were lost" in caveat
    (tmp_path / "all.txt").write_text(f"{GPS} {GPS + 40}\n")
    assert searched("all", f"batch.segments={tmp_path / 'all.txt'}") == (36, [])
