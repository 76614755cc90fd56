"""How well each direction explains what the captors have in common.

A direction fixes the delays, and so the matrix C of the captors' products on the burst's support.
It also fixes a plane in the space of captors, spanned by their responses to the two polarisations.
The burst's waveform and its state of polarisation are unknown, and are averaged over in closed
form. Energies are in units where noise gives 1 for each complex degree of freedom.
"""

import math
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.core.compiled import compiled
from gwsbite.search.fitting.polarisation import squared
from gwsbite.search.model.odds import scaled_bessel
from gwsbite.search.model.sky import SkyPrior

SCALES = (0.25, 1.0, 4.0, 16.0)
"""The variances, relative to the burst's energy, that stand in for a power law of amplitudes."""
SLOPE = 1.0
"""For one direction, the number of sources above an energy falls as this power of it. Like sources
that fill space give 3/2. A gentler law also allows for a state that the detectors barely see."""
_SCALE_WEIGHTS = tuple(
    math.log(SCALES[1] / SCALES[0]) * scale**-SLOPE / math.gamma(SLOPE + 1) for scale in SCALES
)
HOPELESS = 25.0
"""A direction whose log odds fall this far short of another's is not worked out in full."""
TINY = 1e-12


class Sites(NamedTuple):
    """The detectors, as (captors, 3) vectors in the frame of the sky."""

    x_arms: FloatArray
    y_arms: FloatArray
    lags: FloatArray
    """A vector's product with a direction is the delay from the Earth's centre, in table steps."""
    offsets: FloatArray
    """The delay that each captor's samples have been given already, in table steps."""
    sensitivity: FloatArray


class Products(NamedTuple):
    """The captors' products on a burst's support."""

    tables: ComplexArray
    """(captors, captors, steps): C above its diagonal, by how much later the first captor is than
    the second. Lags run round the ends."""
    energies: FloatArray
    """The diagonal of C."""
    signal: float
    """The burst's energy."""
    freedom: float
    """The support's size."""


class _Plane(NamedTuple):
    """C in the plane of a direction, on the axes of the strongest and weakest linear response."""

    strong: float
    weak: float
    cross: complex
    weak_share: float
    """Of the response to an unpolarised source."""
    response: float
    """That response, in energy."""


@compiled
def log_odds(
    directions: FloatArray, sites: Sites, products: Products, prior: SkyPrior
) -> FloatArray:
    """The log posterior density, less a constant, of (n, 3) unit vectors."""
    logs = np.empty(len(directions))
    patterns = np.empty(len(sites.offsets), np.complex128)
    lags = np.empty(len(sites.offsets))
    best = -np.inf
    for n in range(len(directions)):
        x = directions[n, 0]
        y = directions[n, 1]
        z = directions[n, 2]
        for q in range(len(lags)):
            along_x = _across(sites.x_arms, q, x, y, z)
            along_y = _across(sites.y_arms, q, x, y, z)
            patterns[q] = (along_x * along_x - along_y * along_y) * (sites.sensitivity[q] / 2)
            lag = sites.lags[q, 0] * x + sites.lags[q, 1] * y + sites.lags[q, 2] * z
            lags[q] = lag - sites.offsets[q]
        plane = _project(patterns, lags, products.tables, products.energies)
        logs[n] = _log_evidence(plane, products.signal, products.freedom, best - HOPELESS, prior)
        best = max(best, logs[n])
    return logs


@compiled
def _across(arms: FloatArray, q: int, x: float, y: float, z: float) -> complex:
    """An arm's components to the east and the north of a direction, as one complex number."""
    east = x * arms[q, 1] - y * arms[q, 0]
    north = (x * x + y * y) * arms[q, 2] - z * (x * arms[q, 0] + y * arms[q, 1])
    scale = 1 / math.sqrt(x * x + y * y + TINY)
    return complex(east * scale, north * scale)


