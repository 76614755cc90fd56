import json

import h5py
import numpy as np
import pytest
from recordings import GPS, read_all, write_gwosc, write_gwpy

from gwsbite import Recording
from gwsbite.data import Segments, open_recording
from gwsbite.jobs.config.job_file import load_job
from gwsbite.jobs.folder.results import Coverage
from gwsbite.jobs.passes.cautions import injected, input_caveats
from gwsbite.jobs.plan import make_plan


@pytest.fixture
def x(rng):
    return rng.normal(size=(3, 32 * 256))


def caveats(inputs, **settings):
    """As if all that the plan wants had been searched."""
    job = load_job(None, [(key.replace("_", ".", 1), value) for key, value in settings.items()])
    plan = make_plan(open_recording(inputs, job.read), job.batch, None)
    coverage = Coverage({plan.recording.captors: plan.wanted}, plan.left_out, [])
    return input_caveats(plan, job, coverage)


@pytest.mark.parametrize("event", ["GW150914", "GW170814", "GW190521"])
def test_ordinary_data_need_no_caveat(real_data, event):
    assert caveats(real_data / event) == []


@pytest.mark.parametrize(
    "copy", [np.copy, np.float32, np.negative, lambda x: 3e-21 * x + 1e-18], ids=range(4)
)
def test_the_same_samples_under_two_names(x, copy):
    (text,) = caveats(Recording.from_array([x[0], x[1], copy(x[0])], 256, GPS, ["H1", "L1", "V1"]))
    assert text.startswith("H1 and V1 hold the same samples")


@pytest.mark.parametrize("delay", [-30, 110])
def test_a_delayed_copy_of_real_strain(real_data, delay):
    strain = read_all(real_data / "GW150914")["H1"].samples
    (text,) = caveats(Recording.from_array([strain, np.roll(strain, delay)], 4096))
    assert text.startswith("0 and 1 hold the same samples")


def test_one_detector_at_two_rates(tmp_path, x):
    fast = write_gwosc(tmp_path / "fast.h5", "H1", x[0])
    slow = write_gwosc(tmp_path / "slow.h5", "H1", x[0, ::2], rate=128)
    (text,) = caveats({"H1": fast, "L1": slow})
    assert text.startswith("H1 and L1 hold the strain of the same detector")


def test_captors_that_only_share_a_loud_line_are_no_copies(x):
    assert caveats(Recording.from_array(x + 1e3 * np.sin(np.arange(x.shape[1])), 256)) == []


@pytest.mark.parametrize(
    ("names", "unknown"),
    [
        (["H1", "X9"], "X9"),
        (["H1:STRAIN", "L1:STRAIN"], "H1:STRAIN, L1:STRAIN"),
        (["H2", "L1"], None),
        (["I1", "E1"], None),
        (["east", "north"], None),
    ],
)
def test_a_known_site_beside_an_unknown_one(x, names, unknown):
    found = caveats(Recording.from_array(x[:2], 256, GPS, names))
    assert [text.split(", so")[0] for text in found] == [f"No site is known for {unknown}"] * bool(
        unknown
    )


@pytest.mark.parametrize(("mark", "command"), [("denoised", "denoise"), ("cleaned", "clean")])
def test_the_output_of_another_command(mark, command, tmp_path, x):
    with h5py.File(write_gwpy(tmp_path / "clean.h5", {"H1": x[0], "L1": x[1]}), "a") as file:
        file.attrs[mark] = True
    (text,) = caveats(tmp_path / "clean.h5")
    assert text.startswith(f"clean.h5 is the output of `gwsbite {command}`")


def test_a_quality_bit_that_the_files_cannot_give(tmp_path, x):
    path = write_gwpy(tmp_path / "a.h5", {"H1": x[0], "L1": x[1]})
    (text,) = caveats(path, read_quality=["DATA", "BURST_CAT2"])
    assert text.startswith("H1, L1: read.quality asks for DATA, BURST_CAT2, which was not applied")


