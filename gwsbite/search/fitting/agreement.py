"""How well the captors agree on a burst: all that the rank takes from the coherent fit.

Two glitches of one family differ in only a few ways, and a test of those is sharper than one of the
whole null stream. A spread-out signal may lie mostly beyond its tile, too faint for any one captor.
"""

from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.search.fitting.coherent_fit import CoherentFit
from gwsbite.search.fitting.polarisation import TINY, principal_stream, unit_response
from gwsbite.search.fitting.support import Extent
from gwsbite.search.model.odds import excess_odds
from gwsbite.search.results import FIT
from gwsbite.search.transforms.gabor import REDUNDANCY, analyse, energies_of

WINDOW = 32
"""Of the frame in which the surroundings are measured."""
BIN_EDGES = (1, 2, 3, 5, 8, 12, 16)
REACHES = np.array([16, 48, 144, 512])
"""The surroundings are boxes between two of those bins, that reach so many samples beyond a
tile."""
MARGIN = 1.3
"""A tile is left out of them, at this many times its size."""


def agreement(
    snippets: FloatArray, extent: Extent, sensitivity: FloatArray, fit: CoherentFit
) -> np.void:
    """A row of FIT, for the fit of these arguments."""
    response = unit_response(sensitivity, fit.gains, fit.delays)
    spectra, denoised = fft.rfft(np.array([snippets, fit.waveforms], np.float32), norm="ortho")
    second, first = np.argsort(fit.excess)[-2:]
    signal = response[first] * response[second] * principal_stream(denoised, response)
    null = response[second] * spectra[first] - response[first] * spectra[second]
    null /= np.hypot(np.abs(response[first]), np.abs(response[second])) + TINY
    coherent_sum = fft.irfft(principal_stream(spectra, response), norm="ortho")
    around, *apart = _surroundings(np.vstack([coherent_sum, snippets], dtype=np.float32), extent)

    row = np.zeros(1, FIT)[0]
    row["weaker"] = fit.excess[second]
    row["null"] = fit.null
    row["null_freedom"] = fit.null_freedom
    row["components"] = fit.components
    row["shape_null"] = _shape_null(signal, null)
    row["phase"] = np.angle(fit.gains[second] * fit.gains[first].conjugate())
    row["phase_precision"] = _phase_precision(energies_of(signal), fit.excess[[first, second]])
    row["around"] = around
    row["around_apart"] = np.logaddexp(0, apart).sum()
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


def _surroundings(streams: FloatArray, extent: Extent) -> FloatArray:
    """For each stream, the odds of an excess in some box around the tile."""
    power = energies_of(analyse(streams, WINDOW)).transpose(1, 0, 2)
    hop = WINDOW // REDUNDANCY
    times = np.arange(power.shape[2]) * hop - streams.shape[1] / 2
    frequencies = np.arange(power.shape[1]) / WINDOW
    half_length = MARGIN * extent.duration / 2
    half_band = MARGIN * (extent.fend - extent.fstart) / 2
    in_band = np.abs(frequencies - (extent.fstart + extent.fend) / 2) < half_band + 1 / WINDOW
    outside = ~np.outer(in_band, np.abs(times) < half_length + hop)

    edges = half_length + REACHES
    spans = (times[:, None, None] > -edges[:, None]) & (times[:, None, None] < edges)
    spans = spans.reshape(len(times), -1) / np.float32(REDUNDANCY)
    freedom = _bands() @ outside @ spans
    energies = _bands() @ (power * outside) @ spans
    return excess_odds(energies.reshape(len(streams), -1), freedom.ravel())


@lru_cache(maxsize=1)
def _bands() -> FloatArray:
    """(bands, bins): 1 for the bins of each."""
    bins = np.arange(WINDOW // 2 + 1)
    inside = [(low <= bins) & (bins < high) for low, high in combinations(BIN_EDGES, 2)]
    return np.array(inside, np.float32)
