"""The commands, on bursts that last longer than a tile or whose start lies far from their peak."""

import re

import numpy as np
import pytest
from job_tools import SAMPLE, detect

import gwsbite
from gwsbite.cli import run
from gwsbite.data import open_recording
from gwsbite.jobs.folder.run_folder import load_run
from gwsbite.simulation import SimulationSettings, simulate


@pytest.mark.usefixtures("no_follow_up")
def test_a_loud_inspiral_is_one_row_with_its_slow_beginning():
    chirp = {"kind": "chirp", "mass1": (8, 25), "mass2": (8, 25)}
    signals = [{"shape": chirp, "snr": (50, 150), "count": 6}]
    scene = simulate(SimulationSettings(duration=128, signals=signals, glitches=()))
    settings = {"background.slides": 100}
    bursts = gwsbite.detect(open_recording(scene.series), settings=settings).bursts
    assert (bursts["rank"] > 15).sum() == 6


def test_the_report_shows_a_long_bursts_spectrogram_and_its_extent_in_seconds(tmp_path):
    tone = "{shape: {kind: rising_tone, frequency: 130, duration: 12}, snr: 30, time: 32}"
    path = str(tmp_path / "tone.h5")
    assert run(["simulate", "--out", path, "--set", f"simulate.signals=[{tone}]"]) == 0
    assert run(["detect", path, "--set", "search.longest=20", "--out", str(tmp_path / "run")]) == 0
    page = (tmp_path / "run" / "report.html").read_text()
    assert "running amplitude" in page
    assert re.search(r"Extent.{,40}1\d\.\d\ss<", page, re.S)


def test_efficiency_names_the_key_for_long_signals(tmp_path, capsys):
    family = "efficiency={signals: [{kind: rising_tone, duration: 10}], count: 2}"
    assert (
        run(["efficiency", str(SAMPLE), "--set", family, "--out", str(tmp_path), "--no-report"])
        == 0
    )
    said = " ".join(capsys.readouterr().out.split())
    assert "far longer than search.longest" in said
    assert "too few signals" in said


def test_efficiency_trusts_slides_no_further_with_a_long_signal_than_detect_does(tmp_path, capsys):
    noise = str(tmp_path / "noise.h5")
    assert run(["simulate", "--out", noise, "--set", "simulate={signals: [], glitches: []}"]) == 0

    def added(duration):
        out = tmp_path / str(duration)
        tone = f"{{kind: rising_tone, frequency: 130, octaves: 0.4, duration: {duration}}}"
        family = f"efficiency={{signals: [{tone}], count: 1, snr: [60, 61]}}"
        job = "--set", family, "--set", "search.longest=60", "--set", "background.slides=100"
        assert run(["efficiency", noise, *job, "--out", str(out), "--no-report"]) == 0
        stored = load_run(out)
        (background,) = stored.backgrounds.values()
        (signal,) = stored.efficiency.injections
        assert signal["rank"] > background.ranks.max()
        return signal, background

    signal, background = added(12)
    assert signal["found"]
    assert signal["far"] * background.livetime > 1.3
    assert "count as missed" not in " ".join(capsys.readouterr().out.split())
    signal, _ = added(40)
    assert np.isnan(signal["far"])
    assert not signal["found"]
    assert "count as missed" in " ".join(capsys.readouterr().out.split())


def test_a_band_that_the_data_do_not_reach_gets_a_caveat(tmp_path):
    outcome = detect(SAMPLE, "--set", "whiten.fmax=4000", "--out", tmp_path)
    assert "end at 1024 Hz" in " ".join(outcome.out.split())
