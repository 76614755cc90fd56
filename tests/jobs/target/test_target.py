"""`target` from end to end."""

import math
import re
from types import MappingProxyType

import h5py
import numpy as np
import pytest
from astropy import constants, units
from job_tools import gwsbite as command
from job_tools import read_csv
from scipy import stats

import gwsbite
from gwsbite.data import Series, write_series
from gwsbite.jobs.efficiency.families import searched_asds
from gwsbite.network import overhead
from gwsbite.population import Directions
from gwsbite.search.searcher import Searcher
from gwsbite.simulation import Injection, SimulationSettings, draw_responses, simulate
from gwsbite.simulation.signals import SineGaussian

START = 1_400_000_000
NO_LIMITS = {"target.limits": False, "follow_up.sky_maps": False}
CIRCULAR = {"kind": "sine_gaussian", "frequency": 150, "q": 9, "cos_inclination": 1}
PLACE = (30.0, -10.0)


def noise(seconds, seed=0, glitches=()):
    settings = SimulationSettings(
        duration=seconds, rate=1024, seed=seed, signals=(), glitches=glitches
    )
    return simulate(settings).series


def asds_of(series):
    searcher = Searcher()
    spectra = {name: each.noise.spectrum for name, each in searcher.whiten(series).items()}
    return searched_asds(spectra, searcher.pipeline.whiten)


def signal_from(place, time, rng):
    directions = Directions.around(*overhead(*np.radians(place), time))
    responses = draw_responses(("H1", "L1"), rng, directions=directions)
    return Injection(SineGaussian(**CIRCULAR).draw(rng), time, responses)


def add(injection, series):
    for name, each in series.items():
        injection.add_to(each, name)


def saved(series, folder):
    with h5py.File(folder / "data.h5", "w") as file:
        for name, each in series.items():
            write_series(file, name, each)
    return folder / "data.h5"


def listed(folder, rows):
    lines = ["name,time,ra_deg,dec_deg", *(",".join(map(str, row)) for row in rows)]
    (folder / "list.csv").write_text("\n".join(lines))
    return folder / "list.csv"


@pytest.mark.usefixtures("no_follow_up")
def test_p_values_are_uniform_in_empty_glitchy_windows(tmp_path, rng):
    series = noise(128, glitches={"shape": "blip", "snr": [5, 30], "count": 30})
    places = [(rng.uniform(0, 360), rng.uniform(-60, 60)) if k % 2 else () for k in range(60)]
    rows = [(k, START + 5 + 2 * k, *place) for k, place in enumerate(places)]
    keys = {"target.list": listed(tmp_path, rows), "target.window": [-1, 1], "background.slides": 4}
    p_values = gwsbite.target(saved(series, tmp_path), settings=NO_LIMITS | keys).targets["p_value"]
    for each in (p_values[::2], p_values[1::2], p_values):
        assert stats.kstest(each, "uniform").pvalue > 0.01


@pytest.mark.usefixtures("no_follow_up")
def test_faint_signals_gain_by_their_own_place_and_lose_by_another(tmp_path, rng):
    series = noise(96, seed=1)
    asds = asds_of(series)
    times = START + np.arange(8, 92, 5)
    for time in times:
        add(signal_from(PLACE, time, rng).with_snr(6, asds), series)
    opposite = (PLACE[0] + 180, -PLACE[1])
    kinds = {"own": PLACE, "none": (), "opposite": opposite}
    rows = [(f"{kind} {time}", time, *place) for kind, place in kinds.items() for time in times]
    keys = {
        "target.list": listed(tmp_path, rows),
        "target.window": [-0.1, 0.1],
        "background.slides": 10,
    }
    run = gwsbite.target(saved(series, tmp_path), settings=NO_LIMITS | keys)
    own, none, wrong = np.log(run.targets["p_value"]).reshape(3, -1).mean(axis=1)
    assert own < none - 0.5
    assert wrong > none + 0.5


