"""How well the captors agree on a burst: all that the rank takes from the coherent fit.

Two glitches of one family differ in only a few ways, and a test of those is sharper than one of the
whole null stream.
"""

import cmath
import math
from functools import lru_cache

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.core.compiled import compiled
from gwsbite.search.fitting.coherent_fit import CoherentFit
from gwsbite.search.fitting.polarisation import TINY, squared, unit_response
from gwsbite.search.results import FIT
from gwsbite.search.triggers.refining import regress


def agreement(sensitivity: FloatArray, fit: CoherentFit) -> np.void:
    """A row of FIT, for a fit that was made with this sensitivity."""
    response = unit_response(sensitivity, fit.gains, fit.delays)
    second, first = fit.excess.argsort()[-2:].tolist()
    power, products = _signal_and_null(fit.spectra, response, first, second)

    row = np.zeros(1, FIT)[0]
    row["weaker"] = fit.excess[second]
    row["null"] = fit.null
    row["null_freedom"] = fit.null_freedom
    row["components"] = fit.components
    row["shape_null"] = _shape_null(power, products, _log_frequencies(len(power)))
    row["phase"] = cmath.phase(fit.gains[second] * fit.gains[first].conjugate())
    row["phase_precision"] = _phase_precision(power, fit.excess[first], fit.excess[second])
    return row


@compiled
def _signal_and_null(
    spectra: ComplexArray, response: ComplexArray, first: int, second: int
) -> tuple[FloatArray, FloatArray]:
    """The power that two captors share, and its signal's products with their null stream.

    That signal has unit norm, or is zero.
    """
    denoised, noisy = spectra[0], spectra[1]
    captors, bins = response.shape
    principal = np.zeros(bins, np.complex64)
    for q in range(captors):
        for k in range(bins):
            principal[k] += response[q, k].conjugate() * denoised[q, k]
    power = np.empty(bins)
    products = np.empty(bins)
    for k in range(bins):
        one, other = response[first, k], response[second, k]
        signal = np.complex128(one * other * principal[k])
        null = other * noisy[first, k] - one * noisy[second, k]
        variance = 2 * (bins - 1) * (squared(one) + squared(other))
        power[k] = squared(signal)
        products[k] = (signal.conjugate() * null).real / math.sqrt(variance + TINY)
    energy = power.sum() + TINY
    power /= energy
    products /= math.sqrt(energy)
    return power, products


@compiled
def _shape_null(power: FloatArray, products: FloatArray, logs: FloatArray) -> float:
    """The null stream's energy along the signal times the powers 1 and 2 of the log frequency.

    Noise gives 1 on average.
    """
    mean = 0.0
    for k in range(len(logs)):
        mean += power[k] * logs[k]
    functions = np.empty((2, len(logs)))
    for k in range(len(logs)):
        functions[0, k] = logs[k] - mean
        functions[1, k] = (logs[k] - mean) ** 2
    return regress(functions, power, products, np.inf)[1]


@lru_cache(maxsize=8)
def _log_frequencies(bins: int) -> FloatArray:
    return np.log(np.maximum(np.arange(bins), 1))


@compiled
def _phase_precision(power: FloatArray, stronger: float, weaker: float) -> float:
    """The delay is fitted too, so the phase is measured only across a broad band."""
    mean = mean_square = 0.0
    for k in range(len(power)):
        mean += power[k] * k
        mean_square += power[k] * k * k
    if not mean_square or weaker <= 0:
        return 0.0
    return 2 * max(1 - mean**2 / mean_square, 0) / (1 / stronger + 1 / weaker)
