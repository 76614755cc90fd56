"""How well each direction explains what the captors have in common.

A direction fixes the delays, and so the matrix C of the captors' products on the burst's support.
It also fixes a plane in the space of captors, spanned by their responses to the two polarisations.
The burst's waveform and its state of polarisation are unknown, and are averaged over in closed
form. Energies are in units where noise gives 1 for each complex degree of freedom.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.population import Polarisations
from gwsbite.search.model.odds import bessel_fit

SCALES = np.array([0.25, 1.0, 4.0, 16.0])
"""The variances, relative to the burst's energy, that stand in for a power law of amplitudes."""
SLOPE = 1.0
"""For one direction, the number of sources above an energy falls as this power of it. Like sources
that fill space give 3/2. A gentler law also allows for a state that the detectors barely see."""
_SCALE_WEIGHTS = math.log(SCALES[1] / SCALES[0]) * SCALES**-SLOPE / math.gamma(SLOPE + 1)
HOPELESS = 25.0
"""A direction whose log odds fall this far short of another's is not worked out in full."""
MOST_DECAY = 40.0
LEAST_LIKELIHOOD = 1e-300
TINY = 1e-12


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
    """C in each direction's plane, on the axes of the strongest and weakest linear response."""

    strong: FloatArray
    weak: FloatArray
    in_phase: FloatArray
    out_of_phase: FloatArray
    """The real and imaginary parts of C between the two axes."""
    weak_share: FloatArray
    """Of the response to an unpolarised source."""
    response: FloatArray
    """That response, in energy."""


def log_odds(
    patterns: ComplexArray, lags: FloatArray, products: Products, prior: Polarisations
) -> FloatArray:
    """The log posterior density, less a constant, of n directions.

    Each has (captors, n) `patterns`, plus + i cross, and `lags` in steps of the products' tables.
    """
    return _log_evidence(_project(_orthogonal(patterns), lags, products), products, prior)


def _orthogonal(patterns: ComplexArray) -> ComplexArray:
    """The patterns at the polarisation angle where plus and cross are orthogonal."""
    # They are turned back by half the angle of their squares' sum.
    skew = np.sum(patterns**2, axis=0) + TINY
    cosine = np.clip(skew.real / np.abs(skew), -1, 1)
    half_cosine = np.sqrt((1 + cosine) / 2)
    half_sine = np.copysign(np.sqrt((1 - cosine) / 2), skew.imag)
    return patterns * (half_cosine - 1j * half_sine)


def _project(patterns: ComplexArray, lags: FloatArray, products: Products) -> _Plane:
    plus_power = np.sum(patterns.real**2, axis=0) + TINY
    cross_power = np.sum(patterns.imag**2, axis=0) + TINY
    plus = patterns.real / np.sqrt(plus_power)
    cross = patterns.imag / np.sqrt(cross_power)
    strong = products.energies @ plus**2
    weak = products.energies @ cross**2
    in_phase = products.energies @ (plus * cross)
    out_of_phase = np.zeros(len(strong))
    for q, r in combinations(range(len(patterns)), 2):
        product = _interpolated(products.tables[q, r], lags[q] - lags[r])
        strong += 2 * plus[q] * plus[r] * product.real
        weak += 2 * cross[q] * cross[r] * product.real
        in_phase += (plus[q] * cross[r] + plus[r] * cross[q]) * product.real
        out_of_phase += (plus[q] * cross[r] - plus[r] * cross[q]) * product.imag
    response = plus_power + cross_power
    return _Plane(strong, weak, in_phase, out_of_phase, cross_power / response, response)


def _interpolated(table: ComplexArray, lags: FloatArray) -> ComplexArray:
    steps = np.floor(lags)
    places = steps.astype(int)
    before = table.take(places, mode="wrap")
    after = table.take(places + 1, mode="wrap")
    return before + (lags - steps) * (after - before)


