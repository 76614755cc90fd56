"""Sensors on the ground: sources that each hears in its own waveform, among local rumbles."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.data import Recording

MAX_DELAY = 2.5
SNRS = (10, 25)


class Form(NamedTuple):
    rate: float
    duration: float
    band: tuple[float, float]
    seconds: tuple[float, float]
    """The range of the rumbles' lengths."""
    coloured: bool = False
    decays: bool = False
    """Whether a rumble starts at once and dies away, or else swells and fades."""
    varied: bool = False
    """Whether each rumble fills only an octave of the band."""
    missed: int = 0
    """The sensors that miss each source."""


FORMS = {
    "plain": Form(100, 1800, (2, 20), (1, 3)),
    "crowded": Form(100, 900, (2, 20), (1, 3)),
    "coloured": Form(50, 3600, (1, 16), (2, 6), coloured=True, decays=True, varied=True),
    "long": Form(20, 7200, (0.5, 5), (8, 20), coloured=True),
    "fast": Form(500, 1200, (5, 120), (0.3, 1.5), decays=True, varied=True),
    "missed": Form(100, 3600, (2, 20), (1, 3), missed=1),
}


class Scene(NamedTuple):
    samples: np.ndarray
    recording: Recording
    sources: np.ndarray
    """The start and end of each, over all the sensors."""


class Score(NamedTuple):
    found: int
    others: int


def make_scene(form, seed, sources=30, local=60, sensors=5):
    """Local rumbles are drawn as the sources are, and fall anywhere, on a source too."""
    rng = np.random.default_rng(seed)
    samples = rng.normal(size=(sensors, round(form.duration * form.rate)))
    slots = np.linspace(0.04, 0.96, sources + 1) * form.duration
    spans = []
    for start in slots[:-1] + rng.uniform(0, 0.5, sources) * np.diff(slots):
        seconds, band = _kind(form, rng)
        for q in rng.permutation(sensors)[form.missed :]:
            _add(samples[q], start + rng.uniform(0, MAX_DELAY), seconds, band, form, rng)
        spans.append((start, start + MAX_DELAY + seconds))
    for row in samples:
        for start in rng.uniform(0, form.duration - form.seconds[1] - 1, local):
            _add(row, start, *_kind(form, rng), form, rng)
    if form.coloured:  # a red slope, with a peak of microseism and a line
        shares = fft.rfftfreq(samples.shape[1])
        gains = 1 / (shares + 0.01) + 1000 * np.exp(-(((shares - 0.004) / 0.002) ** 2))
        samples = fft.irfft(fft.rfft(samples) * gains)
        samples += 3 * np.sin(2 * np.pi * 0.23 * np.arange(samples.shape[1]))
    return Scene(samples, Recording.from_array(samples, form.rate), np.reshape(spans, (-1, 2)))


def score(times, scene):
    """A source is found by a flag within a second of it. A second flag there counts as another."""
    starts, ends = scene.sources.T
    hits = (times[:, None] > starts - 1) & (times[:, None] < ends + 1)
    found = int(hits.any(axis=0).sum())
    return Score(found, len(times) - found)


def _kind(form, rng):
    low, high = form.band
    if form.varied:
        low *= (high / low / 2) ** rng.uniform()
        high = 2 * low
    return rng.uniform(*form.seconds), (low, high)


def _add(row, start, seconds, band, form, rng):
    size = round(seconds * form.rate)
    hertz = fft.rfftfreq(size, 1 / form.rate)
    inside = (hertz >= band[0]) & (hertz <= band[1])
    rumble = fft.irfft(fft.rfft(rng.normal(size=size)) * inside, size)
    rumble *= np.exp(-4 * np.arange(size) / size) if form.decays else np.hanning(size)
    first = round(start * form.rate)
    row[first : first + size] += rng.uniform(*SNRS) * rumble / np.linalg.norm(rumble)
