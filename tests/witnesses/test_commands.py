"""Witnesses as a user gives them: in files, to the commands."""

import csv

import h5py
import numpy as np
import pytest
from job_tools import detect, gwsbite
from scipy import signal

import gwsbite as library
from gwsbite.data import Recording, Series, write_series

RATE, SECONDS, START = 512, 64, 1_400_000_000
TIMES = np.arange(RATE * SECONDS) / RATE
SIGNAL, KNOCK = 20, 40
"""Seconds from START. The knock is in the sound, which the microphone hears."""
WITNESSES = ("--set", "read.witnesses=H1:PEM-*")


def pulse(time, snr):
    shape = np.exp(-(((TIMES - time) / 0.02) ** 2)) * np.cos(2 * np.pi * 100 * (TIMES - time))
    return snr * shape / np.linalg.norm(shape)


def write(path, channels):
    with h5py.File(path, "w") as file:
        for name, samples in channels.items():
            write_series(file, name, Series(samples, START, len(samples) / SECONDS))
    return path


@pytest.fixture(scope="module")
def noises():
    """H1's own, and the sound."""
    own, sound = np.random.default_rng(5).normal(size=(2, len(TIMES)))
    return own + pulse(SIGNAL, 25), sound + pulse(KNOCK, 40)


@pytest.fixture
def folder(tmp_path, noises, rng):
    own, sound = noises
    path = tmp_path / "data"
    path.mkdir()
    write(path / "strain.h5", {"H1:STRAIN": own + 0.9 * np.roll(sound, 3)})
    idle = rng.normal(size=len(TIMES) // 4)
    write(
        path / "pem.h5",
        {"H1:PEM-<MIC>": signal.resample(sound, 2 * len(sound)), "H1:PEM-ACC": idle},
    )
    return path


def flagged_times(run):
    bursts = library.open_run(run).bursts
    return sorted(np.round(bursts["time"][bursts["flagged"]] - START))


def test_a_search_loses_the_witnessed_glitch_and_reports_the_witness(folder, tmp_path):
    assert detect(folder / "strain.h5", "--out", tmp_path / "plain").status == 0
    assert flagged_times(tmp_path / "plain") == [SIGNAL, KNOCK]
    run = tmp_path / "run"
    assert detect(folder, *WITNESSES, "--out", run).status == 0
    assert flagged_times(run) == [SIGNAL]

    with (run / "witnesses.csv").open() as file:
        rows = list(csv.DictReader(file))
    shares = [float(row["share"]) for row in rows if row["witness"] == "H1:PEM-<MIC>"]
    assert np.mean(shares) == pytest.approx(0.81 / 1.81, abs=0.03)
    assert gwsbite("report", run).status == 0
    page = (run / "report.html").read_text()
    assert "H1:PEM-&lt;MIC&gt;" in page
    assert "Nothing of H1 was explained by H1:PEM-ACC." in page


def test_a_background_must_have_had_the_same_witnesses(folder, tmp_path):
    assert detect(folder / "strain.h5", "--out", tmp_path / "plain").status == 0
    outcome = detect(
        folder, *WITNESSES, "--background", tmp_path / "plain", "--out", tmp_path / "b"
    )
    assert "its read.witnesses was" in outcome.refusal()


def test_denoise_leaves_out_the_witnessed_glitch(folder, tmp_path):
    out = tmp_path / "denoised.h5"
    assert gwsbite("denoise", folder, *WITNESSES, "--out", out, "--workers", 1).status == 0
    with h5py.File(out) as file:
        assert set(file) == {"H1", "levels"}
        estimate = np.nan_to_num(file["H1"][:])
    assert estimate @ pulse(SIGNAL, 1) > 18
    assert np.linalg.norm(estimate[np.abs(TIMES - KNOCK) < 1]) < 4


def test_inspect_lists_the_witnesses(folder):
    said = gwsbite("inspect", folder, *WITNESSES).out
    assert said.startswith("1 captor")
    assert "H1:PEM-ACC: 128 Hz, for H1\n" in said
    assert "Note" not in said


def test_a_sensor_that_is_taken_for_a_detector_is_pointed_out(folder):
    (caution,) = library.read(folder).cautions
    assert "H1:PEM-ACC" in caution
    assert "read.witnesses" in caution


def test_a_pattern_that_matches_nothing_is_refused_with_what_there_is(folder):
    refusal = gwsbite("inspect", folder, "--set", "read.witnesses=H1:PEM-*,H1:SUS-*").refusal()
    assert "'H1:SUS-*'" in refusal
    assert "H1:PEM-ACC" in refusal


def test_a_damaged_witness_costs_no_time(folder, tmp_path, noises):
    path = folder / "damaged.h5"
    with h5py.File(path, "w") as file:
        stored = file.create_dataset("H1:PEM-MAG", data=noises[1], compression="gzip")
        stored.attrs.update(x0=float(START), dx=1 / RATE)
        offset = stored.id.get_chunk_info(1).byte_offset
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(bytes(64))
    run = library.detect(folder, settings={"read.witnesses": "H1:PEM-*"}, out=tmp_path / "run")
    assert flagged_times(run.folder) == [SIGNAL]
    assert not run.coverage.failures
    assert any("no use could be made of H1:PEM-MAG" in each for each in run.caveats)


def test_witnesses_need_a_captor(folder):
    assert "no captor" in gwsbite("inspect", folder / "pem.h5", *WITNESSES).refusal()


def test_a_wildcard_spares_the_strain_and_outdoes_read_channels(folder):
    recording = library.read(
        folder, settings={"read.witnesses": "H1:*", "read.channels": "H1:STRAIN"}
    )
    assert recording.captors == ("H1",)
    assert len(recording.witnesses_of("H1")) == 2


def test_files_and_arrays_without_channels_are_named_as_captors_are(tmp_path, noises):
    for name, samples in zip(("probe", "mic"), noises, strict=True):
        np.save(tmp_path / f"{name}.npy", samples)
    settings = {"read.witnesses": "mic", "read.rate": RATE}
    array = Recording.from_array(noises, RATE, captors=["probe", "mic"])
    for inputs in (tmp_path, array):
        recording = library.read(inputs, settings=settings)
        assert (recording.captors, recording.witnesses_of("probe")) == (("probe",), ["mic"])


def test_a_target_is_warned_of_a_witness_that_sees_the_signal(tmp_path, noises, rng):
    own, other = noises
    copy = own + 0.1 * rng.normal(size=len(own))
    path = write(tmp_path / "a.h5", {"H1:STRAIN": own, "L1:STRAIN": other, "H1:PEM-COPY": copy})
    settings = {"read.witnesses": "H1:PEM-*", "target.limits": False, "follow_up.sky_maps": False}
    run = library.target(path, time=START + SIGNAL, settings=settings)
    assert any("H1:PEM-COPY may see the signal" in each for each in run.caveats)
    assert "H1:PEM-COPY" in (run.folder / "witnesses.csv").read_text()
    missed = library.target(path, time=START + 5000, settings=settings)
    assert missed.targets["note"].tolist() == ["not searched: no data"]
