"""Follow a seed into another captor: how well does its waveform predict the data there?

The seed's coefficients z, shrunk by the James-Stein factor w, estimate the signal. Under one
source the other captor's coefficients are then Gaussian with mean g w z, for a complex gain g, and
a variance that the estimate's error raises above the noise's. The likelihood ratio of that
prediction against noise is averaged over the pair's prior of delays, gains and phases.
"""

import cmath
import math

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray
from gwsbite.core.compiled import compiled
from gwsbite.search.odds import SIGNAL_SLOPE, scaled, softplus
from gwsbite.search.pairs import GAINS, PHASES, Prior
from gwsbite.search.patches import measure
from gwsbite.search.seeds import Seeds, best_glitch
from gwsbite.search.spectrograms import OVERLAP, WINDOWS, spectrogram

UNPREDICTED = (0.02, 0.45)
"""The share of a signal's power that one captor cannot predict in another: a misfit, or in a
patch, as likely, a second polarisation."""
NEGLIGIBLE = 10.0
LOUD, LOUDNESS_BONUS = 15.0, 0.3
"""The odds stop growing once both captors are loud, as a pair of glitches would explain that too.
But loud pairs are rare, so each e-fold of the weaker energy above LOUD adds this share."""


@compiled
def ceilings(
    seeds: Seeds, which: IntArray, other: Seeds, shifts: IntArray, reach: int
) -> FloatArray:
    """Cheaply, about the most support that `follow` can find."""
    most = np.empty(len(which))
    for k in range(len(which)):
        tile = seeds.tiles[which[k]]
        matches, stride = _matches(seeds, which[k], other.samples, shifts[k], reach)
        power = matches.real**2 + matches.imag**2
        best = power.argmax()
        most[k] = power[best] - 0.5 * math.log(2 * reach + 1)
        if tile["grid"] >= 0:
            delay = (best - len(power) // 2) * stride
            excess = max(_patch_energy(tile, other, shifts[k] + delay) - tile["freedom"], 0.0)
            most[k] += excess - tile["freedom"] * math.log1p(excess / tile["freedom"]) - 1.5
    return np.maximum(most, 0)


@compiled
def follow(
    seeds: Seeds,
    which: IntArray,
    other: Seeds,
    shifts: IntArray,
    prior: Prior,
    gains: FloatArray,
) -> FloatArray:
    """For seeds moved by `shifts` samples, rows of support, delay and excess energy in `other`.

    The support is what the other captor adds to the odds of a signal. `gains` is its sensitivity
    relative to the seed's captor, for each seed.
    """
    rows = np.empty((len(which), 3))
    for k in range(len(which)):
        i, shift = which[k], shifts[k]
        tile = seeds.tiles[i]
        matches, stride = _matches(seeds, i, other.samples, shift, prior.reach)
        best = int(np.abs(matches).argmax())
        delay = (best - len(matches) // 2) * stride
        patch = _patch_energy(tile, other, shift + delay) if tile["grid"] >= 0 else 0.0
        energy = max(patch, abs(matches[best]) ** 2)
        glitch, other_scale = best_glitch(seeds, i, other, shift + delay, energy)
        odds, delay = _prediction_odds(
            tile["energy"],
            scaled(patch, tile["freedom"], other_scale) if patch else 0.0,
            tile["freedom"],
            matches * math.sqrt(other_scale),
            stride,
            2 * math.pi * tile["frequency"],
            gains[i] * math.sqrt(other_scale),
            prior,
        )
        # A glitch there may hide the signal, so it can only take away what the captor would add.
        support = np.logaddexp(odds, glitch) - softplus(glitch)
        excess = max(energy - tile["freedom"], abs(matches[best]) ** 2 - 1, 0.0)
        weaker = min(tile["energy"] - tile["freedom"], abs(matches[best]) ** 2)
        support *= 1 + LOUDNESS_BONUS * math.log(max(weaker / LOUD, 1.0))
        rows[k, 0], rows[k, 1], rows[k, 2] = support, delay, excess
    return rows


@compiled
def _matches(
    seeds: Seeds, i: int, samples: FloatArray, shift: int, reach: int
) -> tuple[ComplexArray, int]:
    """The waveform's correlation with the samples, at delays as close as its bandwidth needs.

    Phases are relative to the seed's own.
    """
    tile = seeds.tiles[i]
    real = seeds.waveforms[0, seeds.offsets[i] : seeds.offsets[i + 1]]
    imag = seeds.waveforms[1, seeds.offsets[i] : seeds.offsets[i + 1]]
    # A louder burst loses more by falling between two delays.
    spacing = (0.25 if tile["energy"] < 2 * LOUD else 0.125) / (tile["fend"] - tile["fstart"])
    stride = min(max(int(spacing), 1), 2 * reach + 1)
    steps = (reach + stride // 2) // stride
    matches = np.empty(2 * steps + 1, np.complex128)
    first = tile["first"] + shift - steps * stride
    # Three delays at a time share the loads of the waveform.
    for k in range(0, len(matches), 3):
        x, y, z = (
            samples[first + k * stride :],
            samples[first + (k + 1) * stride :],
            samples[first + (k + 2) * stride :],
        )
        a = b = c = d = e = f = np.float32(0)
        for j in range(len(real)):
            a, c, e = a + real[j] * x[j], c + real[j] * y[j], e + real[j] * z[j]
            b, d, f = b - imag[j] * x[j], d - imag[j] * y[j], f - imag[j] * z[j]
        for j, match in enumerate((complex(a, b), complex(c, d), complex(e, f))):
            if k + j < len(matches):
                matches[k + j] = match
    return matches, stride


@compiled
def _patch_energy(tile: np.void, other: Seeds, shift: int) -> float:
    power = spectrogram(other.maps, tile["grid"])
    frames = round(shift * OVERLAP / WINDOWS[tile["grid"]])
    first, last = tile["frames"]
    return measure(power, first + frames, last + frames, tile["bins"][0], tile["bins"][1])[0]


@compiled
def _prediction_odds(
    energy: float,
    other_energy: float,
    freedom: float,
    matches: ComplexArray,
    stride: int,
    omega: float,
    gain: float,
    prior: Prior,
) -> tuple[float, int]:
    """The log likelihood ratio of the prediction, and the likeliest delay in samples."""
    top, ratios = _ratios(energy, other_energy, freedom, matches, gain)
    total, best, likeliest, middle = 0.0, 0.0, 0, len(matches) // 2
    for j in range(len(matches)):
        if not ratios[j, 0].any():
            continue
        centre, angle = (j - middle) * stride, cmath.phase(matches[j])
        first = centre - stride // 2
        for delay in range(max(first, -prior.reach), min(first + stride, prior.reach + 1)):
            turns = (angle + omega * (delay - centre)) / (2 * math.pi)
            row, phase, here = delay + prior.reach, round(turns * PHASES) % PHASES, 0.0
            for k in range(len(GAINS)):
                here += prior.mass[row, k] * (
                    ratios[j, 0, k] + ratios[j, 1, k] * prior.phase[row, phase, k]
                )
            total += here
            if here > best:
                best, likeliest = here, delay
    return top + math.log(total), likeliest


@compiled
def _ratios(
    energy: float, other_energy: float, freedom: float, matches: ComplexArray, gain: float
) -> tuple[float, FloatArray]:
    """Likelihood ratios over an unknown phase, as a common log and (delays, 2, gains) factors.

    Each comes in two parts: the phase's prior applies to the second, which is the larger the
    better the phase is measured.
    """
    excess = max(energy - freedom, 1.0)
    shrunk = max(excess - SIGNAL_SLOPE * energy / excess, excess / 2) / energy
    models, sizes = 2 if freedom > 1 else 1, np.sqrt(matches.real**2 + matches.imag**2)
    terms, top, loudest = np.empty((models, len(GAINS), 3)), -np.inf, sizes.max()
    for m, k in np.ndindex(models, len(GAINS)):
        g, lost = gain * GAINS[k], UNPREDICTED[m]
        variance = 1 + g * g * ((1 - lost) * shrunk + lost * excess / freedom)
        mean = g * shrunk * math.sqrt((1 - lost) * energy)
        cost = freedom * math.log(variance) + mean * mean / variance
        weight, slope = 1 - 1 / variance, 2 * mean / variance
        terms[m, k, 0], terms[m, k, 1], terms[m, k, 2] = cost, weight, slope
        top = max(top, max(other_energy, loudest**2) * weight + slope * loudest - cost)
    ratios = np.zeros((len(matches), 2, len(GAINS)))
    for j, m, k in np.ndindex(len(matches), models, len(GAINS)):
        a = terms[m, k, 2] * sizes[j]
        odds = max(other_energy, sizes[j] ** 2) * terms[m, k, 1] + a - terms[m, k, 0] - top
        if odds > -NEGLIGIBLE:
            # exp(a cos φ) averages to I0(a).
            ratio = math.exp(odds) * _bessel(a) / (models * (a * a + 4))
            ratios[j, 0, k] += 4 * ratio
            ratios[j, 1, k] += a * a * ratio
    return top, ratios


@compiled
def _bessel(a: float) -> float:
    """exp(−a) I0(a), to within 3%."""
    return math.sqrt((1 + 1.09 * a) / (1 + 2.2 * a + 6.85 * a * a))