@pytest.mark.usefixtures("no_follow_up")
def test_a_limit_is_the_strain_at_which_signals_outrank_the_window(tmp_path, rng):
    series = noise(96, seed=2)
    time = START + 48
    keys = {"target.ra_deg": PLACE[0], "target.dec_deg": PLACE[1], "follow_up.sky_maps": False}
    signals = {"efficiency.signals": CIRCULAR, "efficiency.count": 60}
    run = gwsbite.target(saved(series, tmp_path), time=time, settings=keys | signals)
    (limit,) = run.limits
    assert limit["hrss50"] < limit["hrss90"]
    unit_snr = math.hypot(*signal_from(PLACE, time, rng).snrs(asds_of(series)).values())
    assert limit["hrss90"] * unit_snr == pytest.approx(limit["snr90"], rel=0.02)
    assert 4 < limit["snr90"] < 9
    energy = 0.01 * constants.M_sun * constants.c**2
    flux = 2 / 5 * np.pi**2 * constants.c**3 / constants.G * (150 * limit["hrss90"]) ** 2 / units.s
    assert limit["distance90"] == pytest.approx(np.sqrt(energy / flux).to_value("Mpc"), rel=0.01)

    times = time + 4 * np.arange(-10, 11)
    for each in times:
        injection = signal_from(PLACE, each, rng)
        add(Injection(injection.waveform, each, injection.responses, limit["hrss50"]), series)
    rows = [(each, each, *PLACE) for each in times]
    keys = {"target.list": listed(tmp_path, rows), "target.window": [-0.1, 0.1]}
    again = gwsbite.target(saved(series, tmp_path), settings=NO_LIMITS | keys)
    assert 0.25 < np.mean(again.targets["rank"] > run.targets["rank"][0]) < 0.75


def test_a_target_gets_its_row_though_a_dead_captor_leaves_nothing_to_search(rng):
    samples = rng.normal(size=(2, 16 * 1024)) * [[1], [0]]
    recording = gwsbite.Recording.from_array(samples, 1024, START, ["H1", "L1"])
    run = gwsbite.target(recording, time=START + 10, settings=MappingProxyType({}))
    (row,) = run.targets
    assert np.isnan(row["p_value"])
    assert row["note"] == "not searched: missing or constant samples"


def test_a_loud_glitch_on_source_is_not_significant_and_spoils_no_limit(tmp_path):
    glitch = {"shape": "blip", "snr": 200, "time": 30}
    keys = {"target.ra_deg": PLACE[0], "target.dec_deg": PLACE[1], "follow_up.sky_maps": False}
    keys |= {"efficiency.signals": CIRCULAR, "efficiency.count": 10, "target.window": [-0.1, 0.1]}
    run = gwsbite.target(saved(noise(64, 4, glitch), tmp_path), time=START + 30, settings=keys)
    assert run.targets["p_value"][0] > 0.01
    assert run.limits["snr50"][0] < 9


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """A loud signal, a gap, a time that L1 misses, and one beyond the data."""
    folder = tmp_path_factory.mktemp("mixed")
    series = noise(160, seed=3)
    rng = np.random.default_rng(0)
    add(signal_from(PLACE, START + 30, rng).with_snr(15, asds_of(series)), series)
    for each in series.values():
        each.samples[70 * 1024 : 90 * 1024] = np.nan
    series["L1"] = Series(series["L1"].samples[: 130 * 1024], START, 1024)
    rows = [
        ("in a gap", START + 82),
        ("<b>loud</b>", START + 30, *PLACE),
        ("=H1 alone", START + 150, *PLACE),
        ("empty", START + 110),
        ("at the edge", START + 69),
        ("too late", START + 5000),
    ]
    arguments = [
        *("target", saved(series, folder), "--out", folder / "run", "--workers", 1),
        *("--set", f"target.list={listed(folder, rows)}"),
        *("--set", "efficiency.count=4", "--set", "efficiency.signals=ringdown"),
    ]
    return folder / "run", arguments, command(*arguments)


