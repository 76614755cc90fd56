"""SBITE estimates of one stream in many frames, and their average by SURE.

No one frame suits every burst. Windows of every length are tried, with and without a dispersion
undone. In the best of them, blocks also take in their neighbours, which finds faint, spread-out
energy that no single pixel shows.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.core.compiled import compiled
from gwsbite.core.one_block import divergence, factor_and_growth
from gwsbite.core.shrinkage import Shrinkage
from gwsbite.search.fitting.coherent_fit import Denoised, risk_of
from gwsbite.search.fitting.support import (
    NU,
    SMOOTHNESS,
    Extent,
    find_support,
    outer_threshold,
    windows_for,
)
from gwsbite.search.transforms.box import Box
from gwsbite.search.transforms.gabor import (
    REDUNDANCY,
    analyse,
    energies_of,
    own_share,
    smoothed,
    synthesise,
)
from gwsbite.search.waveforms.dispersions import PULSE_PARAMETERS, Dispersion
from gwsbite.search.waveforms.snippet import LONGEST_SHORT

WIDENED = 4
"""In how many frames the blocks take in their neighbours."""
WIDE_NU = 3.0
"""ν for such blocks, whose s is 1."""
COLDEST = 6.0
WARMING = 0.25
"""Estimates weigh exp(−SURE / T). SURE is noisier for a larger fit, so T is COLDEST plus WARMING
times the best one's degrees of freedom."""
LEAST_WEIGHT = 0.02
MOST_AVERAGED = 10
"""Estimates of less weight than this, relative to the best, or beyond this many, are left out."""


class Neighbourhood(NamedTuple):
    """A block's reach, in pixels, and its threshold, in standard deviations of its mean energy."""

    reach: float
    threshold: float


NEIGHBOURHOODS = (Neighbourhood(1.0, 1.6), Neighbourhood(3.0, 1.2))
SHORE = 1.6
NEAR_PEAK = 2.5
FAR_PEAK = 4.5
"""Such blocks are kept in the burst's box, and in islands above SHORE that reach NEAR_PEAK in the
box or FAR_PEAK anywhere. All are in standard deviations."""


class Fit(NamedTuple):
    """One estimate of a stream's burst."""

    dispersion: Dispersion
    pixels: ComplexArray
    """(bins, 1, frames) of the data, once gathered."""
    box: Box
    factors: FloatArray
    shrinkage: Shrinkage
    """Its threshold is on the root mean square of a block's pixels' norms."""
    gathered: FloatArray
    """The estimate, before its dispersion is restored."""
    freedom: float
    risk: float
    """SURE, less the SURE of keeping nothing."""

    @property
    def window(self) -> int:
        return 2 * (len(self.pixels) - 1)


def fit_pixels(spectrum: ComplexArray, dispersion: Dispersion) -> list[Fit]:
    """A fit for each window, in which a block is one pixel."""
    stream = dispersion.gather(spectrum[None])
    fits = []
    for window in windows_for(dispersion.extent, stream.shape[1]):
        pixels = analyse(stream, window)
        support = find_support(pixels, dispersion.extent, outer_threshold(1))
        gathered = synthesise(pixels, support.factors)[0]
        freedom = _freedom(support.factors, support.growths, dispersion)
        fit = Fit(
            dispersion=dispersion,
            pixels=pixels,
            box=support.box,
            factors=support.factors,
            shrinkage=Shrinkage(support.threshold, NU, SMOOTHNESS),
            gathered=gathered,
            freedom=freedom,
            risk=risk_of(gathered, stream[0], freedom),
        )
        fits.append(fit)
    return fits


def fit_neighbourhoods(spectrum: ComplexArray, fits: list[Fit]) -> list[Fit]:
    """More fits in the best of these frames, with blocks that take in their neighbours."""
    wider = []
    for fit in sorted(fits, key=lambda fit: fit.risk)[:WIDENED]:
        stream = fit.dispersion.gather(spectrum)
        wider += [_widened(fit, stream, neighbourhood) for neighbourhood in NEIGHBOURHOODS]
    return wider


