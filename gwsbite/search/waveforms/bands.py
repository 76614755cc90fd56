"""How far the true waveform may lie from its estimate, at each time.

Each pixel of the burst is taken as Gaussian. Given the data, one of variance V keeps the variance
V / (1 + V). That is the noise's where the burst is loud, and the burst's own where it is so faint
that shrinkage removes it, so it covers the estimate's bias as well as its noise.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.search.transforms.gabor import (
    REDUNDANCY,
    analyse,
    energies_of,
    own_share,
    smoothed,
)
from gwsbite.smoothing.filtering import unit_hann

NINETY = 1.645
"""Standard deviations on each side that hold 90%."""
NEAR = 1.0
WIDE = 3.0
"""The reaches, in pixels, over which the estimate's and the data's energy are averaged."""
HALO = 0.02
"""Where the estimate's wide average is this large, the data's excess counts half as the burst's.
One standard deviation is added to that excess, for what the noise may hide."""
LOUDEST_LEFT = 6.0
"""A pixel that the estimate left out counts for no more energy than this."""
SPREAD = 1.1
"""Scales the variance that remains, as calibrated on simulated signals."""
LEVEL_ERROR = 0.03
"""The noise level, and so a whitened amplitude, is known to about this share."""


class Error(NamedTuple):
    """One independent part of the estimates' error."""

    variances: FloatArray
    """Of its pixels: (bins, frames), or (captors, bins, frames)."""
    power: FloatArray
    """(captors, frequencies): how strongly it shows in each captor."""


def seen_variances(estimate: FloatArray, window: int) -> FloatArray:
    """A burst's (bins, frames) variance, relative to the noise's, as its estimate shows it."""
    return smoothed(energies_of(analyse(estimate[None], window))[:, 0], NEAR)


def possible_variances(estimate: FloatArray, pixels: ComplexArray) -> FloatArray:
    """The same, with what shrinkage may have taken from the data's (bins, 1, frames) pixels."""
    kept = energies_of(analyse(estimate[None], 2 * (len(pixels) - 1)))[:, 0]
    around = smoothed(kept, WIDE)
    left = np.minimum(energies_of(pixels)[:, 0] - kept, LOUDEST_LEFT)
    hidden = np.maximum(smoothed(left - 1, WIDE), 0) + own_share(WIDE) ** 0.5
    return kept + hidden * around / (around + HALO)


def remaining(variances: FloatArray) -> FloatArray:
    """What the data leave of pixels' variances. It is also the Wiener filter's factor."""
    return variances / (1 + variances)


def half_widths(estimates: ComplexArray, errors: list[Error]) -> FloatArray:
    """(captors, samples): half of the 90% band about the estimates whose spectra are given."""
    size = 2 * (estimates.shape[1] - 1)
    by_frame = np.sum([_by_frame(*error) for error in errors], axis=0)
    envelopes = np.abs(fft.ifft(estimates, size)) * 2
    variance = SPREAD * _by_sample(by_frame, size) + (LEVEL_ERROR * envelopes) ** 2 / 2
    return NINETY * np.sqrt(variance)


def _by_frame(variances: FloatArray, power: FloatArray) -> FloatArray:
    """(captors, frames): the mean over frequency."""
    bins = variances.shape[-2]
    each = (power.shape[1] - 1) // (bins - 1)
    edges = np.maximum(np.arange(bins) * each - each // 2, 0)
    in_bins = np.add.reduceat(power, edges, axis=1) / (power.shape[1] - 1)
    return (in_bins[:, None] @ variances)[:, 0]


def _by_sample(by_frame: FloatArray, size: int) -> FloatArray:
    """Spread each frame's variance over its window."""
    captors, frames = by_frame.shape
    hop = size // frames
    shares = (unit_hann(REDUNDANCY * hop) ** 2 * hop).reshape(REDUNDANCY, hop)
    spread = np.zeros((captors, frames, hop))
    for quarter, share in enumerate(shares):
        spread += np.roll(by_frame, quarter - REDUNDANCY // 2, axis=1)[..., None] * share
    return spread.reshape(captors, size)
