"""A loud glitch as a blip, in a window long enough for the filter's ringing."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.search.parting.response import Response
from gwsbite.search.triggers.blips import family, nearest_shape
from gwsbite.search.triggers.refining import refine

PARAMETERS = 5
"""Its three coefficients, its amplitude and its phase."""
OF_NOTE = 0.03
"""A first guess rests on the frequencies with this share of the greatest power."""


class Blip(NamedTuple):
    """Its delay is counted from the middle of a window."""

    coefficients: FloatArray

    def spectrum(self, sensitivity: FloatArray) -> ComplexArray:
        """Of unit norm, with that middle at sample 0."""
        shapes = family(2 * len(sensitivity) - 2)
        return shapes.spectra(sensitivity[None], self.coefficients[None])[0]


def guess_blip(estimate: FloatArray, response: Response) -> Blip | None:
    """The one most like an estimate of some burst, if that has a band of any width."""
    spectrum = fft.rfft(fft.ifftshift(estimate))
    power = np.square(np.abs(spectrum), dtype=float)
    power *= (response.lines > 0.5) & (response.sensitivity > 0)
    power[0] = 0
    loud = power > OF_NOTE * power.max()
    if np.count_nonzero(loud) < PARAMETERS:
        return None
    logs = np.zeros(len(power))
    logs[loud] = np.log(np.abs(spectrum[loud]) / response.sensitivity[loud])
    shape = nearest_shape(logs, power * loud)
    undelayed = Blip(np.append(shape, 0)).spectrum(response.sensitivity * response.lines)
    lag = int(np.abs(fft.ifft(spectrum * undelayed, response.size)).argmax())
    return Blip(np.append(shape, lag - response.size * (2 * lag > response.size)))


def fit_blip(
    samples: FloatArray, short: Response, guess: Blip, response: Response
) -> tuple[Blip, ComplexArray]:
    """The one that leaves least of a short window of whitened samples.

    Its spectrum is over the noise's floor, and for the middle of the longer `response`'s window.
    """
    data = fft.rfft(fft.ifftshift(samples))
    template = short.sensitivity * short.lines
    in_noise = data[None] / short.size**0.5
    fitted = refine(in_noise, template[None], family(short.size), guess.coefficients[None])
    blip = Blip(fitted.coefficients[0])

    spectrum = blip.spectrum(response.sensitivity)
    seen = (spectrum[:: response.size // short.size] * short.lines).astype(complex)
    spectrum *= np.vdot(seen, data) / (np.vdot(seen, seen).real or 1)
    spectrum[1::2] *= -1  # which moves it by half of the window
    return blip, spectrum
