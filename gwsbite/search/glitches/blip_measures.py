"""What the fit of a blip says of a brief transient."""

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray, Table
from gwsbite.search.model.odds import excess_odds
from gwsbite.search.triggers.blips import CYCLES, WINDOW, blip_spectra, family, spectra_at
from gwsbite.search.triggers.refining import covariance

MEASURES = np.dtype(
    [
        ("frequency", "f4"),  # Hz: the mean of the whitened power
        ("snr", "f4"),
        ("phase", "f4"),  # of the strain
        ("gamma", "f4"),  # γ: the smaller, the broader
        ("gamma_error", "f4"),
        ("gamma_per_fold", "f4"),  # by which γ falls in an e-fold of the whitened bandwidth
        ("leftover", "f4"),  # the odds that the fit leaves something, against nothing
    ]
)
TOPS = np.array([1.5, 3.0, np.inf])
"""What is left is sought below these multiples of the blip's frequency,"""
REACHES = np.array([16, 48, 144])
"""and within these numbers of samples of its middle."""
FITTED = 1.5
"""The complex degrees of freedom that the fit takes from the smallest of those boxes."""


def measure_blips(samples: FloatArray, rate: float, blips: Table, sensitivity: FloatArray) -> Table:
    """A row of MEASURES for each BLIP that was fitted to the samples."""
    spectra = blip_spectra(blips, sensitivity)
    power = np.square(np.abs(spectra), dtype=float)
    power /= power.sum(axis=1, keepdims=True)
    matrices = np.array([covariance(family().magnitudes, each) for each in power])
    of_logs = matrices[:, 0, 0]
    of_curve = matrices[:, 1, 1] - matrices[:, 0, 1] ** 2 / of_logs

    measures = np.zeros(len(blips), MEASURES)
    measures["frequency"] = blips["omega"] / (2 * np.pi) * rate
    measures["snr"] = np.sqrt(2 * blips["energy"])
    measures["phase"] = blips["phase"]
    measures["gamma"] = -blips["coefficients"][:, 1]
    measures["gamma_error"] = 1 / (measures["snr"] * np.sqrt(of_curve))
    measures["gamma_per_fold"] = of_logs / (2 * of_curve)
    data = spectra_at(samples, blips["middle"])
    left = data - spectra * np.sum(spectra.conj() * data, axis=1, keepdims=True)
    measures["leftover"] = _leftover(left, blips["omega"] / (2 * np.pi), sensitivity)
    return measures


def _leftover(left: ComplexArray, frequencies: FloatArray, sensitivity: FloatArray) -> FloatArray:
    """The odds of an excess in some box about each blip."""
    below = (np.outer(frequencies, TOPS)[..., None] > CYCLES) & (sensitivity > 0)
    power = np.abs(fft.ifft(left[:, None] * below, WINDOW, norm="ortho")) ** 2
    apart = np.abs(fft.fftfreq(WINDOW, 1 / WINDOW))
    within = apart[:, None] < REACHES
    freedom = below.sum(axis=2, keepdims=True) * within.mean(axis=0) - FITTED
    energies = power @ within.astype(np.float32)
    return excess_odds(energies.reshape(len(left), -1), freedom.reshape(len(left), -1))
