"""Fitting a captor's short-time spectrum to those of its witnesses, band by band."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray
from gwsbite.data import Segments, Series
from gwsbite.witnesses.coupling import TERMS, Coupling, Reader, polynomials
from gwsbite.witnesses.frames import REDUNDANCY, Frames, typical_power
from gwsbite.witnesses.regression import regress
from gwsbite.witnesses.safety import Coincidences, Transients

LOWEST_BIN = 2
"""Those below hold the mean and the drift."""
NARROWEST = 8
"""Bins in a band: 2 Hz, in frames of the usual length."""
RELATIVE_WIDTH = 0.01
"""At high frequencies a band is this share of its frequency wide."""
CELLS_PER_COLUMN = 4
"""Bands are widened until each has this many independent cells for each coefficient."""
FEWEST_FRAMES = 3
LOUD = 2.5
"""A frame with more than this many times a band's usual power holds a transient."""
REFITS = 1


class WitnessFit(NamedTuple):
    """A witness's times, how many of the captor's bins it reaches, and the signs of its safety."""

    valid: Segments
    bins: int
    coincidences: Coincidences


class Fit(NamedTuple):
    """A captor's coupling and its times. Witnesses with nothing to offer are not listed."""

    coupling: Coupling
    valid: Segments
    witnesses: dict[str, WitnessFit]
    is_too_short: bool = False


def fit_coupling(captor: Series, witnesses: Sequence[str], read: Reader) -> Fit:
    """From the frames in which the captor lacks no sample."""
    frames = Frames.over(captor)
    whole = frames.whole(captor)
    nothing = Fit(Coupling(band_edges(frames.hop)), captor.valid(), {})
    if whole.sum() < FEWEST_FRAMES:
        return nothing._replace(is_too_short=True)
    values, units, valid = {}, {}, {}
    for name in witnesses:
        series = read(name)
        if series and frames.bins(series.rate) >= LOWEST_BIN + NARROWEST:
            spectra = frames.analyse(series)[whole]
            if spectra.any(axis=1).sum() >= FEWEST_FRAMES:
                values[name], units[name] = _in_single_precision(spectra)
                valid[name] = series.valid()
    if not values:
        return nothing
    bins = max(each.shape[1] for each in values.values())
    target, unit = _in_single_precision(frames.analyse(captor)[whole, :bins])
    coupling, left = _robust_fit(target, values)
    gains = {name: gain * unit / units[name] for name, gain in coupling.gains.items()}
    transients = Transients.of(left, target, frames.centres[whole], frames.seconds)
    fits = {
        name: WitnessFit(valid[name], each.shape[1], transients.shared_with(each))
        for name, each in values.items()
    }
    return Fit(replace(coupling, gains=gains), captor.valid(), fits)


def band_edges(bins: int, narrowest: int = NARROWEST) -> IntArray:
    """The last band takes the remainder."""
    starts = [LOWEST_BIN]
    while True:
        width = max(narrowest, round(RELATIVE_WIDTH * starts[-1]))
        if starts[-1] + width + narrowest > bins:
            return np.array([*starts, bins])
        starts.append(starts[-1] + width)


def _in_single_precision(spectra: ComplexArray) -> tuple[ComplexArray, float]:
    """In a unit that keeps their squares in range, and that unit."""
    unit = float(np.abs(spectra[:, LOWEST_BIN::NARROWEST]).mean()) or 1.0
    return (spectra * (1 / unit)).astype(np.complex64), unit


def _robust_fit(
    target: ComplexArray, witnesses: dict[str, ComplexArray]
) -> tuple[Coupling, ComplexArray]:
    """The coupling, and what it leaves of the target.

    The first fit is strict, and says which witnesses matter at all. A refit follows those into
    the bands where they are faint, and weighs the cells by what the fit before it left.
    """
    frames, bins = target.shape
    cells = REDUNDANCY * CELLS_PER_COLUMN * TERMS * len(witnesses)
    edges = band_edges(bins, max(NARROWEST, math.ceil(cells / frames)))
    coupling = Coupling(edges)
    left = target
    if frames * bins < cells:
        return coupling, left
    calm = {name: _calm(each, edges) for name, each in witnesses.items()}
    # Every band is a chance for a useless witness. The square makes it rare that any is taken.
    rivals = len(witnesses) * len(edges) ** 2
    for _ in range(1 + REFITS):
        noise = typical_power(left)
        # A witness's own glitch would pull its gain towards zero.
        weights = np.min([_calm(left, edges, noise), *(calm[name] for name in witnesses)], axis=0)
        coupling = _fit_bands(target, witnesses, edges, weights, noise, rivals)
        witnesses = {name: witnesses[name] for name in coupling.gains}
        rivals = len(witnesses)
        left = target.copy()
        for name, each in witnesses.items():
            bins = each.shape[1]
            left[:, :bins] -= each * coupling.response(name, bins).astype(np.complex64)
        if not witnesses:
            break
    return coupling, left


def _calm(spectra: ComplexArray, edges: IntArray, noise: FloatArray | float = 1.0) -> FloatArray:
    """(frames, bands): 1 where the power is as usual, and the less, the louder it is."""
    power = np.zeros((len(spectra), edges[-1]), np.float32)
    power[:, : spectra.shape[1]] = np.abs(spectra) ** 2 / noise
    in_bands = np.add.reduceat(power, edges[:-1], axis=1)
    limit = LOUD * np.median(in_bands[in_bands.any(axis=1)], axis=0)
    return np.divide(limit, in_bands, out=np.ones_like(in_bands), where=in_bands > limit)


def _fit_bands(
    target: ComplexArray,
    witnesses: dict[str, ComplexArray],
    edges: IntArray,
    weights: FloatArray,
    noise: FloatArray,
    rivals: int,
) -> Coupling:
    """The cells are multiplied by the (frames, bands) `weights`, and whitened by `noise`."""
    terms = polynomials(edges).astype(np.float32)
    gains = np.zeros((len(witnesses), len(edges) - 1, TERMS), complex)
    shares = np.zeros(gains.shape[:2])
    for band, (low, high) in enumerate(pairwise(edges)):
        scales = weights[:, band, None] / np.sqrt(noise[low:high])
        response = (target[:, low:high] * scales).ravel()
        cells = np.zeros((len(witnesses), 1, *scales.shape), np.complex64)
        for own, each in zip(cells, witnesses.values(), strict=True):
            part = each[:, low:high]
            own[0, :, : part.shape[1]] = part
        shapes = terms[:, None, low - edges[0] : high - edges[0]] * scales
        columns = (cells * shapes).reshape(len(witnesses), TERMS, -1)
        if response.any():
            gains[:, band] = regress(columns, response, rivals)
        if gains[:, band].any():
            shares[:, band] = _shares(columns, response, gains[:, band])
    used = [(name, k) for k, name in enumerate(witnesses) if gains[k].any()]
    return Coupling(edges, {n: gains[k] for n, k in used}, {n: shares[k] for n, k in used})


def _shares(columns: ComplexArray, response: ComplexArray, gains: ComplexArray) -> FloatArray:
    """Each witness's part in the power explained. One that only corrects another has none."""
    explained = np.sum(gains * (columns @ response.conj()), axis=1).real
    parts = np.maximum(explained, 0)
    return parts / (parts.sum() or 1) * explained.sum() / np.vdot(response, response).real
