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

UNPREDICTED = (0.02, 0.4)
"""The share of a signal's power that one captor cannot predict in another: a misfit, or in a
patch, as likely, a second polarisation."""
LOUDNESS_BONUS = 0.25
"""Scaling makes all loud signals alike. Each e-fold of it adds this share to their support."""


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
        most[k] = power[best] + 2 - 0.5 * math.log(2 * reach + 1)
        if tile["grid"] >= 0:
            delay = (best - len(power) // 2) * stride
            excess = max(_patch_energy(tile, other, shifts[k] + delay) - tile["freedom"], 0.0)
            most[k] += excess - tile["freedom"] * math.log1p(excess / tile["freedom"])
    return most


@compiled
def follow(
    seeds: Seeds,
    which: IntArray,
    other: Seeds,
    shifts: IntArray,
    prior: Prior,
    gains: FloatArray,
    scales: FloatArray,
) -> FloatArray:
    """For seeds moved by `shifts` samples, rows of support, delay and excess energy in `other`.

    The support is what the other captor adds to the odds of a signal. `gains` is its sensitivity
    relative to the seed's captor, for each seed; `scales` are those of `lone_odds`.
    """
    rows = np.empty((len(which), 3))
    for k in range(len(which)):
        i, shift = which[k], shifts[k]
        tile, scale = seeds.tiles[i], scales[i]
        matches, stride = _matches(seeds, i, other.samples, shift, prior.reach)
        best = np.abs(matches).argmax()
        delay = (best - len(matches) // 2) * stride
        patch = _patch_energy(tile, other, shift + delay) if tile["grid"] >= 0 else 0.0
        energy = max(patch, abs(matches[best]) ** 2)
        glitch, other_scale = best_glitch(seeds, i, other, shift + delay, energy)
        odds, delay = _prediction_odds(
            scaled(tile["energy"], tile["freedom"], scale),
            scaled(patch, tile["freedom"], other_scale) if patch else 0.0,
            tile["freedom"],
            matches * math.sqrt(other_scale),
            stride,
            2 * math.pi * tile["frequency"],
            gains[i] * math.sqrt(other_scale / scale),
            prior,
        )
        # A glitch there may hide the signal, so it can only take away what the captor would add.
        support = np.logaddexp(odds, glitch) - softplus(glitch)
        rows[k, 0] = support * (1 - LOUDNESS_BONUS * math.log(max(scale, other_scale)))
        rows[k, 1] = delay
        rows[k, 2] = max(energy - tile["freedom"], abs(matches[best]) ** 2 - 1, 0.0)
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
    stride = min(max(int(0.25 / (tile["fend"] - tile["fstart"])), 1), 2 * reach + 1)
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
    excess = max(energy - freedom, 1.0)
    shrunk = max(excess - SIGNAL_SLOPE * energy / excess, excess / 2) / energy
    models = 2 if freedom > 1 else 1
    logs = np.empty((len(matches), models, len(GAINS)))
    sharpness = np.empty_like(logs)
    for m in range(models):
        for k in range(len(GAINS)):
            g = gain * GAINS[k]
            variance = 1 + g * g * (shrunk + UNPREDICTED[m] * excess / freedom)
            mean = g * shrunk * math.sqrt(energy)
            cost = freedom * math.log(variance) + mean * mean / variance
            for j in range(len(matches)):
                power = matches[j].real ** 2 + matches[j].imag ** 2
                sharpness[j, m, k] = a = 2 * mean * math.sqrt(power) / variance
                logs[j, m, k] = max(other_energy, power) * (1 - 1 / variance) - cost + a
    top = logs.max()
    # Over an unknown phase, exp(a cos φ) averages to I0(a). The phase's prior counts as far as
    # the phase is measured.
    blind, sighted = np.zeros((len(matches), len(GAINS))), np.zeros((len(matches), len(GAINS)))
    for j, m, k in np.ndindex(logs.shape):
        if logs[j, m, k] > top - 14:
            a = sharpness[j, m, k]
            ratio = math.exp(logs[j, m, k] - top) * _bessel(a) / models
            share = a * a / (a * a + 4)
            blind[j, k] += ratio * (1 - share)
            sighted[j, k] += ratio * share
    total, best, likeliest = 0.0, 0.0, 0
    angles = np.array([cmath.phase(match) for match in matches])
    for delay in range(-prior.reach, prior.reach + 1):
        j = min((delay + stride // 2) // stride + len(matches) // 2, len(matches) - 1)
        j = max(j, 0)
        angle = angles[j] + omega * (delay - (j - len(matches) // 2) * stride)
        phase = prior.phase[delay + prior.reach, round(angle * PHASES / (2 * math.pi)) % PHASES]
        here = 0.0
        for k in range(len(GAINS)):
            here += prior.mass[delay + prior.reach, k] * (blind[j, k] + sighted[j, k] * phase[k])
        total += here
        if here > best:
            best, likeliest = here, delay
    return top + math.log(total), likeliest


@compiled
def _bessel(a: float) -> float:
    """exp(−a) I0(a), to within 7%."""
    return math.sqrt((1 + 1.6 * a) / (1 + a * (3.6 + 3.2 * math.pi * a * a / (a + 1.1))))