def _log_evidence(plane: _Plane, products: Products, prior: Polarisations) -> FloatArray:
    """Where a direction is hopeless it is only rough."""
    half_difference = (plane.strong - plane.weak) / 2
    half_gap = np.sqrt(half_difference**2 + plane.in_phase**2 + plane.out_of_phase**2)
    larger = (plane.strong + plane.weak) / 2 + half_gap
    smaller = larger - 2 * half_gap
    log_volume = 1.5 * np.log(plane.response)
    unpolarised = plane.strong + _second(plane.weak, plane.weak_share, products)
    logs = np.maximum(larger, unpolarised)
    # A direction's odds are at least about those of an unpolarised source there.
    hopeful = np.flatnonzero(logs > np.max(unpolarised + log_volume) - HOPELESS)

    # Less its smaller eigenvalue, C is the outer product of one vector: a lone observation.
    lone = plane._replace(strong=half_gap + half_difference, weak=half_gap - half_difference)
    # Single precision is quicker, and is enough, since the energies are capped.
    lone = _Plane._make(each[hopeful].astype(np.float32) for each in lone)
    pure = larger[hopeful] + np.log(_polarised(lone, products.signal, prior) + LEAST_LIKELIHOOD)
    impure = pure + _second(smaller[hopeful], prior.impurity * lone.weak_share, products)
    kinds = np.array([pure, impure, unpolarised[hopeful]])
    shares = np.array([1 - prior.impure, prior.impure, prior.unpolarised])
    top = kinds.max(axis=0)
    logs[hopeful] = top + np.log(shares @ _decay(top - kinds)) + log_volume[hopeful]
    return logs


def _second(energy: FloatArray, share: FloatArray, products: Products) -> FloatArray:
    """The log odds that an axis with this energy holds a second waveform, of this share."""
    variance = products.signal / products.freedom
    spread = 1 + share * variance
    return share * (1 + variance) / spread * energy - products.freedom * np.log(spread)


def _polarised(lone: _Plane, signal: float, prior: Polarisations) -> FloatArray:
    """The lone observation's likelihood over its greatest, averaged over states and amplitudes."""
    variances = (SCALES[:, None] * signal).astype(np.float32)
    circularity = 1 - 2 * prior.other_hand
    likelihoods = (
        prior.linear * _linear(lone, variances)
        + prior.elliptical * _rotating(lone, variances, 0.0)
        + prior.circular / 2 * _rotating(lone, variances, circularity)
        + prior.circular / 2 * _rotating(lone, variances, -circularity)
    )
    return signal * _SCALE_WEIGHTS @ likelihoods


def _rotating(lone: _Plane, variances: FloatArray, circularity: float) -> FloatArray:
    """For Gaussian plus and cross amplitudes, whose correlation is i × circularity."""
    weak = lone.weak_share
    coupling = circularity * np.sqrt(weak * (1 - weak))
    determinant = weak * (1 - weak) - coupling**2
    energy = lone.strong + lone.weak
    astray = weak * lone.strong + (1 - weak) * lone.weak - 2 * coupling * lone.out_of_phase
    spread = 1 + variances + variances**2 * determinant
    return _decay((energy + variances * astray) / spread) / spread


def _linear(lone: _Plane, variances: FloatArray) -> FloatArray:
    """For plus and cross amplitudes that are real but for one unknown phase."""
    strong = 2 * variances * (1 - lone.weak_share)
    weak = 2 * variances * lone.weak_share
    strong_kept = strong / (1 + strong)
    weak_kept = weak / (1 + weak)
    mean = (strong_kept * lone.strong + weak_kept * lone.weak) / 2
    out_of_phase = strong_kept * weak_kept * lone.out_of_phase**2
    swing = np.sqrt(np.maximum(mean**2 - out_of_phase, 0))
    misfit = lone.strong + lone.weak - mean - swing
    spread = np.sqrt((1 + strong) * (1 + weak))
    return _decay(misfit) * bessel_fit(swing) / spread


def _decay(x: FloatArray) -> FloatArray:
    """exp(−x), or zero where it is as good as that, since underflow is slow."""
    return np.exp(-np.minimum(x, MOST_DECAY)) * (x < MOST_DECAY)
