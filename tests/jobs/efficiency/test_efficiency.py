import numpy as np
import pytest
from job_tools import RATE, SAMPLE, START, gwsbite, read_csv, write_arrays

from gwsbite.jobs.efficiency import recovery
from gwsbite.jobs.folder.run_folder import load_run


@pytest.fixture(scope="module")
def white(tmp_path_factory):
    """512 s of unit white noise in two captors of unknown site, and a waveform's file."""
    folder = tmp_path_factory.mktemp("white")
    noise = np.random.default_rng(5).normal(size=(2, 512 * 512))
    write_arrays(folder / "noise.h5", dict(zip("ab", noise, strict=True)), rate=512)
    t = np.arange(-200, 200) / RATE
    np.savetxt(folder / "=mine.txt", np.c_[t, np.exp(-((t / 0.02) ** 2)) * np.sin(600 * t)])
    (folder / "job.yaml").write_text(
        "inputs: noise.h5\nbatch: {chunk: 128}\nbackground: {slides: 20}\nefficiency:\n"
        "  count: 64\n  snr: [3, 18]\n  signals:\n    - {kind: file, path: =mine.txt}\n"
        "    - {kind: sine_gaussian, frequency: 100, q: 9, cos_inclination: 0}\n"
    )
    return folder


def measure(white, out, workers=1):
    job = white / "job.yaml"
    return gwsbite("efficiency", "--config", job, "--out", out, "--no-report", "--workers", workers)


@pytest.fixture(scope="module")
def measured(white):
    outcome = measure(white, white / "run")
    assert outcome.status == 0, outcome
    return white / "run"


def test_snr_and_hrss_are_related_as_in_white_noise(measured):
    signals = load_run(measured).efficiency.injections
    assert len(signals) == 128
    # Each of two captors has SNR² = Σ h² = hrss² × rate.
    assert signals["snr"] / signals["hrss"] == pytest.approx(np.sqrt(2 * 512), rel=0.06)


def test_loud_signals_are_found_and_faint_ones_are_not(measured):
    run = load_run(measured)
    signals = run.efficiency.injections
    assert signals["found"][signals["snr"] > 11].all()
    assert signals["found"][signals["snr"] < 4].mean() < 0.1
    assert np.array_equal(signals["found"], signals["far"] <= 1e-3)
    assert run.coverage.all_searched.contains(signals["time"]).all()
    assert all(5 < curve.half < 9 for curve in run.efficiency.curves if curve.axis == "snr")
    assert (run.bursts["snr"] < 11).all()  # the signals stay out of the run's own bursts


def test_each_family_has_both_curves_in_the_table(measured):
    rows = read_csv(measured / "efficiency.csv")
    families = "'=mine.txt", "sine_gaussian frequency=100 q=9 cos_inclination=0"
    for family in families:
        for axis in ("snr", "hrss"):
            own = [row for row in rows if (row["family"], row["axis"]) == (family, axis)]
            assert sum(int(row["injected"]) for row in own) == 64


def test_an_interrupted_measurement_resumes(white, measured, tmp_path, monkeypatch):
    search = recovery._recover

    def search_five(*arguments):
        if len(list(tmp_path.glob("chunks/signals-*"))) == 5:
            raise KeyboardInterrupt
        return search(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(recovery, "_recover", search_five)
        assert measure(white, tmp_path).status == 130
    assert "signals: 5 of" in measure(white, tmp_path, workers=2).err
    for name in ("efficiency.csv", "injections.csv"):
        assert (tmp_path / name).read_bytes() == (measured / name).read_bytes()


@pytest.mark.usefixtures("no_follow_up")
def test_signals_keep_clear_of_the_recordings_own_bursts(batch, tmp_path):
    job = "--set", "efficiency={count: 24, snr: [0.1, 0.2], signals: gaussian}"
    assert gwsbite("efficiency", batch, *job, "--out", tmp_path, "--no-report").status == 0
    run = load_run(tmp_path)
    own, added = run.bursts["time"][run.bursts["flagged"]], run.efficiency.injections
    assert own.min() == pytest.approx(START + 12, abs=0.1)
    assert np.abs(added["time"][:, None] - own).min() > 2
    assert not added["found"].any()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("efficiency.far=1e-7", "too little to measure 1e-07 Hz"),
        ("efficiency.signals={kind: file, path: absent.txt}", "absent.txt"),
        ("efficiency.signals={kind: sine_gaussian, frequency: 9000, q: 50}", "outside the band"),
    ],
)
def test_what_cannot_be_measured_is_refused_before_any_work(tmp_path, change, message):
    outcome = gwsbite("efficiency", SAMPLE, "--set", change, "--out", tmp_path / "run")
    assert message in outcome.refusal()
    assert not (tmp_path / "run").exists()
