"""How much likelier a tile's energy is under a signal, or a glitch, than under noise.

Energies are in units where noise gives 1 for each complex degree of freedom, so that a signal
adds SNR² / 2. Odds are always natural logarithms. A tile's *log share* is the log of the share of
all the bursts in a second that it stands for.
"""

import math
from typing import Any

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.core.compiled import compiled
from gwsbite.search.model.beliefs import GlitchPrior, SignalPrior

SECOND = 2048
"""Samples. Rates are per this many, so that the search works alike at any sampling rate."""
REFERENCE = 18.0
"""Rates count what has more energy than this: an SNR of 6."""
WIDEST_BAND = 200
"""The largest ratio of frequencies over which bursts are spread. It keeps a band from 0 finite."""
NEWTON_STEPS = 3
EXCESSES = np.float32(5) * np.float32(2.5) ** np.arange(6, dtype=np.float32)
"""The energies, all equally likely, that a box of `excess_odds` may hold above the noise's."""


@compiled
def saturation_scale(energy: float, freedom: float, saturation: float) -> float:
    """The scale that brings a tile down to the log likelihood ratio `saturation`; at most 1."""
    most = saturation + math.sqrt(2 * saturation * freedom)
    return most / max(energy - freedom, most)


@compiled
def scaled(energy: float, freedom: float, scale: float) -> float:
    """The energy once its excess over the noise is scaled."""
    return freedom + scale * (energy - freedom)


@compiled
def log_likelihood(excess: float, freedom: float) -> float:
    """The ratio against noise, for Gaussian coefficients of the variance that fits best."""
    return excess - freedom * math.log1p(excess / freedom)


@compiled
def evidence(energy: float, freedom: float, slope: float) -> float:
    """The log likelihood ratio of Gaussian coefficients, averaged over a power law of loudness.

    This is Laplace's approximation. It needs an excess of about two standard deviations, and
    below that is continued along its tangent.
    """
    least_excess = 2 * math.sqrt(freedom) + 1
    excess = max(energy - freedom, least_excess)
    total = freedom + excess
    density = slope * (REFERENCE / excess) ** slope / excess
    peak_width = total * math.sqrt(2 * math.pi / freedom)
    shortfall = min(energy - total, 0.0) * excess / total
    return log_likelihood(excess, freedom) + math.log(density * peak_width) + shortfall


@compiled
def signal_odds(energy: float, freedom: float, log_share: float, signals: SignalPrior) -> float:
    """S: the odds of a signal against noise, were there one signal a second."""
    return log_share + evidence(energy, freedom, signals.slope)


@compiled
def glitch_odds(energy: float, freedom: float, log_share: float, glitches: GlitchPrior) -> float:
    """G: the odds of a glitch against noise."""
    return log_share + math.log(glitches.rate) + evidence(energy, freedom, glitches.slope)


def lone_odds(signal: FloatArray, glitch: FloatArray) -> FloatArray:
    """The odds of a signal against noise or a glitch, from one captor's S and G."""
    return signal - np.logaddexp(0, glitch)


@compiled
def energy_for(odds: float, freedom: float, log_share: float, signals: SignalPrior) -> float:
    """The energy that has these signal odds, by Newton's method."""
    deviation = math.sqrt(freedom)
    lowest = freedom + 2 * deviation + 2
    energy = lowest + 2 * deviation + 3
    for _ in range(NEWTON_STEPS):
        gradient = (energy - freedom - 1) / energy
        energy += (odds - signal_odds(energy, freedom, log_share, signals)) / gradient
        energy = max(energy, lowest)
    return energy


@compiled
def per_area(frequency: float, low: float, high: float) -> float:
    """A burst's density over a second and a band. Each octave is as likely as the next."""
    low = max(low, high / WIDEST_BAND)
    e_folds = max(math.log(high / low), 1.0)
    return 1 / (SECOND * max(frequency, low) * e_folds)


def excess_odds(energies: FloatArray, freedom: FloatArray) -> FloatArray:
    """The odds that one of some boxes holds more than noise. They are the last axis.

    Unlike `evidence`, it holds for faint boxes too: in noise, the likelihood ratio averages to 1.
    """
    variances = EXCESSES[:, None] / np.maximum(freedom, 1, dtype=np.float32)[..., None, :]
    odds = energies[..., None, :] * (variances / (1 + variances))
    odds -= EXCESSES[:, None] / variances * np.log1p(variances)
    top = odds.max(axis=(-2, -1), keepdims=True)
    return np.log(np.exp(odds - top).mean(axis=(-2, -1))) + top[..., 0, 0]


def bessel_fit(a: Any) -> Any:
    """exp(−a) I0(a) of a number or an array, to within 3%: a rational fit with the right limits."""
    return np.sqrt((1 + 1.09 * a) / (1 + 2.2 * a + 6.85 * a * a))


scaled_bessel = compiled(bessel_fit)