def test_every_target_gets_a_row_that_says_what_became_of_it(mixed):
    folder, _, outcome = mixed
    assert outcome.status == 0, outcome.err
    gap, loud, alone, empty, edge, late = read_csv(folder / "targets.csv")
    assert list(loud)[:5] == ["name", "time", "burst", "rank", "p_value"]
    assert (loud["burst"], loud["flagged"], loud["note"]) == ("1", "true", "")
    assert loud["p_value"] == loud["least_p_value"]
    assert float(loud["p_value"]) == pytest.approx(1 / (int(loud["windows"]) + 1))
    assert empty["flagged"] == "false"
    assert re.match(r"[\d.]+ s of 6 s not searched", edge["note"])
    for row, why in ((gap, "missing"), (alone, "only H1 on"), (late, "no data")):
        assert row["note"].startswith(f"not searched: {why}")
        assert row["burst"] == row["rank"] == row["p_value"] == ""
    assert alone["name"] == "'=H1 alone"
    limits = read_csv(folder / "limits.csv")
    assert list(limits[0])[:5] == ["name", "family", "hrss50", "hrss90", "distance90"]
    assert [row["injected"] for row in limits] == ["0", "4", "0", "4", "4", "0"]


def test_the_folder_opens_and_draws_itself_and_is_not_made_twice(mixed):
    folder, arguments, _ = mixed
    run = gwsbite.open_run(folder)
    assert run.bursts["time"][0] == pytest.approx(START + 30, abs=0.03)
    assert all(run.estimate(each).sky for each in run.bursts["id"])
    assert run.to_table("limits")["distance90"].unit == "Mpc"
    assert "&lt;b&gt;loud" in run._repr_html_()
    page = (folder / "report.html").read_text()
    assert "1 of 6 targets flagged" in page
    assert "<b>loud" not in page
    assert "at the time of =H1 alone" in page
    assert page.count("Sky map of burst") == 3
    assert "finished already" in command(*arguments).out
    assert "different run" in command(*arguments, "--set", "target.window=[-1,1]").refusal()


def test_one_captor_gives_a_row_and_a_page(tmp_path):
    data = saved({"H1": noise(32)["H1"]}, tmp_path)
    outcome = command("target", data, "--time", "2024-05-17 16:53:18", "--out", tmp_path / "run")
    assert outcome.status == 0, outcome.err
    assert "not searched: only H1 on" in outcome.out
    assert "at the time of target" in (tmp_path / "run/report.html").read_text()


def test_too_little_data_is_owned_up_to(tmp_path):
    keys = NO_LIMITS | {"background.slides": 0}
    run = gwsbite.target(saved(noise(40), tmp_path), time=START + 20, settings=keys)
    assert run.targets["least_p_value"][0] == pytest.approx(1 / 6)
    assert any("could not have been below 0.17" in each for each in run.caveats)


def test_more_background_is_made_as_far_as_the_data_hold_it(tmp_path, rng):
    series = noise(24)
    add(signal_from(PLACE, START + 12, rng).with_snr(15, asds_of(series)), series)
    keys = NO_LIMITS | {"background.years": 1}
    run = gwsbite.target(saved(series, tmp_path), time=START + 12, settings=keys)
    (row,) = run.targets
    seconds = run.coverage.all_searched.duration
    slides = seconds / 0.1
    assert row["windows"] == pytest.approx(slides * seconds / 6, rel=0.1)
    assert row["p_value"] == row["least_p_value"]


def test_gw151012_is_found_and_nothing_is_seven_seconds_before_gw150914(real_data):
    keys = {"target.limits": False}
    run = gwsbite.target(real_data / "GW151012", time=1128678900.44, settings=keys)
    assert run.bursts["time"][0] == pytest.approx(1128678900.44, abs=0.1)
    assert run.targets["p_value"][0] < 0.05
    assert run.estimate(1).sky.area(0.9) < 10_000
    run = gwsbite.target(real_data / "GW150914", time=1126259462.44 - 7, settings=keys)
    assert run.targets["p_value"][0] > 0.05
    assert not run.bursts["flagged"].any()
