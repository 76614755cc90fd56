"""The one polarisation that best explains the captors' spectra.

Captor q is modelled as gain[q] × sensitivity[q, f] × exp(−2πi f delay[q]) times a common spectrum.
Frequencies are in cycles per sample, and delays in samples.
"""

import cmath
import math

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.core.compiled import compiled

BANDS = 128
"""The cross spectrum is summed in this many bands, across which a small delay turns no phase."""
DELAY_STEP = 0.25
ROUNDS = 5
"""Of alternating least squares. A clean signal needs one."""
TINY = 1e-30


@compiled
def fit_polarisation(
    spectra: ComplexArray, sensitivity: FloatArray, max_shift: float
) -> tuple[ComplexArray, FloatArray]:
    """Gains of unit norm and delays, for denoised (captors, frequencies) spectra.

    The loudest captor has no delay, and a gain that is real and positive.
    """
    loudest = _loudest(spectra)
    delays = np.zeros(len(spectra))
    for q in range(len(spectra)):
        if q != loudest:
            delays[q] = _best_delay(spectra[q], spectra[loudest], max_shift)
    shapes = _shapes(sensitivity, delays)
    gains: ComplexArray = np.zeros(len(spectra), np.complex128)
    gains[loudest] = 1
    for _ in range(ROUNDS):
        gains = _better_gains(spectra, shapes, gains, loudest)
    return gains, delays


@compiled
def unexplained(
    spectra: ComplexArray, sensitivity: FloatArray, gains: ComplexArray, delays: FloatArray
) -> ComplexArray:
    """What the polarisation leaves of each captor's spectrum: the null stream."""
    shapes = _shapes(sensitivity, delays)
    common = _common_spectrum(spectra, shapes, gains)
    left = np.empty_like(spectra)
    for q in range(len(spectra)):
        gain = np.complex64(gains[q])
        for k in range(len(common)):
            left[q, k] = spectra[q, k] - gain * shapes[q, k] * common[k]
    return left


@compiled
def unit_response(sensitivity: FloatArray, gains: ComplexArray, delays: FloatArray) -> ComplexArray:
    """(captors, frequencies) unit vectors: each captor's share of the signal, and its phase."""
    response = _shapes(sensitivity, delays)
    captors, bins = response.shape
    squares = np.zeros(bins, np.float32)
    for q in range(captors):
        gain = np.complex64(gains[q])
        for k in range(bins):
            response[q, k] *= gain
            squares[k] += squared(response[q, k])
    for q in range(captors):
        for k in range(bins):
            response[q, k] *= np.float32(1) / (math.sqrt(squares[k]) + np.float32(TINY))
    return response


@compiled
def squared(value: complex) -> float:
    """|value|²."""
    return value.real * value.real + value.imag * value.imag


@compiled
def _loudest(spectra: ComplexArray) -> int:
    loudest = 0
    most = 0.0
    for q in range(len(spectra)):
        energy = 0.0
        for k in range(spectra.shape[1]):
            energy += squared(spectra[q, k])
        if energy > most:
            loudest = q
            most = energy
    return loudest


@compiled
def _best_delay(spectrum: ComplexArray, reference: ComplexArray, max_shift: float) -> float:
    """Where the envelope of the cross-correlation peaks."""
    per_band = (len(spectrum) - 1) // BANDS
    cross = np.zeros(BANDS, np.complex128)
    for band in range(BANDS):
        for k in range(band * per_band, (band + 1) * per_band):
            cross[band] += spectrum[k] * reference[k].conjugate()

    reach = int(max_shift / DELAY_STEP)
    envelope = np.empty(2 * reach + 1)
    best = reach
    for lag in range(len(envelope)):
        turn = cmath.exp(-1j * math.pi * (lag - reach) * DELAY_STEP / BANDS)
        total = 0j
        for band in range(BANDS):
            total = total * turn + cross[band]
        envelope[lag] = squared(total)
    for lag in range(len(envelope)):
        if envelope[lag] > envelope[best]:
            best = lag
    peak = float(best - reach)
    if 0 < best < 2 * reach:
        slope = (envelope[best + 1] - envelope[best - 1]) / 2
        curvature = 2 * envelope[best] - envelope[best + 1] - envelope[best - 1]
        peak += slope / (curvature + TINY)
    return peak * DELAY_STEP


@compiled
def _shapes(sensitivity: FloatArray, delays: FloatArray) -> ComplexArray:
    """Each captor's response but for its gain, scaled so that the largest at a frequency is 1."""
    captors, bins = sensitivity.shape
    largest = np.zeros(bins)
    for q in range(captors):
        for k in range(bins):
            largest[k] = max(largest[k], sensitivity[q, k])
    shapes = np.empty((captors, bins), np.complex64)
    for q in range(captors):
        turn = cmath.exp(-1j * math.pi * delays[q] / (bins - 1))
        phase = 1 + 0j
        for k in range(bins):
            shapes[q, k] = phase * (sensitivity[q, k] / largest[k])
            phase *= turn
    return shapes


@compiled
def _common_spectrum(
    spectra: ComplexArray, shapes: ComplexArray, gains: ComplexArray
) -> ComplexArray:
    """The least-squares spectrum, given the gains."""
    common = np.zeros(spectra.shape[1], np.complex64)
    weights = np.full(len(common), TINY, np.float32)
    for q in range(len(spectra)):
        gain = np.complex64(gains[q])
        for k in range(len(common)):
            response = gain * shapes[q, k]
            common[k] += response.conjugate() * spectra[q, k]
            weights[k] += squared(response)
    for k in range(len(common)):
        common[k] = complex(common[k].real / weights[k], common[k].imag / weights[k])
    return common


@compiled
def _better_gains(
    spectra: ComplexArray, shapes: ComplexArray, gains: ComplexArray, loudest: int
) -> ComplexArray:
    """The least-squares gains, given the spectrum that the old ones lead to."""
    common = _common_spectrum(spectra, shapes, gains)
    better = np.empty_like(gains)
    norm = 0.0
    for q in range(len(spectra)):
        product = np.complex64(0)
        energy = np.float32(TINY)
        for k in range(len(common)):
            model = shapes[q, k] * common[k]
            product += spectra[q, k] * model.conjugate()
            energy += squared(model)
        better[q] = product / energy
        norm += squared(better[q])
    if squared(better[loudest]) == 0:
        return gains
    scale = better[loudest].conjugate() / math.sqrt(norm * squared(better[loudest]))
    for q in range(len(better)):
        better[q] *= scale
    return better


def principal_stream(spectra: ComplexArray, response: ComplexArray) -> ComplexArray:
    """The captors' coherent sum, whose noise has unit variance."""
    return np.sum(response.conj() * spectra, axis=0)
