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
from gwsbite.search.fitting.polarisation import unit_response
from gwsbite.search.fitting.support import Extent
from gwsbite.search.parting.lone import Component, Denoiser, add_to, refit
from gwsbite.search.parting.response import Responses
from gwsbite.smoothing.filtering import window

ROUNDS = 3
"""Each halves the part of the signal that a glitch on top of it has taken, or about."""
LONE_COST = 12.0
"""The squared SNR that a lone block must take from the null stream. It stands for the odds against
a glitch so near a signal."""
LONE_SHARE = 0.5
"""It must also take this share of what it would if it were wholly lone."""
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

    def refit(self, glitch: Component, denoise: Denoiser = denoise_stream) -> None:
        """Fit one of its glitches again, to what all else leaves. It may come to nothing."""
        self.give_back(glitch)
        data = window(self.left, glitch.first, len(glitch.white))
        response = self.responses.at(glitch.first + len(data) // 2)
        fitted = refit(data, glitch, response, denoise)
        if fitted.risk < 0:
            self.take(fitted)


class View(NamedTuple):
    """A captor's part in a window, which has the signal in its middle."""

    parts: Parts
    first: int
    sensitivity: FloatArray
    """At the window's frequencies."""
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
    for q, view in enumerate(views):
        for component in view.doubtful:
            if component in view.parts.glitches:
                view.parts.give_back(component)
            if _is_lone(component, q, views, polarisation):
                view.parts.take(component)


def fit_window(views: Sequence[View], extent: Extent) -> None:
    """Fit the signal and the glitches that overlap it together, and take the signal out too."""
    for done in range(ROUNDS + 1):
        signals = _signal(views, extent)
        for view, signal in zip(views, signals, strict=True):
            add_to(view.parts.left, -signal, view.first)
        overlapping = list(_overlapping(views, signals))
        if done == ROUNDS or not overlapping:
            return
        for parts, glitch in overlapping:
            parts.refit(glitch)
        for view, signal in zip(views, signals, strict=True):
            add_to(view.parts.left, signal, view.first)


def _polarisation(views: Sequence[View], extent: Extent) -> ComplexArray:
    """(captors, frequencies) unit vectors: how the signal shows in the captors."""
    shapes = np.array([each.sensitivity / each.sensitivity.max() for each in views])
    fit = fit_coherently(np.array([each.samples for each in views]), extent, shapes)
    return unit_response(shapes, fit.gains, fit.delays)


def _signal(views: Sequence[View], extent: Extent) -> FloatArray:
    """(captors, samples): the coherent blocks, fitted to what the glitches leave."""
    polarisation = _polarisation(views, extent)
    spectra = fft.rfft(np.array([each.samples for each in views]))
    principal = fft.irfft(np.sum(polarisation.conj() * spectra, axis=0))
    return fft.irfft(polarisation * fft.rfft(denoise_stream(principal, extent).waveform))


def _is_lone(component: Component, q: int, views: Sequence[View], unit: ComplexArray) -> bool:
    """Whether the null stream holds a component of captor q, as it would not the signal's."""
    spectra = fft.rfft(np.array([each.samples for each in views]))
    own = fft.rfft(views[q].holding(component))
    null = spectra[q] - unit[q] * np.sum(unit.conj() * spectra, axis=0)
    bins = len(own)
    if_lone = np.sum((1 - np.abs(unit[q]) ** 2) * np.abs(own) ** 2, dtype=float) / bins
    taken = 2 * np.vdot(own, null).real / bins - if_lone
    return bool(taken > max(LONE_COST, LONE_SHARE * if_lone))


def _overlapping(views: Sequence[View], signals: FloatArray) -> Iterator[tuple[Parts, Component]]:
    for view, signal in zip(views, signals, strict=True):
        for glitch in view.parts.glitches:
            start, end = glitch.reach(ringing=False)
            shared = window(signal, start - view.first, end - start)
            if shared @ shared > OVERLAP:
                yield view.parts, glitch
