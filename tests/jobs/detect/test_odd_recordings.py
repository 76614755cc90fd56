"""Recordings as they come, through the commands."""

import h5py
import numpy as np
import pytest
from job_tools import (
    RATE,
    START,
    detect,
    flagged_times,
    gwsbite,
    read_csv,
    strain,
    write_arrays,
)
from scipy import signal

from gwsbite.jobs.config.job_file import load_job


@pytest.fixture
def pair():
    """32 s of H1 and L1, with a burst at 12 s."""
    return {name: each.samples[: 32 * RATE].copy() for name, each in strain().items()}


def hum(rng, captors):
    """20,000 samples of noise, with a burst at sample 8000 and a tenth of the rate."""
    n = np.arange(20_000) - 8000
    burst = 5 * np.exp(-((n / 20) ** 2)) * np.sin(0.2 * np.pi * n)
    return {f"c{q}": burst + rng.normal(size=len(n)) for q in range(captors)}, burst


@pytest.mark.parametrize(("rate", "captors"), [(1, 3), (32, 2), (100, 10)])
def test_slow_captors_need_no_settings(tmp_path, rng, rate, captors):
    data, burst = hum(rng, captors)
    path = write_arrays(tmp_path / "a.h5", data, rate)
    assert detect(path, "--out", tmp_path / "run").status == 0
    assert flagged_times(tmp_path / "run") == pytest.approx([8000 / rate], abs=10 / rate)
    assert gwsbite("denoise", path, "--out", tmp_path / "clean.h5").status == 0
    with h5py.File(tmp_path / "clean.h5") as file:
        assert np.sum((file["c0"][:] - burst) ** 2) < 0.2 * np.sum(burst**2)


def test_what_the_job_says_of_slow_captors_is_kept_and_the_rest_is_recorded(tmp_path, rng):
    path, run = write_arrays(tmp_path / "a.h5", hum(rng, 2)[0], 64), tmp_path / "run"
    assert detect(path, "--set", "whiten.fmin=20", "--out", run).status == 0
    whiten = load_job(run / "job.yaml").whiten
    assert (whiten.fmin, whiten.segment) == (20, 16)
    assert "finished already" in detect("--config", run / "job.yaml", "--out", run).out


def test_a_dead_captor_is_done_without_or_pointed_to(tmp_path, pair, caplog):
    dead = np.zeros(32 * RATE)
    three = write_arrays(tmp_path / "three.h5", pair | {"V1": dead})
    assert "with H1 L1." in detect(three, "--out", tmp_path / "run").out
    assert flagged_times(tmp_path / "run") == pytest.approx([12], abs=0.03)
    assert gwsbite("denoise", three, "--out", tmp_path / "clean.h5").status == 0
    assert "'V1' has no estimate" in caplog.text
    two = write_arrays(tmp_path / "two.h5", pair | {"L1": dead})
    assert "batch.min_captors=1" in detect(two, "--out", tmp_path / "other").refusal()


@pytest.mark.parametrize("fill", [1.0, -9999.0, 1e30, 1.7e308])
def test_a_fill_value_costs_only_the_seconds_around_it(tmp_path, pair, fill):
    pair["H1"][0] = pair["L1"][25 * RATE : 25 * RATE + 3] = fill
    outcome = detect(write_arrays(tmp_path / "a.h5", pair), "--out", tmp_path / "run")
    assert "Searched 24 s" in outcome.out
    assert flagged_times(tmp_path / "run") == pytest.approx([12], abs=0.03)


def test_other_rates_and_starts_give_the_same_time_and_delay(tmp_path, pair):
    detect(write_arrays(tmp_path / "a.h5", pair), "--out", tmp_path / "same")
    fast = signal.resample_poly(pair["L1"], 5000, RATE, window=("kaiser", 14))
    h1 = write_arrays(tmp_path / "b.h5", {"H1": pair["H1"]})
    l1 = write_arrays(tmp_path / "c.h5", {"L1": fast[777:]}, 5000, START + 777 / 5000)
    assert detect(h1, l1, "--out", tmp_path / "mixed").status == 0
    same, mixed = (read_csv(tmp_path / name / "bursts.csv")[0] for name in ("same", "mixed"))
    assert float(mixed["time"]) == pytest.approx(float(same["time"]), abs=0.01)
    delays = [float(row["delay_L1"]) - float(row["delay_H1"]) for row in (same, mixed)]
    assert abs(delays[0] - delays[1]) <= 0.5 / RATE


def test_a_captor_named_like_the_table_of_levels_is_refused(tmp_path, pair):
    path = write_arrays(tmp_path / "a.h5", {"levels": pair["H1"]})
    assert "rename it" in gwsbite("denoise", path, "--out", tmp_path / "clean.h5").refusal()
