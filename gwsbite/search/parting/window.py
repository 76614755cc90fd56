"""One sparse model of a window: in each captor, its view of one signal, its glitches, and noise.

The model has two kinds of block. A coherent one spans the captors, in the signal's polarisation. A
lone one lies in a single captor. SBITE's iteration shrinks each kind in turn, on what the other
leaves.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.search.fitting.coherent_fit import denoise_stream, fit_coherently
from gwsbite.search.fitting.polarisation import principal_stream, unit_response
from gwsbite.search.fitting.support import Extent
from gwsbite.search.parting.lone import Component, Denoiser, add_to, refit
from gwsbite.search.parting.response import Responses
from gwsbite.search.transforms.gabor import REDUNDANCY, analyse, energies_of, synthesise
from gwsbite.smoothing.filtering import window

ROUNDS = 3
"""Each halves the part of the signal that a glitch on top of it has taken, or about."""
LONE_COST = 12.0
"""The squared SNR that a lone block must take from the null stream. It stands for the odds against
a glitch so near a signal."""
LONE_SHARE = 0.5
"""It must also take this share of what it would if it were wholly lone."""
HELD = 0.5
"""A window judges only a component of whose SNR it holds this share. A loud one's tail is long."""
ROOM = 1 / 64
"""The share of its window by which a glitch on a signal may grow at each end."""
LOST = 0.1
"""A captor with less than this share of the loudest one's signal may have lost it to a glitch."""
MATCH_WINDOW = 64
OVERLAP = 1.0
"""A glitch and a signal with less squared SNR than this in the same time are fitted apart."""


