"""How well the captors agree on a burst: all that the rank takes from the coherent fit.

Two glitches of one family differ in only a few ways, and a test of those is sharper than one of the
whole null stream.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.search.fitting.coherent_fit import CoherentFit
from gwsbite.search.fitting.polarisation import TINY, principal_stream, unit_response
from gwsbite.search.results import FIT
from gwsbite.search.transforms.gabor import energies_of


def agreement(snippets: FloatArray, sensitivity: FloatArray, fit: CoherentFit) -> np.void:
    """A row of FIT, for the fit of some snippets with this sensitivity."""
    response = unit_response(sensitivity, fit.gains, fit.delays)
    spectra, denoised = fft.rfft(np.array([snippets, fit.waveforms], np.float32), norm="ortho")
    second, first = np.argsort(fit.excess)[-2:]
    signal = response[first] * response[second] * principal_stream(denoised, response)
    null = response[second] * spectra[first] - response[first] * spectra[second]
    null /= np.hypot(np.abs(response[first]), np.abs(response[second])) + TINY

    row = np.zeros(1, FIT)[0]
    row["weaker"] = fit.excess[second]
    row["null"] = fit.null
    row["null_freedom"] = fit.null_freedom
    row["components"] = fit.components
    row["shape_null"] = _shape_null(signal, null)
    row["phase"] = np.angle(fit.gains[second] * fit.gains[first].conjugate())
    row["phase_precision"] = _phase_precision(energies_of(signal), fit.excess[[first, second]])
    return row


def _shape_null(signal: ComplexArray, null: ComplexArray) -> float:
    """The null stream's energy along the signal times the powers 1 and 2 of the log frequency.

    Noise gives 1 on average.
    """
    powers = _log_powers(len(signal))
    gram = (powers * energies_of(signal)) @ powers.T
    products = powers @ (signal.conj() * null).real
    if not gram[0, 0]:
        return 0.0
    explained = products @ np.linalg.lstsq(gram, products)[0]
    return float(explained - products[0] ** 2 / gram[0, 0])


@lru_cache(maxsize=8)
def _log_powers(bins: int) -> FloatArray:
    logs = np.log(np.maximum(np.arange(bins), 1) / (bins / 8))
    return np.array([logs**0, logs, logs**2])


def _phase_precision(power: FloatArray, energies: FloatArray) -> float:
    """The delay is fitted too, so the phase is measured only across a broad band."""
    if not power.any() or energies.min() <= 0:
        return 0.0
    bins = np.arange(len(power), dtype=float)
    spread_share = 1 - (power @ bins) ** 2 / (power.sum() * (power @ bins**2) + TINY)
    return float(2 * max(spread_share, 0) / np.sum(1 / energies))
