"""`--background RUN`."""

import json
import shlex
import shutil

import h5py
import numpy as np
import pytest
from job_tools import RATE, ROOT, SAMPLE, SMALL_CHUNKS, detect, gwsbite, strain, write_arrays

from gwsbite.jobs.folder.run_folder import load_run


def borrow(data, earlier, out, *more):
    return detect(data, *SMALL_CHUNKS, "--set", f"background.run={earlier}", "--out", out, *more)


def arrays(**scales):
    return {name: scales.get(name, 1) * each.samples for name, each in strain().items()}


def test_the_same_data_get_the_same_ranks_and_rates_with_no_slides(batch, unbroken, tmp_path):
    outcome = detect(batch, *SMALL_CHUNKS, "--background", unbroken, "--out", tmp_path)
    assert outcome.status == 0
    assert "Sliding" not in outcome.err
    own, borrowed = load_run(unbroken), load_run(tmp_path)
    assert not borrowed.caveats
    assert borrowed.bursts["rank"] == pytest.approx(own.bursts["rank"])
    assert borrowed.bursts["far"] == pytest.approx(own.bursts["far"], rel=0.02)


def test_a_short_file_reaches_the_rates_of_the_long_run(unbroken, tmp_path):
    short = {name: samples[: 24 * RATE] for name, samples in reversed(arrays().items())}
    assert borrow(write_arrays(tmp_path / "a.h5", short), unbroken, tmp_path / "run").status == 0
    (background,) = load_run(unbroken).backgrounds.values()
    run = load_run(tmp_path / "run")
    times = run.backgrounds[run.captors].loudest["times"]
    order = [("H1", "L1").index(name) for name in run.captors]
    assert np.array_equal(times, background.loudest["times"][:, order])
    best = run.bursts[0]
    searched = run.coverage.all_searched.duration
    assert best["far"] == pytest.approx(1 / background.livetime)
    assert best["p_value"] == pytest.approx(searched / background.livetime, rel=0.01)


def test_a_run_that_cannot_serve_is_refused_with_the_cause(batch, unbroken, tmp_path):
    def refusal(data, earlier, *more):
        line = borrow(data, earlier, tmp_path / "out", *more).refusal()
        assert not (tmp_path / "out").exists()
        return line

    assert "whiten.fmin was 20.0, not 30.0" in refusal(batch, unbroken, "--set", "whiten.fmin=30")
    assert "has no run.json" in refusal(batch, tmp_path / "nowhere")
    assert "reached 512 Hz" in refusal(SAMPLE, unbroken)
    virgo = write_arrays(tmp_path / "v.h5", dict(zip(("H1", "V1"), arrays().values(), strict=True)))
    assert "no background for the network H1 V1, only for H1 L1" in refusal(virgo, unbroken)

    damaged = shutil.copytree(unbroken, tmp_path / "damaged")
    with h5py.File(damaged / "details.h5", "a") as file:
        file["backgrounds/0000/rates"][0] /= 2
    assert "details.h5 is damaged" in refusal(batch, damaged)

    assert detect(SAMPLE, "--set", "background.slides=0", "--out", tmp_path / "none").status == 0
    assert "made no time slides" in refusal(SAMPLE, tmp_path / "none")


def test_the_code_decides_and_not_the_version(unbroken, tmp_path, monkeypatch):
    short = write_arrays(tmp_path / "a.h5", {k: x[: 24 * RATE] for k, x in arrays().items()})
    old = shutil.copytree(unbroken, tmp_path / "old")
    status = json.loads((old / "run.json").read_text())
    (old / "run.json").write_text(json.dumps(status | {"version": "0.1.0"}))
    assert borrow(short, old, tmp_path / "run").status == 0
    monkeypatch.setattr("gwsbite.jobs.folder.claim.code_digest", lambda: "edited")
    assert "ranks differently" in borrow(short, unbroken, tmp_path / "other").refusal()


def test_a_released_run_is_refused_with_a_cure_that_works(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    line = detect(SAMPLE, "--background", ROOT / "tests/jobs/format_2").refusal()
    assert "gwsbite 0.2.0 made it, with code that ranks differently" in line
    cure = shlex.split(line.split("`")[1])
    assert gwsbite(*cure[1:], "--no-report").status == 0
    assert detect(SAMPLE, "--background", "NEW").status == 0


@pytest.mark.usefixtures("no_follow_up")
def test_changed_noise_is_warned_of(unbroken, tmp_path):
    louder = write_arrays(tmp_path / "a.h5", arrays(L1=3))
    assert borrow(louder, unbroken, tmp_path / "run").status == 0
    (caveat,) = load_run(tmp_path / "run").caveats
    assert "L1's is 3 times as high" in caveat
    assert "H1" not in caveat


def test_efficiency_reaches_a_rate_that_only_the_lender_measures(unbroken, tmp_path):
    short = write_arrays(
        tmp_path / "a.h5", {k: x[14 * RATE : 46 * RATE] for k, x in arrays().items()}
    )
    job = "efficiency={count: 4, snr: [60, 80], signals: sine_gaussian, far: 1e-5}"
    arguments = "efficiency", short, "--set", job, "--no-report", "--workers", 1, "--out"
    assert "too little to measure" in gwsbite(*arguments, tmp_path / "own").refusal()
    lent = gwsbite(*arguments, tmp_path / "run", "--set", f"background.run={unbroken}")
    assert lent.status == 0
    injections = load_run(tmp_path / "run").efficiency.injections
    assert np.array_equal(injections["found"], injections["far"] <= 1e-5)
    assert injections["found"].any()


def test_glitches_of_another_kind_are_warned_of_and_more_of_the_same_are_not(tmp_path, rng):
    t = np.arange(-RATE, RATE) / RATE

    def glitchy(name, frequency, width):
        samples = rng.normal(size=(2, 400 * RATE))
        glitch = np.exp(-((t / width) ** 2)) * np.cos(2 * np.pi * frequency * t)
        for row in samples:
            for first in rng.integers(2 * RATE, 396 * RATE, 50):
                row[first : first + len(t)] += 12 * glitch / np.linalg.norm(glitch)
        return write_arrays(tmp_path / f"{name}.h5", {"H1": samples[0], "L1": samples[1]})

    def caveats(name, *glitch):
        detect(glitchy(name, *glitch), "--background", tmp_path / "run", "--out", tmp_path / name)
        return load_run(tmp_path / name).caveats

    detect(glitchy("earlier", 90, 0.01), "--set", "background.slides=50", "--out", tmp_path / "run")
    assert not caveats("same", 90, 0.01)
    (caveat,) = caveats("other", 200, 0.05)
    assert "H1 has glitches of a kind that was rare or absent" in caveat


def test_the_earlier_runs_caveats_are_passed_on(tmp_path):
    short = {name: samples[: 40 * RATE] for name, samples in arrays().items()}
    copies = write_arrays(tmp_path / "copies.h5", dict.fromkeys(short, short["H1"]))
    assert detect(copies, "--out", tmp_path / "earlier").status == 0
    assert (
        borrow(
            write_arrays(tmp_path / "a.h5", short), tmp_path / "earlier", tmp_path / "run"
        ).status
        == 0
    )
    passed_on = "In the run that gave the background: H1 and L1 hold the same samples"
    assert any(each.startswith(passed_on) for each in load_run(tmp_path / "run").caveats)