@compiled
def _project(
    patterns: ComplexArray, lags: FloatArray, tables: ComplexArray, energies: FloatArray
) -> _Plane:
    """`patterns` are plus + i cross. They are turned in place, until the two are orthogonal."""
    skew = complex(TINY, 0)
    for q in range(len(patterns)):
        skew += patterns[q] * patterns[q]
    size = math.sqrt(squared(skew))
    cosine = math.sqrt(max(1 + skew.real / size, 0.0) / 2)
    sine = math.copysign(math.sqrt(max(1 - skew.real / size, 0.0) / 2), skew.imag)
    plus = TINY
    cross = TINY
    for q in range(len(patterns)):
        patterns[q] *= complex(cosine, -sine)
        plus += patterns[q].real ** 2
        cross += patterns[q].imag ** 2

    strong = 0.0
    weak = 0.0
    mixed = 0j
    steps = tables.shape[2]
    for q in range(len(patterns)):
        a = patterns[q]
        strong += a.real * a.real * energies[q]
        weak += a.imag * a.imag * energies[q]
        mixed += a.real * a.imag * energies[q]
        for r in range(q + 1, len(patterns)):
            b = patterns[r]
            lag = lags[q] - lags[r]
            step = math.floor(lag)
            before = tables[q, r, step & (steps - 1)]
            product = before + (lag - step) * (tables[q, r, (step + 1) & (steps - 1)] - before)
            strong += 2 * a.real * b.real * product.real
            weak += 2 * a.imag * b.imag * product.real
            mixed += a.real * b.imag * product + b.real * a.imag * product.conjugate()
    mixed *= 1 / math.sqrt(plus * cross)
    return _Plane(strong / plus, weak / cross, mixed, cross / (plus + cross), plus + cross)


@compiled
def _log_evidence(
    plane: _Plane, signal: float, freedom: float, floor: float, prior: SkyPrior
) -> float:
    """Below `floor` it is only rough."""
    half_difference = (plane.strong - plane.weak) / 2
    half_gap = math.sqrt(half_difference**2 + squared(plane.cross))
    larger = (plane.strong + plane.weak) / 2 + half_gap
    smaller = larger - 2 * half_gap
    both = plane.strong + _second(plane.weak, plane.weak_share, signal, freedom) - larger
    rough = larger + max(both, 0.0)
    if rough < floor:
        return rough

    # Less its smaller eigenvalue, C is the outer product of one vector: a lone observation.
    lone = _Plane(
        half_gap + half_difference,
        half_gap - half_difference,
        plane.cross,
        plane.weak_share,
        plane.response,
    )
    polarised = (
        prior.linear * _linear(lone, signal)
        + prior.elliptical * _rotating(lone, signal, 0.0)
        + prior.circular / 2 * _rotating(lone, signal, 1 - 2 * prior.other_hand)
        + prior.circular / 2 * _rotating(lone, signal, 2 * prior.other_hand - 1)
    )
    pure = math.log(polarised + 1e-300)
    impure = pure + _second(smaller, prior.impurity * plane.weak_share, signal, freedom)
    top = max(pure, impure, both)
    total = (
        (1 - prior.impure) * math.exp(pure - top)
        + prior.impure * math.exp(impure - top)
        + prior.unpolarised * math.exp(both - top)
    )
    volume = plane.response * math.sqrt(plane.response)
    return larger + top + math.log(total * volume)


@compiled
def _second(energy: float, share: float, signal: float, freedom: float) -> float:
    """The log odds that an axis with this energy holds a second waveform, of this share."""
    variance = signal / freedom
    kept = share * (1 + variance) / (1 + share * variance)
    return kept * energy - freedom * math.log(1 + share * variance)


@compiled
def _rotating(lone: _Plane, signal: float, circularity: float) -> float:
    """The lone observation's likelihood over its greatest, for Gaussian plus and cross amplitudes.

    Their correlation is i × circularity.
    """
    weak = lone.weak_share
    coupling = circularity * math.sqrt(weak * (1 - weak))
    determinant = weak * (1 - weak) - coupling**2
    energy = lone.strong + lone.weak
    astray = weak * lone.strong + (1 - weak) * lone.weak - 2 * coupling * lone.cross.imag
    total = 0.0
    for j in range(len(SCALES)):
        variance = SCALES[j] * signal
        spread = 1 + variance + variance**2 * determinant
        total += _SCALE_WEIGHTS[j] * _decay((energy + variance * astray) / spread) / spread
    return total * signal


@compiled
def _linear(lone: _Plane, signal: float) -> float:
    """The same for plus and cross amplitudes that are real but for one unknown phase."""
    total = 0.0
    for j in range(len(SCALES)):
        strong = 2 * SCALES[j] * signal * (1 - lone.weak_share)
        weak = 2 * SCALES[j] * signal * lone.weak_share
        strong_kept = strong / (1 + strong)
        weak_kept = weak / (1 + weak)
        mean = (strong_kept * lone.strong + weak_kept * lone.weak) / 2
        out_of_phase = strong_kept * weak_kept * lone.cross.imag**2
        swing = math.sqrt(max(mean**2 - out_of_phase, 0.0))
        misfit = lone.strong + lone.weak - mean - swing
        spread = math.sqrt((1 + strong) * (1 + weak))
        total += _SCALE_WEIGHTS[j] * _decay(misfit) * scaled_bessel(swing) / spread
    return total * signal


@compiled
def _decay(x: float) -> float:
    """exp(−x), without the cost where it is as good as zero."""
    return math.exp(-x) if x < 40 else 0.0
