"""Blips: the commonest glitches, as one smooth family.

The strain's spectrum is a Gaussian in the logarithm of the frequency, with one phase and one time.
That describes blips, tomtes and koi fish (Bondarescu, Lundgren and Macas, 2023), and any short wave
packet. So its logarithm is linear in five numbers, which Gauss and Newton's method finds:

    ln H(f) = a + b u + c u² + i (φ + τ v),  with u = ln(f / f₀) and v = f / f₀ − 1.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.search.parting.response import Response

PARAMETERS = 5
MOST_STEPS = 12
SETTLED = 0.1
"""A fit ends when a step would gain less than this squared SNR."""
LARGEST_STEP = 0.6
"""As a share of the blip's own norm."""
FLATTEST = -0.02
"""The largest c. A spectrum that curved upwards would grow without bound outside the band."""
OF_NOTE = 0.03
"""A first guess rests on the frequencies with this share of the greatest power."""
SINGLE = np.finfo(np.float32)


class Blip(NamedTuple):
    """Its time is counted from the middle of a window."""

    centre: float
    """f₀, in cycles per sample."""
    magnitude: FloatArray
    """a, b and c."""
    angle: FloatArray
    """φ and τ."""

    def spectrum(self, response: Response) -> ComplexArray:
        """Over the noise's floor, for a window of the response's size."""
        logs, ratios = _bases(self.centre, response.size)
        return _spectrum(self, logs, ratios, _middle(response.size) * response.sensitivity)


def guess_blip(estimate: FloatArray, response: Response) -> Blip | None:
    """The one most like an estimate of some burst, if that has a band of any width."""
    spectrum = fft.rfft(estimate) * _middle(response.size)
    power = np.abs(spectrum) ** 2 * (response.lines > 0.5) * (response.sensitivity > 0)
    power[0] = 0
    loud = np.flatnonzero(power > OF_NOTE * power.max())
    if len(loud) < PARAMETERS:
        return None
    centre = float(np.average(loud, weights=power[loud])) / response.size
    logs, _ = _bases(centre, response.size)
    strain = np.abs(spectrum[loud]) / response.sensitivity[loud]
    magnitude = _solve(logs[:, loud], power[loud], power[loud] * np.log(strain))
    magnitude[2] = min(magnitude[2], FLATTEST)
    magnitude[0] = 0
    shape = np.exp(magnitude @ logs) * response.sensitivity * response.lines
    matches = fft.ifft(spectrum * shape, response.size, norm="forward")
    lag = int(np.abs(matches).argmax())
    amplitude = matches[lag] / (shape @ shape)
    magnitude[0] = np.log(np.abs(amplitude))
    lag -= response.size * (2 * lag > response.size)
    turn = -2 * np.pi * lag * centre
    return Blip(centre, magnitude, np.array([np.angle(amplitude) + turn, turn]))


def fit_blip(samples: FloatArray, response: Response, blip: Blip) -> Blip:
    """The one that leaves least of some whitened samples, from a guess."""
    data = fft.rfft(samples)
    logs, ratios = _bases(blip.centre, response.size)
    weights = _middle(response.size) * response.sensitivity * response.lines
    best = blip
    least = np.inf
    for _ in range(MOST_STEPS):
        model = _spectrum(blip, logs, ratios, weights)
        left = data - model
        loss = np.vdot(left, left).real
        if not loss < least:  # the step went too far
            blip = _between(best, blip)
            continue
        best = blip
        least = loss
        power = np.abs(model) ** 2
        products = model.conj() * left
        magnitude = _solve(logs, power, products.real)
        if blip.magnitude[2] + magnitude[2] > FLATTEST:
            magnitude = np.append(_solve(logs[:2], power, products.real), 0)
        angle = _solve(ratios, power, products.imag)
        gain = magnitude @ logs @ products.real + angle @ ratios @ products.imag
        if not 2 * gain / response.size > SETTLED:
            break
        step = min(LARGEST_STEP * np.sqrt(power.sum() / gain), 1)
        blip = Blip(blip.centre, blip.magnitude + step * magnitude, blip.angle + step * angle)
    return best


def _bases(centre: float, size: int) -> tuple[FloatArray, FloatArray]:
    """(3, frequencies) powers of u, and (2, frequencies) powers of v."""
    ratios = np.maximum(fft.rfftfreq(size), 0.5 / size) / centre
    logs = np.log(ratios)
    ones = np.ones(len(ratios))
    return np.array([ones, logs, logs * logs]), np.array([ones, ratios - 1])


def _middle(size: int) -> FloatArray:
    """The factors that move a spectrum by half of a window."""
    signs = np.ones(size // 2 + 1, np.float32)
    signs[1::2] = -1
    return signs


def _spectrum(
    blip: Blip, logs: FloatArray, ratios: FloatArray, weights: FloatArray
) -> ComplexArray:
    most = np.log(SINGLE.max) / 4
    magnitudes = np.exp(np.minimum(blip.magnitude @ logs, most).astype(np.float32)) * weights
    angles = (blip.angle @ ratios).astype(np.float32)
    return magnitudes * (np.cos(angles) + 1j * np.sin(angles))


def _solve(basis: FloatArray, weights: FloatArray, weighted: FloatArray) -> FloatArray:
    """Weighted least squares, from the values times their weights."""
    gram = (basis * weights) @ basis.T
    gram.flat[:: len(gram) + 1] += SINGLE.eps * gram.diagonal() + SINGLE.tiny
    return np.linalg.solve(gram, basis @ weighted)


def _between(one: Blip, other: Blip) -> Blip:
    return Blip(one.centre, (one.magnitude + other.magnitude) / 2, (one.angle + other.angle) / 2)
