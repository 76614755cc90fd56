import json

import numpy as np
import pytest

from gwsbite.data import Recording, Segments, Series
from gwsbite.jobs.folder import outputs, run_folder
from gwsbite.jobs.folder.results import Coverage, Curve, Efficiency, Noise
from gwsbite.jobs.passes.survey import survey_noise
from gwsbite.search.results import Assessment, Background
from gwsbite.search.waveforms.estimate import LEVEL, Estimate, Waveform

RATE = 2048


def made_up_bursts(captors, flagged, others, start, seconds, livetime):
    """The first is 16.44 s from the start, and the flagged ones outrank all the background."""
    size = flagged + others
    numbers = ["time", "rank", "far", "p_value", "snr", "frequency", "tstart", "tend"]
    numbers += ["fstart", "fend", *(f"{kind}_{c}" for kind in ("snr", "delay") for c in captors)]
    fields = [("id", "i8"), ("flagged", "?"), ("far_is_limit", "?"), *((n, "f8") for n in numbers)]
    table, order = np.zeros(size, fields), np.arange(size)
    table["id"], table["flagged"] = order + 1, order < flagged
    table["time"] = start + 16.44 + order * (seconds - 17) / max(size, 1)
    table["rank"], table["snr"] = np.linspace(40, 5, size), np.linspace(24, 6, size)
    table["far_is_limit"] = table["flagged"] & (livetime > 0)
    table["far"] = np.where(table["flagged"], 1, 20 + order) / (livetime or np.nan)
    table["p_value"] = -np.expm1(-table["far"] * seconds)
    table["tstart"], table["tend"] = table["time"] - 0.03, table["time"] + 0.03
    table["fstart"], table["frequency"], table["fend"] = 80, 120, 160
    for index, captor in enumerate(captors):
        table[f"snr_{captor}"], table[f"delay_{captor}"] = 10 + index, -0.007 * index
    return table


def made_up_estimate(burst, captors, rng):
    """A sine-Gaussian of 120 Hz in white noise."""
    times = np.arange(-RATE // 2, RATE // 2) / RATE
    signal = 4 * np.exp(-((times / 0.015) ** 2)) * np.cos(2 * np.pi * 120 * times)
    waveforms = {}
    for captor in captors:
        kinds = signal + rng.normal(size=RATE), signal, 1e-21 * signal
        waveforms[captor] = Waveform(*(Series(x, burst["time"] - 0.5, RATE) for x in kinds))
    rows = [(0.25, False, 64, 128, 2.71, 3.14, 3.29, 7, 0.6), (1, True, 64, 128, 4, 1, 1, 2, 0.4)]
    return Estimate(waveforms, np.array(rows, LEVEL))


def made_up_efficiency(families):
    found, injected = np.array([0, 2, 8, 10]), np.full(4, 10)
    share = found / injected
    bins = injected, found, share, 0.8 * share, 0.8 * share + 0.2
    curves = [
        Curve(family, axis, scale * np.array([4, 6, 9, 14]), *bins, 7.35 * scale, 0.41 * scale)
        for family in families
        for axis, scale in (("snr", 1), ("hrss", 1e-23))
    ]
    rows = [(family, hit) for family in families for hit in [True, False] * 20]
    return Efficiency(1e-3, curves, np.array(rows, [("family", "U40"), ("found", "?")]))


@pytest.fixture(scope="session")
def make_run(tmp_path_factory):
    """Writes run folders whose content is known, without searching."""

    def make(
        captors=("H1", "L1"),
        flagged=1,
        others=2,
        start=1126259446.0,
        seconds=28.0,
        slides=100,
        caveats=(),
        failures=(),
        families=(),
        job="background:\n  slides: 100\n",
    ):
        folder, rng = tmp_path_factory.mktemp("run"), np.random.default_rng(1)
        bursts = made_up_bursts(captors, flagged, others, start, seconds, slides * seconds)
        drawn = bursts[:flagged][:20]
        estimates = [(each["id"], made_up_estimate(each, captors, rng)) for each in drawn]
        outputs.write_bursts(folder, bursts, estimates)

        ranks = np.linspace(0, 8, 50 if slides else 0)
        background = Background(seconds, slides * seconds, ranks, np.exp(-ranks))
        backgrounds = {captors: background} if seconds else {}
        samples = 1e-21 * rng.normal(size=(len(captors), 8 * RATE))
        recording = Recording.from_array(samples, RATE, start, captors)
        noise = survey_noise(recording) if seconds else Noise({}, {})
        efficiency = made_up_efficiency(families) if families else None
        outputs.write_details(folder, Assessment(bursts, backgrounds, []), noise, efficiency)

        searched = {captors: Segments([(start + 2, start + 2 + seconds)])} if seconds else {}
        coverage = Coverage(searched, {"edge": Segments([(start, start + 2)])}, list(failures))
        outputs.write_summary(folder, captors, 0.05, list(caveats), coverage)
        status = {"format": run_folder.FORMAT, "version": "9.8.7", "state": "done"}
        (folder / run_folder.STATUS).write_text(json.dumps(status))
        (folder / run_folder.JOB).write_text(job, encoding="utf-8")
        return folder

    return make
