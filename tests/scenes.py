"""Small recordings with known contents, made without the package's own simulator."""

from functools import lru_cache

import numpy as np
from scipy import fft

from gwsbite.data import Segments, Series
from gwsbite.search.judging import judge, learn_glitches, slide_task
from gwsbite.search.methods import wanted_background
from gwsbite.search.model import Model
from gwsbite.search.searcher import Searcher
from gwsbite.search.settings import BackgroundSettings, Pipeline, SignificanceSettings
from gwsbite.search.significance.flags import assess
from gwsbite.search.significance.schedule import schedule
from gwsbite.search.triggers.tiles import Band

START = 1_400_000_000.0
BAND = Band(0.01, 0.49, 4096)
MODEL = Model()
# Flags only what outranks all 100 slides. At the default, one scene in twenty has a false alarm.
STRICT = SignificanceSettings(fdr=0.015)
WIDTHS_TO_ZERO = 40
"""Beyond this a Gaussian underflows, which is slow to work out."""


def white(rng, size):
    return rng.standard_normal(size, np.float32)


def asd(f):
    """A bucket with a seismic wall and two lines."""
    f = np.maximum(f, 10)
    lines = 400 / (1 + ((f - 60) / 0.05) ** 2) ** 2 + 1e4 / (1 + ((f - 505) / 0.02) ** 2) ** 2
    return 4e-24 * np.sqrt((1 + (45 / f) ** 8 + (f / 400) ** 2) * (1 + lines))


@lru_cache(maxsize=8)
def asd_of_bins(size, rate):
    return asd(fft.rfftfreq(size, 1 / rate))


def noise(rng, seconds=64, rate=2048.0, start=START):
    size = round(seconds * rate)
    colour = asd_of_bins(size, rate) * np.sqrt(rate / 2)
    return Series(fft.irfft(fft.rfft(rng.normal(size=size)) * colour, size), start, rate)


def packet(frequency=150.0, width=0.01):
    def shape(t):
        near = np.abs(t) < WIDTHS_TO_ZERO * width
        wave = np.zeros(np.shape(t))
        wave[near] = np.exp(-0.5 * (t[near] / width) ** 2) * np.cos(2 * np.pi * frequency * t[near])
        return wave

    return shape


def sweep(t):
    return np.exp(-((t / 0.15) ** 2)) * np.cos(2 * np.pi * (220 * t - 250 * t * t))


def inspiral(t):
    """Of chirp mass 12, to leading order, stopped at about 300 Hz."""
    left = np.maximum(-t, 0) + 2e-3
    phase = -2 * (left / (5 * 12 * 4.9255e-6)) ** (5 / 8)
    return left**-0.25 * np.cos(phase) * np.clip(t + 2, 0, 1) * np.clip(-t / 2e-3, 0, 1)


def hiss(t):
    tones = np.random.default_rng(1).uniform([100, 0], [300, 1], (60, 2))
    near = np.abs(t) < 0.4
    wave = np.zeros(len(t))
    wave[near] = np.cos(2 * np.pi * (np.outer(t[near], tones[:, 0]) + tones[:, 1])).sum(axis=1)
    return wave * np.exp(-0.5 * (t / 0.05) ** 2)


SHAPES = {
    "packet": packet(),
    "pulse": packet(0, 0.002),
    "tone": packet(700, 0.1),
    "sweep": sweep,
    "inspiral": inspiral,
    "hiss": hiss,
}


def add(series, shape, time, snr):
    """Add a burst `time` seconds after START, of an SNR whose sign is the burst's. Returns it."""
    wave = shape(np.arange(len(series.samples)) / series.rate + (series.start - START) - time)
    weighted = np.abs(fft.rfft(wave) / asd_of_bins(len(wave), series.rate)) ** 2
    wave *= snr / np.sqrt(4 * weighted.sum() / series.rate / len(wave))
    series.samples[:] += wave
    return wave


def add_signal(network, shape, time, snr, delay=0.004):
    """H1 and L1 are nearly anti-aligned."""
    return {
        "H1": add(network["H1"], shape, time, 0.6 * snr),
        "L1": add(network["L1"], shape, time + delay, -0.8 * snr),
    }


def hanford_livingston(rng, seconds=64):
    return {name: noise(rng, seconds) for name in ("H1", "L1")}


def whole(network):
    return Segments((each.start, each.end) for each in network.values())


def search_pieces(pieces, pipeline, min_captors=2):
    """Both passes over some (network, wanted) chunks: their findings, slides and glitches."""
    searcher = Searcher(pipeline, min_captors)
    chunks, results = [], []
    for network, wanted in pieces:
        white = searcher.whiten(network)
        found = searcher.scan(white, wanted)
        results += found
        chunks += [(white, wanted)] * len(found)
    glitches = learn_glitches(results, pipeline.model)
    judged = [judge(each, glitches, pipeline.model) for each in results]
    slid = []
    segments = [each.segment for each in judged]
    for index, batches in enumerate(schedule(segments, wanted_background(pipeline), pipeline)):
        if batches:
            white, wanted = chunks[index]
            task = slide_task(index, batches, judged, results.__getitem__)
            slid += searcher.slide(white, [task], wanted)
    return [each.findings for each in judged], slid, glitches


def with_slides(slides=100, **sections):
    return Pipeline(background=BackgroundSettings(slides=slides), **sections)


def search(network, slides=100, **sections):
    pieces = [(network, whole(network))]
    findings, slid, _ = search_pieces(pieces, with_slides(slides, **sections), min(2, len(network)))
    return assess(findings, slid, list(network), STRICT)


def flagged(network, **options):
    """The flagged bursts, best first, with times from START."""
    bursts = search(network, **options).bursts
    bursts["time"] -= START
    return bursts[bursts["flagged"]]
