"""The search for energy that arrives together, and the caveats that concern it."""

import re

import numpy as np
import pytest
from rumbles import FORMS, MAX_DELAY, make_scene, score

import gwsbite
from gwsbite.data import Recording
from gwsbite.errors import InputError
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.config.slow import suited
from gwsbite.report.page import write_report
from gwsbite.search.coincidence.incoherence import find_incoherence
from gwsbite.search.glitches.transients import TRANSIENT
from gwsbite.search.records import StretchResult
from gwsbite.search.results import burst_type
from gwsbite.search.stretch import Ring
from gwsbite.smoothing.filtering import Grid

METHOD = {"search.method": "coincidence", "search.max_delay": MAX_DELAY}
RATE = 50
SMALL = FORMS["plain"]._replace(rate=RATE)


def flagged(run):
    return np.sort(run.bursts[run.bursts["flagged"]], order="time")


def heard_at(rng, arrivals, seconds=600, captors=None):
    """Unit noise, with a rumble of SNR 30 that peaks at each arrival; and the rumbles alone."""
    times = np.arange(seconds * RATE) / RATE
    envelopes = np.exp(-((times - np.array(arrivals)[:, None]) ** 2))
    white = rng.normal(size=(len(arrivals), len(times) + 2))
    rumbles = envelopes * (white[:, 2:] - white[:, :-2])
    rumbles *= 30 / np.maximum(np.linalg.norm(rumbles, axis=1, keepdims=True), 1e-9)
    return Recording.from_array(rng.normal(rumbles), RATE, captors=captors), rumbles


@pytest.mark.usefixtures("no_follow_up")
def test_sources_are_flagged_among_twice_as_many_local_rumbles():
    scene = make_scene(SMALL, seed=1)
    found, others = score(flagged(gwsbite.detect(scene.recording, settings=METHOD))["time"], scene)
    assert found >= 28
    assert others <= 4


@pytest.mark.statistical
def test_local_rumbles_keep_to_the_stated_rates():
    run = gwsbite.detect(make_scene(SMALL, seed=2, sources=0).recording, settings=METHOD)
    expected = run.bursts["far"] * run.coverage.all_searched.duration
    assert 6 <= np.sum(expected <= 15) <= 26  # Poisson's 99% range
    assert not run.bursts["flagged"].any()


def test_delays_waveforms_and_report_where_a_captor_missed_the_source(rng, tmp_path):
    recording, rumbles = heard_at(rng, [300, 307, 303, np.inf])
    run = gwsbite.detect(recording, settings=METHOD | {"search.max_delay": 8}, out=tmp_path)
    (burst,) = flagged(run)
    arrivals = [burst["time"] + burst[f"delay_{q}"] for q in "012"]
    assert arrivals == pytest.approx([300, 307, 303], abs=0.4)
    assert [burst[f"snr_{q}"] for q in "0123"] == pytest.approx([30, 30, 30, 0], rel=0.15)
    strain = run.estimate(burst["id"]).waveforms["1"].strain
    times = strain.start + np.arange(len(strain.samples)) / strain.rate
    truth = np.sinc(times[:, None] * RATE - np.arange(15000, 15700)) @ rumbles[1, 15000:15700]
    assert np.corrcoef(strain.samples, truth)[0, 1] > 0.9

    write_report(tmp_path)
    page = (tmp_path / "report.html").read_text()
    prose = re.sub(r"<style>.*</style>|<img .*?>|id=\"settings\".*", "", page, flags=re.DOTALL)
    assert "missed it" in prose
    assert not re.search("sky|polaris|coheren|rank is made of", prose, re.IGNORECASE)


def test_rumbles_further_apart_than_the_delay_are_not_flagged(rng):
    recording, _ = heard_at(rng, [300, 307, 314])
    assert not len(flagged(gwsbite.detect(recording, settings=METHOD)))


def test_a_source_on_a_seam_is_listed_once(rng):
    recording, _ = heard_at(rng, [299, 301, 300])
    assert len(flagged(gwsbite.detect(recording, settings=METHOD | {"batch.chunk": 300}))) == 1


@pytest.mark.parametrize(
    ("captors", "said"),
    [
        (["XX.A..HHZ", "XX.A..HHN", "XX.A..HHE"], "components of one station"),
        (["acc_x", "acc_y", "acc_z"], "components of one station"),
        (["XX.A..HHZ", "XX.B..HHZ", "XX.C..HHZ"], "search.max_delay is 0"),
    ],
)
def test_caveats_on_components_and_on_no_delay(rng, captors, said):
    recording, _ = heard_at(rng, [50] * 3, 100, captors)
    run = gwsbite.detect(recording, settings={"search.method": "coincidence"})
    assert len(flagged(run)) == 1
    assert [said in caveat for caveat in run.caveats] == [True]


def test_only_this_method_takes_long_delays(rng):
    with pytest.raises(InputError, match="coincidence"):
        gwsbite.detect(heard_at(rng, [5, 5], 10)[0], settings={"search.max_delay": 2})


@pytest.mark.parametrize("rate", [1, 100, 8000])
def test_defaults_follow_the_rate_and_the_delay(rate):
    job = Job(search={"method": "coincidence", "max_delay": 20})
    job = suited(job, Recording.from_array(np.zeros((2, 10)), rate))
    assert job.whiten.fmin < rate / 100 < job.whiten.fmax == rate / 2
    assert job.whiten.segment * rate >= 1024
    assert job.batch.chunk >= 100 * 3 * 20


def test_captors_that_are_merely_glitchy_in_the_same_hours_are_not_incoherent(rng):
    def stretch(start, times):
        tables = [np.zeros(len(each), TRANSIENT) for each in times]
        for table, each in zip(tables, times, strict=True):
            table["time"] = start + each
            table["snr"] = 20
        ring = Ring(Grid(start, 2048, 2**19), 0, 2**19)
        return StretchResult(("a", "b"), start, start + 256, ring, None, tables)

    none = np.zeros(0, burst_type("ab"))
    busy = [stretch(256 * k, rng.uniform(0, 256, (2, 20 * (k % 10 == 0)))) for k in range(100)]
    assert find_incoherence(busy, none) is None
    shared = rng.uniform(0, 250, 8) + rng.uniform(0, 0.5, (2, 8))
    assert find_incoherence([stretch(0, shared)], none).observed >= 5


def test_unterhaching(real_data):
    """The times are those of ObsPy's own tutorial on these data."""
    pytest.importorskip("obspy")
    path = real_data / "seismic/unterhaching.mseed"
    if not path.exists():
        pytest.skip("needs ObsPy's example of four stations")
    coherent = gwsbite.detect(path, settings={"background.slides": 100})
    assert "search.method=coincidence" in " ".join(coherent.caveats)
    table = gwsbite.detect(path, settings=METHOD | {"search.max_delay": 2}).to_table()
    found = np.sort([np.datetime64(each[:-1]) for each in table["utc"][table["flagged"]]])
    onsets = np.array([f"2010-05-27T16:{each}" for each in ("24:33", "27:01", "27:30")], "M8[s]")
    lags = (found[:, None] - onsets) / np.timedelta64(1, "s")
    assert np.sum((lags > 0) & (lags < 3), axis=0).tolist() == [1, 1, 1]
    assert len(found) <= 4  # all four stations show one more, at 16:25:26