def fit_pulse(spectrum: ComplexArray, dispersion: Dispersion) -> list[Fit]:
    """If the dispersion expects a pulse, the fit whose one block is that pulse's coefficient."""
    if dispersion.pulse is None or not dispersion.pulse.any():
        return []
    gathered = spectrum * dispersion.undo
    stream = fft.irfft(gathered)
    match = np.vdot(dispersion.pulse, gathered)
    threshold = outer_threshold(1)
    factor, growth = factor_and_growth(2 * abs(match) ** 2 / len(stream), threshold, NU, SMOOTHNESS)
    estimate = fft.irfft(factor * match * dispersion.pulse)
    freedom = divergence(2.0, factor, growth) + dispersion.parameters + PULSE_PARAMETERS
    bins = np.flatnonzero(dispersion.pulse)
    fit = Fit(
        dispersion=dispersion,
        pixels=gathered[:, None, None],
        box=Box(0, 1, bins[0], bins[-1] + 1),
        factors=np.full((1, 1), factor),
        shrinkage=Shrinkage(threshold, NU, SMOOTHNESS),
        gathered=estimate,
        freedom=freedom,
        risk=risk_of(estimate, stream, freedom),
    )
    return [fit]


def weighted(fits: list[Fit]) -> list[tuple[Fit, float]]:
    """The fits that count, best first, each with its share of the average."""
    ordered = sorted(fits, key=lambda fit: fit.risk)
    losses = np.array([fit.risk - ordered[0].risk for fit in ordered])
    weights = np.exp(-losses / (COLDEST + WARMING * ordered[0].freedom))
    weights = weights[weights >= LEAST_WEIGHT][:MOST_AVERAGED]
    return list(zip(ordered, (weights / weights.sum()).tolist(), strict=False))


def average(fits: list[Fit]) -> ComplexArray:
    """The spectrum of the weighted average."""
    parts = [weight * fit.dispersion.restore(fit.gathered) for fit, weight in weighted(fits)]
    return np.sum(parts, axis=0)


def denoise_finely(samples: FloatArray, extent: Extent) -> Denoised:
    """The average of all the fits that need no dispersion, for one captor's samples."""
    spectrum = fft.rfft(samples.astype(np.float32))
    fits = fit_pixels(spectrum, Dispersion(np.ones(len(spectrum), np.complex64), extent, 0))
    fits += fit_neighbourhoods(spectrum, fits)
    freedom = sum(weight * fit.freedom for fit, weight in weighted(fits))
    return Denoised(fft.irfft(average(fits)), freedom)


def _widened(fit: Fit, stream: FloatArray, neighbourhood: Neighbourhood) -> Fit:
    energies = energies_of(fit.pixels)[:, 0]
    means = smoothed(energies, neighbourhood.reach)
    share = own_share(neighbourhood.reach)
    deviation = share**0.5

    inside = np.zeros(means.shape, bool)
    inside[fit.box.pixels] = True
    islands, count = ndimage.label(means > 1 + SHORE * deviation)
    # The terms in `share` allow for the long tail of a mean of few energies.
    near = inside & (means > 1 + NEAR_PEAK * deviation + share)
    far = means > 1 + FAR_PEAK * (deviation + share)
    far &= len(stream) <= LONGEST_SHORT  # among more pixels, noise too has such peaks
    wanted = np.zeros(count + 1, bool)
    wanted[islands[near | far]] = True
    means *= wanted[islands] | inside

    threshold = (2 * (1 + neighbourhood.threshold * deviation)) ** 0.5
    factors, growths = _shrunk(2 * means, 2 * share * energies, threshold)
    gathered = synthesise(fit.pixels, factors)[0]
    freedom = _freedom(factors, growths, fit.dispersion)
    return fit._replace(
        factors=factors,
        shrinkage=Shrinkage(threshold, WIDE_NU, 1.0),
        gathered=gathered,
        freedom=freedom,
        risk=risk_of(gathered, stream, freedom),
    )


@compiled
def _shrunk(
    squares: FloatArray, own: FloatArray, threshold: float
) -> tuple[FloatArray, FloatArray]:
    """Factors, and their growths with a pixel's own norm, which makes up `own` of the square."""
    factors = np.zeros(squares.shape, np.float32)
    growths = np.zeros(squares.shape, np.float32)
    for k in range(squares.shape[0]):
        for i in range(squares.shape[1]):
            if squares[k, i] > 0:
                factor, growth = factor_and_growth(squares[k, i], threshold, WIDE_NU, 1.0)
                factors[k, i] = factor
                growths[k, i] = growth * own[k, i] / squares[k, i]
    return factors, growths


def _freedom(factors: FloatArray, growths: FloatArray, dispersion: Dispersion) -> float:
    in_pixels = divergence(2.0, float(factors.sum()), float(growths.sum()))
    return in_pixels / REDUNDANCY + dispersion.parameters
