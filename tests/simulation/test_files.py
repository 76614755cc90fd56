"""Waveforms as simulations write them."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from gwsbite.errors import InputError
from gwsbite.simulation import SimulationSettings, simulate
from gwsbite.simulation.files import FromFile

T = np.arange(2000) / 10_000
SECONDS_IN_60_SUNS = 60 * 4.925491e-6


def strain(t, frequency=300):
    return 1e-21 * np.exp(-(((t - 0.1) / 0.02) ** 2) + 2j * np.pi * frequency * (t - 0.1))


def rows(t, unit=1.0):
    return np.c_[t / unit, strain(t).real, strain(t).imag]


def read(path, **keys):
    (waveform,) = FromFile(path=path, **keys).members()
    return waveform


def assert_is_the_strain(waveform):
    plus, cross = waveform.polarisations
    ours = plus + 1j * cross
    t = np.arange(len(ours)) / waveform.rate
    centre = np.average(t, weights=np.abs(ours) ** 2)
    expected = strain(t - centre + 0.1)
    assert ours / np.abs(ours).max() == pytest.approx(expected / 1e-21, abs=0.005)


def added(path, duration=32, **keys):
    signals = {"shape": {"kind": "file", "path": path, **keys}}
    return simulate(SimulationSettings(signals=signals, glitches=(), duration=duration))


@pytest.mark.parametrize(
    ("unit", "header", "keys"),
    [
        (1e-3, "", {"time_unit": "ms"}),
        (1e-3, "time (s), hp, hc", {"time_unit": "ms"}),
        (1e-3, "t [ms], hp, hc", {}),
        (1e-3, "times in ms", {}),
        (1e-3, "", {"rate": 10_000}),
        (1e-4, "", {"rate": 10_000}),
        (SECONDS_IN_60_SUNS, "t/M, hp, hc", {"mass": 60}),
        (SECONDS_IN_60_SUNS, "", {"mass": 60, "time_unit": "M"}),
    ],
)
def test_times_in_another_unit(tmp_path, unit, header, keys):
    np.savetxt(tmp_path / "w.txt", rows(T, unit), delimiter=",", header=header)
    assert_is_the_strain(read(tmp_path / "w.txt", **keys))


@pytest.mark.parametrize(("unit", "rate"), [(1e-3, "10 Hz"), (SECONDS_IN_60_SUNS, "2.955 Hz")])
def test_times_that_are_not_seconds_are_refused_with_the_rate_and_the_key(
    tmp_path, rng, unit, rate
):
    np.savetxt(tmp_path / "w.txt", rows(T, unit) + [0, 1e-24, 0] * rng.normal(size=(len(T), 1)))
    with pytest.raises(InputError, match=f"w.txt: .*{rate}.*`time_unit`.*`mass`"):
        added(tmp_path / "w.txt")


def test_a_heading_in_units_of_mass_asks_for_the_mass(tmp_path):
    np.savetxt(tmp_path / "w.txt", rows(T, SECONDS_IN_60_SUNS), header="t/M hp hc")
    with pytest.raises(InputError, match=r"w.txt: .*`mass`"):
        read(tmp_path / "w.txt")


def test_a_stated_step_takes_the_unit_but_a_rate_in_hertz_does_not(tmp_path):
    for name, attributes in {"step": {"dt": 0.1}, "rate": {"sample_rate": 10_000}}.items():
        with h5py.File(tmp_path / f"{name}.h5", "w") as file:
            file.create_dataset("h", data=rows(T).T[1:]).attrs.update(attributes)
        assert_is_the_strain(read(tmp_path / f"{name}.h5", time_unit="ms"))
    with pytest.raises(InputError, match=r"10 Hz.*`time_unit`"):
        added(tmp_path / "step.h5")


def test_a_rate_that_disagrees_with_the_times_is_told_of(tmp_path):
    np.savetxt(tmp_path / "bare.txt", rows(T))
    np.savetxt(tmp_path / "headed.txt", rows(T), header="time(s) hp hc")
    assert read(tmp_path / "bare.txt", rate=5000).rate == 5000
    assert "was used instead of its times" in added(tmp_path / "bare.txt", rate=5000).cautions[0]
    assert read(tmp_path / "headed.txt", rate=5000).rate == 10_000
    assert "`rate` (5000 Hz) was not used" in added(tmp_path / "headed.txt", rate=5000).cautions[0]
    assert not added(tmp_path / "bare.txt", rate=10_000).cautions


@pytest.mark.parametrize(
    "times",
    [
        np.cumsum(np.linspace(2e-4, 3e-5, 1800)),
        np.repeat(T, 2),
        np.sort(np.append(T, T[::120] + 2e-7)),
        np.cumsum(np.where(np.arange(2000) % 120 == 119, 2e-6, 1e-4)),
        np.append(T[:1100], T[900:] + 3e-5),
    ],
    ids=["uneven", "doubled", "nearly repeated", "short steps", "restarted earlier"],
)
@pytest.mark.parametrize("suffix", [".txt", ".npy", ".h5"])
def test_a_simulations_own_steps_are_resampled(tmp_path, times, suffix):
    table = rows(times)
    path = tmp_path / f"w{suffix}"
    if suffix == ".h5":
        with h5py.File(path, "w") as file:
            file.update(zip(("time", "h/plus", "h/cross"), table.T, strict=True))
    else:
        (np.savetxt if suffix == ".txt" else np.save)(path, table)
    assert_is_the_strain(read(path))


def test_the_rows_after_a_restart_win(tmp_path):
    crashed = rows(T[:1100])
    crashed[900:, 1:] *= 5
    np.savetxt(tmp_path / "w.txt", np.r_[crashed, rows(T[900:])])
    assert_is_the_strain(read(tmp_path / "w.txt"))


def test_a_strain_with_memory_is_no_clock(tmp_path):
    step = 1 + np.tanh((T - 0.1) / 0.01)
    np.savetxt(tmp_path / "w.txt", np.c_[step, step / 2])
    plus, cross = read(tmp_path / "w.txt", rate=10_000).polarisations
    assert cross == pytest.approx(plus / 2)
    assert "`taper`" in added(tmp_path / "w.txt", rate=10_000).cautions[0]
    assert not added(tmp_path / "w.txt", rate=10_000, taper=0.05).cautions


def test_matlab_and_a_count_of_the_rows(tmp_path):
    savemat(tmp_path / "w.mat", dict(zip(("t", "hp", "hc"), rows(T, 1e-3).T, strict=True)))
    assert_is_the_strain(read(tmp_path / "w.mat", time_unit="ms"))
    np.savetxt(tmp_path / "w.txt", np.c_[np.arange(len(T)), rows(T)])
    assert_is_the_strain(read(tmp_path / "w.txt"))


def test_the_advice_on_several_datasets_can_be_followed(tmp_path):
    path = tmp_path / "w.h5"
    with h5py.File(path, "w") as file:
        file.attrs["sample_rate"] = 10_000
        file.update({name: rows(T).T[1:] for name in ("a/one", "a/two", "b/one")})
    with pytest.raises(InputError, match=r"a/one, a/two, b/one.*`dataset: NAME`"):
        read(path)
    assert_is_the_strain(read(path, dataset="a/two"))
    for dataset, count in {"a": 2, "*/one": 2, "*": 3}.items():
        assert len(FromFile(path=path, dataset=dataset).members()) == count
    with pytest.raises(InputError, match="no dataset 'c'; choose `dataset` from a/one"):
        read(path, dataset="c")


def test_the_advice_on_several_columns_can_be_followed(tmp_path):
    np.savetxt(tmp_path / "w.txt", np.c_[rows(T), rows(T)[:, :0:-1]], header="t a b c d")
    with pytest.raises(InputError, match=r"`columns: .*from t, a, b, c, d"):
        read(tmp_path / "w.txt")
    assert_is_the_strain(read(tmp_path / "w.txt", columns=["d", 3]))


def test_a_folder_is_a_family(tmp_path, rng):
    (tmp_path / "more").mkdir()
    (tmp_path / "README.txt").write_text("Three models.")
    names = {"a.txt", "b.dat", "more/a.txt"}
    for name in names:
        np.savetxt(tmp_path / name, rows(T))
    assert {FromFile(path=tmp_path).draw(rng).label for _ in range(30)} == names


def test_real_simulations_are_read(real_data):
    if not (path := real_data / "sources.h5").exists():
        pytest.skip("no simulated sources")
    members = FromFile(path=path, dataset="bounce").members()
    assert len(members) == 68
    assert {each.rate for each in members} == {4096}


def test_a_long_signal_is_simulated_whole_or_not_at_all():
    tone = {"kind": "rising_tone", "duration": 28, "frequency": 100}
    loud = {"shape": tone, "snr": 1e5, "time": [0, 4]}
    settings = {"captors": "a", "noise": "white", "glitches": (), "signals": loud}
    samples = simulate(SimulationSettings(duration=32, **settings)).series["a"].samples
    assert np.linalg.norm(samples) == pytest.approx(1e5, rel=0.001)
    with pytest.raises(InputError, match="longer than the recording"):
        simulate(SimulationSettings(duration=20, **settings))
