"""Which signals are added, where, and what injections.csv says of them."""

import numpy as np
import pytest
from astropy import units
from astropy.coordinates import FK5, SkyCoord
from astropy.time import Time

import gwsbite
from gwsbite.data import Segments
from gwsbite.jobs.config.settings import EfficiencySettings
from gwsbite.jobs.efficiency.families import Family
from gwsbite.jobs.efficiency.placing import drawn_trials
from gwsbite.report.page import write_report
from gwsbite.simulation.long_signals import RisingTone

START = 1_400_000_000
HEADING = "waveform,time_geocent_gps,time_geocent_gps_ns,ra,dec,psi,frequency,q,hrss\n"
RELEASED = ("family", "time", "snr", "hrss", "rank", "far", "found")


@pytest.fixture(scope="module")
def noise():
    return gwsbite.simulate(settings={"simulate": {"signals": [], "glitches": [], "rate": 1024}})


def measure(noise, **keys):
    keys = {"far": 0.01} | keys
    return gwsbite.efficiency(noise, settings={"efficiency": keys, "background.slides": 20})


def write_table(path, *rows):
    lines = [f"SineGaussian,{START + t},250000000,1,0.5,2,150,9,{hrss}\n" for t, hrss in rows]
    path.write_text(HEADING + "".join(lines))
    return path


def test_a_tables_rows_are_judged_apart_and_those_outside_are_told_of(noise, tmp_path):
    rows = (20, 3e-21), (20, 3e-24), (500, 3e-21), (40, 3e-21)
    run = measure(noise, table=write_table(tmp_path / "a.csv", *rows))
    added = np.sort(run.injections, order="simulation_id")
    assert added.dtype.names[:11] == (*RELEASED, "ra", "dec", "snr_H1", "snr_L1")
    assert added[["simulation_id", "found"]].tolist() == [(0, True), (1, False), (3, True)]
    assert added["time"].tolist() == [START + 20.25, START + 20.25, START + 40.25]
    assert added[["ra", "dec", "psi", "q", "hrss"]][0].tolist() == (1, 0.5, 2, 9, 3e-21)
    assert np.hypot(added["snr_H1"], added["snr_L1"]) == pytest.approx(added["snr"])
    assert any("1 of the 4 rows" in each and "simulation_id 2." in each for each in run.caveats)


def test_a_table_for_other_data_is_refused(noise, tmp_path):
    with pytest.raises(gwsbite.InputError, match="none of its 1 rows"):
        measure(noise, table=write_table(tmp_path / "a.csv", (500, 1e-21)))


def test_drawn_signals_are_in_j2000_and_a_tables_are_of_their_date(noise, tmp_path):
    pulse = {"kind": "gaussian", "width": 0.002, "name": "pulse"}
    drawn = measure(noise, signals=pulse, count=3).injections
    assert set(drawn["family"]) == {"pulse"}
    places = SkyCoord(drawn["ra"], drawn["dec"], unit="rad")
    along_axis = places.directional_offset_by(drawn["psi"] * units.rad, 1 * units.deg)
    of_date = FK5(equinox=Time(START, format="gps"))
    places = places.transform_to(of_date)
    psi = places.position_angle(along_axis.transform_to(of_date)).rad
    rows = np.c_[drawn["time"], places.ra.rad, places.dec.rad, psi, drawn["hrss"]].tolist()
    lines = [f"Gaussian,{0.002 / np.sqrt(2)},{','.join(map(repr, row))}\n" for row in rows]
    heading = "waveform,duration,time_geocent_gps,ra,dec,psi,hrss\n"
    (tmp_path / "a.csv").write_text(heading + "".join(lines))
    listed = measure(noise, table=tmp_path / "a.csv").injections
    for column in ("snr_H1", "snr_L1", "distance"):
        assert listed[column] == pytest.approx(drawn[column], rel=1e-3)


def test_two_files_of_one_name_are_two_families(noise, tmp_path):
    t = np.arange(-200, 200) / 2000
    for folder in "ab":
        (tmp_path / folder).mkdir()
        np.savetxt(tmp_path / folder / "h.txt", np.c_[t, np.sin(900 * t) * np.exp(-2500 * t**2)])
    files = [{"kind": "file", "path": tmp_path / folder / "h.txt"} for folder in "ab"]
    run = measure(noise, signals=files, count=1, other_fars=[0.005])
    expected = [(name, far) for name in ("a/h.txt", "b/h.txt") for far in (0.01, 0.005)]
    assert run.sensitivity[["family", "far"]].tolist() == expected
    page = write_report(run.folder).read_text()
    assert page.partition('id="sensitivity"')[2].count("1\u00a0in\u00a03.3") == 2
    with pytest.raises(gwsbite.InputError, match="two families are called 'x'"):
        measure(noise, signals=[each | {"name": "x"} for each in files])


def test_a_long_signal_lies_wholly_in_one_stretch_and_clear_of_the_others():
    searched = Segments([(0, 100), (110, 125), (130, 200)])
    family = Family("tone", RisingTone(frequency=20, duration=(8, 40)), 1.0, 40.0)
    settings = EfficiencySettings(count=60)
    trials = drawn_trials([family], settings, searched, [searched], [(0, 200)])
    assert sum(len(trial.signals) for trial in trials) == 60
    for trial in trials:
        waveforms = [(signal.time, signal.waveform()) for signal in trial.signals]
        extents = Segments((t - w.peak, t - w.peak + w.duration) for t, w in waveforms)
        assert len(extents) == len(waveforms)
        assert not extents - searched


def test_a_signal_that_no_stretch_can_hold_is_refused(noise):
    with pytest.raises(gwsbite.InputError, match="longer than any unbroken stretch"):
        measure(noise, signals={"kind": "noise_band", "duration": 70, "frequency": 50})
