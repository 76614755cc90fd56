"""How well a trigger's waveform predicts another captor's data.

The trigger's coefficients z, shrunk by the James-Stein factor w, estimate the signal. Under one
source the other captor's coefficients are then Gaussian with mean g w z, for a complex gain g. The
estimate's error raises their variance above the noise's. The likelihood ratio of that prediction
against noise is averaged over the pair's prior of delays, gains and phases.
"""

import math
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.core.compiled import compiled
from gwsbite.search.model import Model
from gwsbite.search.model.odds import scaled_bessel
from gwsbite.search.model.pairs import GAINS, PHASES, PairPrior
from gwsbite.search.ranking.matching import Matches, loudest

SHARP_PHASE = 4.0
"""The square of the concentration at which a phase counts as half measured."""
SQUARINGS = 6
"""By which `_exp` brings its argument near 0."""


class Prediction(NamedTuple):
    """For each gain and share of misfit, the log likelihood ratio as a function of the data.

    It is `weight` × their energy in the tile + `slope` × their match with the trigger − `cost`.
    """

    weight: FloatArray
    slope: FloatArray
    cost: FloatArray


class Ratios(NamedTuple):
    """(delays, gains) likelihood ratios over an unknown phase, in units of exp(`log_unit`).

    Each is the sum of two parts. The prior of the phase applies only to the `sharp` one, which is
    the larger the better the phase is measured.
    """

    log_unit: float
    vague: FloatArray
    sharp: FloatArray


@compiled
def prediction_odds(
    tile: np.void, energy: float, matches: Matches, gain: float, pair: PairPrior, model: Model
) -> tuple[float, int]:
    """C, and the likeliest delay in samples. `energy` is the other captor's in a patch, or 0."""
    ratios = _ratios(predict(tile, gain, model), energy, matches, model.effort.negligible_odds)
    omega = 2 * math.pi * tile["frequency"]
    stride = matches.stride
    total = best = 0.0
    likeliest = 0
    for j, value in enumerate(matches.values):
        weight = 0.0
        for k in range(len(GAINS)):
            weight += ratios.vague[j, k]
        if not weight:
            continue
        centre = (j - len(matches.values) // 2) * stride
        angle = math.atan2(value.imag, value.real)
        first = centre - stride // 2
        for delay in range(max(first, -pair.reach), min(first + stride, pair.reach + 1)):
            turns = (angle + omega * (delay - centre)) / (2 * math.pi)
            phase = np.uint64(round(turns * PHASES) % PHASES)
            row = np.uint64(delay + pair.reach)
            here = 0.0
            for k in range(min(pair.mass.shape[1], len(GAINS))):
                ratio = ratios.vague[j, k] + ratios.sharp[j, k] * pair.phase[row, phase, k]
                here += pair.mass[row, k] * ratio
            total += here
            if here > best:
                best = here
                likeliest = delay
    return ratios.log_unit + math.log(total), likeliest


@compiled
def predict(tile: np.void, gain: float, model: Model) -> Prediction:
    """`gain` is the other captor's sensitivity, relative to that of the trigger's."""
    signals = model.signals
    energy = tile["energy"]
    freedom = tile["freedom"]
    excess = max(energy - freedom, 1.0)
    # Faint sources are commoner, so the signal is most likely below the excess that was seen.
    james_stein = max(excess - signals.slope * energy / excess, excess / 2) / energy
    unpredicted = (signals.misfit, signals.second_polarisation)
    shape = (len(unpredicted) if freedom > 1 else 1, len(GAINS))
    prediction = Prediction(np.empty(shape), np.empty(shape), np.empty(shape))
    for m in range(shape[0]):
        lost = unpredicted[m]
        spread = (1 - lost) * james_stein + lost * excess / freedom
        amplitude = james_stein * math.sqrt((1 - lost) * energy)
        for k in range(len(GAINS)):
            g = gain * GAINS[k]
            variance = 1 + g * g * spread
            mean = g * amplitude
            prediction.weight[m, k] = 1 - 1 / variance
            prediction.slope[m, k] = 2 * mean / variance
            prediction.cost[m, k] = freedom * math.log(variance) + mean * mean / variance
    return prediction


@compiled
def _ratios(prediction: Prediction, energy: float, matches: Matches, negligible: float) -> Ratios:
    weight, slope, cost = prediction
    models, gains = cost.shape
    gains = min(gains, len(GAINS))  # a loop of constant length would not vectorise
    most, _ = loudest(matches)
    top = -np.inf
    for m in range(models):
        for k in range(gains):
            odds = max(energy, most) * weight[m, k] + slope[m, k] * math.sqrt(most) - cost[m, k]
            top = max(top, odds)

    vague = np.zeros((len(matches.values), gains))
    sharp = np.zeros((len(matches.values), gains))
    for j, value in enumerate(matches.values):
        square = value.real**2 + value.imag**2
        size = math.sqrt(square)
        for m in range(models):
            for k in range(gains):
                concentration = slope[m, k] * size
                below = max(energy, square) * weight[m, k] + concentration - cost[m, k] - top
                # Over the phase φ, exp(a cos φ) averages to I0(a).
                ratio = _exp(max(below, -negligible)) * scaled_bessel(concentration) / models
                ratio *= below > -negligible
                vague_share = SHARP_PHASE / (concentration**2 + SHARP_PHASE)
                vague[j, k] += ratio * vague_share
                sharp[j, k] += ratio * (1 - vague_share)
    return Ratios(top, vague, sharp)


@compiled
def _exp(x: float) -> float:
    """Right to a part in a million from −10 to 0. Unlike math.exp, it vectorises."""
    y = x / 2**SQUARINGS
    value = 1 + y * (1 + y / 2 * (1 + y / 3 * (1 + y / 4 * (1 + y / 5 * (1 + y / 6)))))
    for _ in range(SQUARINGS):
        value *= value
    return value
