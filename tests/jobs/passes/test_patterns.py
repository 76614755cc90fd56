"""Ticks, hum and long tones get a caveat, and ordinary bursts get none."""

import numpy as np
import pytest

import gwsbite
from gwsbite.jobs.passes.patterns import pattern_caveats
from gwsbite.search.results import burst_type
from gwsbite.search.settings import SearchSettings

pytestmark = pytest.mark.usefixtures("no_follow_up")
RATE = 1024
T = np.arange(100 * RATE) / RATE


def caveats(times, seconds=0.03, frequency=100.0, band=60.0, longest=2, **columns):
    rows = np.zeros(len(times), burst_type(["H1", "L1"]))
    rows["time"] = 1.4e9 + np.asarray(times)
    rows["tstart"], rows["tend"] = rows["time"] - seconds / 2, rows["time"] + seconds / 2
    rows["frequency"] = frequency
    rows["fstart"], rows["fend"] = rows["frequency"] - band / 2, rows["frequency"] + band / 2
    for name, values in ({"flagged": True} | columns).items():
        rows[name] = values
    return pattern_caveats(rows, SearchSettings(longest=longest), fdr=0.05)


def searched(rng, shared, **settings):
    samples = rng.normal(size=(2, len(T))) + np.array([shared, -shared])
    recording = gwsbite.Recording.from_array(samples, RATE, 1.4e9, ["H1", "L1"])
    return gwsbite.detect(recording, settings={"background.slides": 50} | settings)


@pytest.mark.parametrize(("period", "ticks"), [(0.25, 4000), (1, 3000), (7.3, 100), (600, 60)])
def test_the_period_is_named_though_most_ticks_are_missed(rng, period, ticks):
    seen = period * rng.choice(ticks, 30, replace=False) + rng.normal(0, 0.003, 30)
    (caveat,) = caveats([*seen, *rng.uniform(0, period * ticks, 8)])
    assert f"multiples of {period:g} s" in caveat


def test_ticks_need_no_caveat_if_none_is_flagged_or_all_are_injections():
    assert caveats(np.arange(20))
    assert not caveats(np.arange(20), flagged=False)
    assert not caveats(np.arange(20), injection=True)


@pytest.mark.parametrize("count", [1, 3, 6, 20, 300])
def test_bursts_at_random_times_or_at_a_steady_pace_are_not_periodic(rng, count):
    for _ in range(20):
        assert not caveats(rng.uniform(0, 30 * count, count))
        assert not caveats(8 * np.arange(count) + rng.uniform(-1, 1, count))


def test_pure_tones_are_hum_only_if_they_share_a_frequency(rng):
    times = np.cumsum(rng.uniform(15, 60, 12))
    (caveat,) = caveats(times, 1.0, 83.0, 1.5)
    assert "83 Hz" in caveat
    assert not caveats(times, 1.0, np.geomspace(70, 400, 12), 1.5)
    assert not caveats(times, 0.1, 83.0, 15)
    assert not caveats(times, 3.0, 0.9, 0.6)


def test_rows_are_one_tone_only_if_they_follow_closely_and_outlast_the_key(rng):
    times = np.cumsum(rng.uniform(1, 3, 10))
    rising = 130 + times
    (caveat,) = caveats(times, 1.0, rising, 1.5)
    assert caveat.startswith("10 rows")
    assert not caveats(times, 1.0, rising, 1.5, longest=60)
    assert caveats(7 * times, 1.0, rising, 1.5)
    assert not caveats(7 * times, 0.5, rising, 4)
    assert not caveats(30 * times, 1.0, rising, 1.5)
    assert not caveats(times, 1.0, np.geomspace(50, 900, 10), 1.5)


def test_noise_that_is_flagged_only_among_many_signals_is_neither_hum_nor_a_tone(rng):
    for gaps, frequency in (((15, 60), 83.0), ((1, 3), 130 + np.arange(12))):
        times = np.cumsum(rng.uniform(*gaps, 12))
        assert caveats(times, 1.0, frequency, 1.5, p_value=np.linspace(0.01, 0.4, 12))
        assert caveats(times, 1.0, frequency, 1.5, p_value=np.nan)
        assert not caveats(times, 1.0, frequency, 1.5, p_value=np.linspace(0.5, 1, 12))


def test_a_search_names_the_period_of_a_faint_tick(rng):
    since = T % 1.7 - 0.5
    run = searched(rng, 1.7 * np.exp(-((since / 0.008) ** 2)) * np.cos(2 * np.pi * 90 * since))
    assert any("multiples of 1.7 s" in each for each in run.caveats)


@pytest.mark.parametrize("longest", [2, 8])
def test_a_search_names_the_key_that_a_tone_outlasts(rng, longest):
    tone = 0.4 * np.sin(2 * np.pi * (130 * T + 0.3 * T**2)) * np.clip(35 - abs(T - 50), 0, 1)
    run = searched(rng, tone, **{"search.longest": longest})
    is_named = any(f"search.longest is {longest} s" in each for each in run.caveats)
    assert is_named or run.bursts["flagged"].sum() <= 3


def test_a_search_warns_of_hum_too_brief_to_be_notched(rng):
    hum = (
        0.3
        * np.sin(2 * np.pi * 60 * T)
        * np.clip(1.5 - abs(T[:, None] - [9, 37, 58, 91]), 0, 1).sum(1)
    )
    assert any("likely hum" in each for each in searched(rng, hum).caveats)


@pytest.mark.parametrize(("frequency", "steady"), [(120, False), (180, False), (120, True)])
def test_the_clicks_of_hum_are_told_from_bursts_on_a_steady_line(rng, frequency, steady):
    switches = np.array([11.3, 20.1, 47.9, 55.2, 71.7, 83.4])
    on = steady | (np.searchsorted(switches, T) % 2 == 1)
    clicks = 6 * np.exp(-(((T[:, None] - switches) / 0.01) ** 2)).sum(axis=1)
    run = searched(rng, (3 * on + steady * clicks) * np.sin(2 * np.pi * frequency * T))
    assert run.bursts["flagged"].sum() > 2
    said = " ".join(run.caveats)
    assert (f"{frequency} Hz" in said and "likely hum" in said) != steady