@pytest.mark.parametrize(
    ("gps", "words"),
    [
        (GPS + 5.5, "was searched in H1, L1"),
        (GPS + 20.5, "was not searched (failed data quality)"),
        (GPS + 99, "was not searched (outside the files"),
        (None, "gave no time for GW000101"),
    ],
)
def test_whether_the_events_time_was_searched(tmp_path, x, gps, words):
    write_gwosc(tmp_path / "H1.hdf5", "H1", x[0], quality=np.where(np.arange(32) == 20, 0, 63))
    write_gwosc(tmp_path / "L1.hdf5", "L1", x[1])
    (tmp_path / ".gwsbite-event.json").write_text(json.dumps({"name": "GW000101", "gps": gps}))
    (text,) = caveats(tmp_path)
    assert words in text


def test_a_burst_is_injected_if_it_overlaps_an_injection_in_a_captor_that_was_on(tmp_path, x):
    for site, samples in zip(["H1", "L1"], x, strict=False):
        write_gwosc(tmp_path / f"{site}.hdf5", site, samples)
    with h5py.File(tmp_path / "L1.hdf5", "a") as file:
        file["quality/injections/Injmask"][10:12] = 0
    recording = open_recording(tmp_path)
    assert recording.injected("L1") == Segments([(GPS + 10, GPS + 12)])
    cases = {
        (9.0, 9.9, 5.0): False,
        (9.5, 10.1, 5.0): True,
        (10.5, 10.6, 5.0): True,
        (10.5, 10.6, np.nan): False,
        (9.0, 13.0, 5.0): True,
        (12.0, 12.5, 5.0): False,
    }
    rows = [(GPS + start, GPS + start, GPS + end, 5.0, snr) for start, end, snr in cases]
    bursts = np.array(rows, [(n, "f8") for n in ("time", "tstart", "tend", "snr_H1", "snr_L1")])
    assert injected(recording, bursts).tolist() == list(cases.values())


def test_captors_that_share_a_towering_line_are_no_copies(x):
    assert caveats(Recording.from_array(x + 1e7 * np.sin(np.arange(x.shape[1])), 256)) == []


@pytest.mark.parametrize("count", [2, 3, 16])
def test_repeated_samples_are_told_of(x, count):
    (text,) = caveats(Recording.from_array(np.repeat(x[0], count)[1:], 256 * count))
    assert f"repeated {count} times, so the true rate is 256 Hz" in text


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(
    "shape",
    [
        lambda t: np.sin(700 * t),
        lambda t: (33 - t) ** -0.25 * np.cos(400 * (33 - t) ** 0.625),
        lambda t: np.exp(-(((t - 16) / 4) ** 2)) * np.cos(900 * t),
    ],
    ids=["tone", "inspiral", "packet"],
)
def test_a_waveform_without_noise_is_told_of(rng, shape, dtype):
    waveform = 1e-21 * shape(np.arange(32 * 2048) / 2048)
    (text,) = caveats(Recording.from_array(waveform.astype(dtype), 2048))
    assert "no noise" in text
    noisy = waveform + 1e-25 * rng.normal(size=len(waveform))
    assert caveats(Recording.from_array(noisy.astype(dtype), 2048)) == []


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_noise_in_a_narrow_band_is_noise(rng, dtype):
    spectrum = np.fft.rfft(rng.normal(size=2**17))
    spectrum[: 50 * 32] = spectrum[80 * 32 :] = 0
    assert caveats(Recording.from_array(np.fft.irfft(spectrum).astype(dtype), 4096)) == []


@pytest.mark.parametrize(
    ("site", "rate", "settings", "band"),
    [
        ("H1", 4096, {"whiten_fmax": 1700}, ""),
        ("H1", 4096, {"whiten_fmax": 2000}, "10 to 1700"),
        ("V1", 4096, {"whiten_fmin": 8}, "10 to 1700"),
        ("L1", 16384, {"whiten_fmax": 4000}, ""),
        ("L1", 16384, {"whiten_fmax": 6000}, "10 to 5000"),
        ("K1", 4096, {}, "30 to 1500"),
        ("G1", 4096, {}, "40 to 1620"),
    ],
)
def test_a_band_that_open_data_call_invalid(tmp_path, rng, site, rate, settings, band):
    strain = rng.normal(size=8 * rate)
    found = caveats(write_gwosc(tmp_path / "a.h5", site, strain, rate=rate), **settings)
    assert [f"valid only from {band} Hz" in text for text in found] == [True] * bool(band)
    assert caveats(Recording.from_array(strain, rate, GPS, [site]), **settings) == []