class Parts:
    """One captor's stretch: its glitches, and what they and the signals fitted so far leave."""

    def __init__(self, samples: FloatArray, responses: Responses) -> None:
        self.left = samples.copy()
        self.responses = responses
        self.glitches: list[Component] = []

    def take(self, glitch: Component) -> None:
        self.glitches.append(glitch)
        add_to(self.left, -glitch.white, glitch.first)

    def give_back(self, glitch: Component) -> None:
        self.glitches.remove(glitch)
        add_to(self.left, glitch.white, glitch.first)

    def refit(
        self, glitch: Component, denoise: Denoiser = denoise_stream, room: float = ROOM
    ) -> None:
        """Fit one of its glitches again, to what all else leaves. It may come to nothing."""
        self.give_back(glitch)
        data = window(self.left, glitch.first, len(glitch.white))
        response = self.responses.at(glitch.first + len(data) // 2)
        fitted = refit(data, glitch, response, denoise, round(room * len(data)))
        if fitted.risk < 0:
            self.take(fitted)


class View(NamedTuple):
    """A captor's part in a window, which has the signal in its middle."""

    parts: Parts
    first: int
    sensitivity: FloatArray
    """At the window's frequencies."""
    reach: int
    """The samples by which the signal may yet be out of line with the other captors'."""
    doubtful: list[Component]
    """Those that may be glitches, or parts of the signal. Some are taken already."""

    @property
    def samples(self) -> FloatArray:
        return window(self.parts.left, self.first, 2 * (len(self.sensitivity) - 1))

    def holding(self, component: Component) -> FloatArray:
        """As much of a component as lies in the window."""
        return window(component.white, self.first - component.first, len(self.samples))


def choose_blocks(views: Sequence[View], extent: Extent) -> None:
    """Decide which of the doubtful components are glitches, and take those."""
    polarisation = _polarisation(views, extent)
    doubtful = [
        (q, component)
        for q, view in enumerate(views)
        for component in view.doubtful
        if np.linalg.norm(view.holding(component)) > HELD * component.snr
    ]
    for q, component in doubtful:
        if component in views[q].parts.glitches:
            views[q].parts.give_back(component)
    for q, component in sorted(doubtful, key=lambda each: -each[1].snr):
        if _is_lone(component, q, views, polarisation):
            views[q].parts.take(component)


def fit_window(views: Sequence[View], extent: Extent) -> None:
    """Fit the signal and the glitches that overlap it together, and take the signal out too."""
    signals = _first_signal(views, extent)
    for _ in range(ROUNDS):
        overlapping = list(_overlapping(views, signals))
        if not overlapping:
            break
        _add(views, -signals)
        for parts, glitch in overlapping:
            parts.refit(glitch)
        _add(views, signals)
        signals = _signal(views, extent)
    _add(views, -signals)


def _add(views: Sequence[View], signals: FloatArray) -> None:
    for view, signal in zip(views, signals, strict=True):
        add_to(view.parts.left, signal, view.first)


def _first_signal(views: Sequence[View], extent: Extent) -> FloatArray:
    """A glitch's pixels may have taken all of the signal in its captor. It is sought in them."""
    signals = _signal(views, extent)
    loudest = signals[np.linalg.norm(signals, axis=1).argmax()].copy()
    for view, signal in zip(views, signals, strict=True):
        greedy = [each for each in _touching(view, loudest) if not each.blip]
        if greedy and signal @ signal < LOST * (loudest @ loudest):
            signal[:] = _match(loudest, view.samples + sum(map(view.holding, greedy)), view.reach)
    return signals


def _match(waveform: FloatArray, samples: FloatArray, reach: int) -> FloatArray:
    """The waveform at its best delay, gain and phase in samples whose loud pixels count less."""
    size = len(samples)
    pixels = analyse(samples[None].astype(np.float32), MATCH_WINDOW)
    weights = 1 / (1 + energies_of(pixels)[:, 0])
    spectrum = fft.rfft(waveform)
    matches = fft.ifft(fft.rfft(synthesise(pixels, weights)[0]) * spectrum.conj(), size)
    delays = np.arange(-reach, reach + 1)
    delay = delays[np.abs(matches[delays]).argmax()]
    moved = analyse(np.roll(waveform, delay)[None].astype(np.float32), MATCH_WINDOW)
    norm = np.sum(weights * energies_of(moved)[:, 0]) / REDUNDANCY
    return np.roll(fft.irfft(spectrum * matches[delay] / max(norm, 1e-6)), delay)


def _polarisation(views: Sequence[View], extent: Extent) -> ComplexArray:
    """(captors, frequencies) unit vectors: how the signal shows in the captors."""
    # In double precision, as elsewhere, or the fit would be compiled twice.
    shapes = np.array([each.sensitivity / each.sensitivity.max() for each in views], float)
    reach = max(each.reach for each in views)
    fit = fit_coherently(np.array([each.samples for each in views]), extent, shapes, reach)
    return unit_response(shapes, fit.gains, fit.delays)


def _signal(views: Sequence[View], extent: Extent) -> FloatArray:
    """(captors, samples): the coherent blocks, fitted to what the glitches leave."""
    polarisation = _polarisation(views, extent)
    spectra = fft.rfft(np.array([each.samples for each in views]))
    principal = fft.irfft(principal_stream(spectra, polarisation))
    return fft.irfft(polarisation * fft.rfft(denoise_stream(principal, extent).waveform))


def _is_lone(component: Component, q: int, views: Sequence[View], unit: ComplexArray) -> bool:
    """Whether the null stream holds a component of captor q, as it would not the signal's."""
    spectra = fft.rfft(np.array([each.samples for each in views]))
    own = fft.rfft(views[q].holding(component))
    null = spectra[q] - unit[q] * principal_stream(spectra, unit)
    bins = len(own)
    if_lone = np.sum((1 - np.abs(unit[q]) ** 2) * np.abs(own) ** 2, dtype=float) / bins
    taken = 2 * np.vdot(own, null).real / bins - if_lone
    return bool(taken > max(LONE_COST, LONE_SHARE * if_lone))


def _overlapping(views: Sequence[View], signals: FloatArray) -> Iterator[tuple[Parts, Component]]:
    for view, signal in zip(views, signals, strict=True):
        yield from ((view.parts, glitch) for glitch in _touching(view, signal))


def _touching(view: View, signal: FloatArray) -> Iterator[Component]:
    """A captor's glitches in whose time the signal has some energy."""
    for glitch in view.parts.glitches:
        start, end = glitch.reach(ringing=False)
        shared = window(signal, start - view.first, end - start)
        if shared @ shared > OVERLAP:
            yield glitch
