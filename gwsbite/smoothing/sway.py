"""The sway of whitened noise: a level that all its bands share, and that changes within seconds.

A burst must not pass for it. So it is a median over bands and over time, it is followed only in
data that sway most of the time, and only as high as they usually go.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from gwsbite.core.arrays import FloatArray
from gwsbite.smoothing.drift import LARGEST_GAIN, LEAST_POWER, SWAY_HOP
from gwsbite.smoothing.filtering import window
from gwsbite.smoothing.noise_model import Whitened

FRAME = 2 * SWAY_HOP
BANDS = 8
FEWEST_BINS = 32
"""In the pass band. With fewer, the level cannot be measured so fast."""
MEDIAN_BIAS = 0.45
"""By this, over its bins, the log of a band's median power lies below that of its mean."""
SLOW = 7
FAST = 3
"""Frames in the running median, and in the mean that smooths it."""
FEWEST_FRAMES = 128
FEWEST_LAGS = 8
"""The data must hold a lag this many times, or one long burst would change most of them."""
LEAST_CHANGES = {12: 3.0, 32: 3.0, 80: 1.2}
"""By the lag in frames. Noise sways if the median change of its log power exceeds these, over
the root of the bins. Steady noise gives 0.6. A small sway is left alone unless it is slow, since
only long crests hold much energy."""
LEAST_DETAIL = 0.8
"""The same for what the fast smoothing keeps and the slow one loses. Steady noise gives 0.3."""
USUAL = (0.75, 0.9)
"""Quantiles of the log power. What exceeds the second by more than they differ is a burst."""


def without_sway(white: Whitened) -> Whitened:
    """The same data at a steady level, with the sway in their noise model; or else as they are."""
    grid = white.grid
    low, high = (int(hertz / grid.rate * FRAME) for hertz in white.noise.band)
    bins = range(low + 1, high)
    frames = np.flatnonzero(_frames(grid.mask(white.valid)).all(axis=1))
    if len(bins) < FEWEST_BINS or len(frames) < FEWEST_FRAMES:
        return white
    logs = _swaying(_log_powers(_frames(white.samples), bins)[frames], len(bins))
    if logs is None:
        return white

    lower, upper = np.quantile(logs, USUAL)
    usual = logs <= upper + (upper - lower)
    logs = np.interp(np.arange(grid.size // SWAY_HOP + 1), frames[usual], logs[usual])
    sway = np.maximum(np.exp(logs / 2), 1 / LARGEST_GAIN).astype(np.float32)
    drift = replace(white.noise.drift, sway=sway, grid=grid)
    samples = white.samples / drift.sway_on(grid)
    return replace(white, samples=samples, noise=replace(white.noise, drift=drift))


def _swaying(logs: FloatArray, bins: int) -> FloatArray | None:
    """The log powers, smoothed as much as their sway allows; or None if they are steady."""
    slow = _smoothed(logs, SLOW)
    fast = _smoothed(logs, FAST)
    if np.median(np.abs(fast - slow)) > LEAST_DETAIL / np.sqrt(bins):
        return fast
    for lag, least in LEAST_CHANGES.items():
        changes = np.abs(slow[lag:] - slow[:-lag])
        if FEWEST_LAGS * lag <= len(slow) and np.median(changes) > least / np.sqrt(bins):
            return slow
    return None


def _frames(samples: np.ndarray) -> np.ndarray:
    """One round each SWAY_HOP-th sample."""
    padded = window(samples, -SWAY_HOP, len(samples) + FRAME)
    return sliding_window_view(padded, FRAME)[::SWAY_HOP]


def _log_powers(frames: FloatArray, bins: range) -> FloatArray:
    """The logarithm of the power in each frame. It is 0 for unit noise."""
    # The sine's squares add up to one, so that every sample counts alike.
    taper = np.sin(np.pi * np.arange(FRAME, dtype=np.float32) / FRAME)
    width = len(bins) // BANDS
    spectra = fft.rfft(frames * taper)[:, bins.start :][:, : width * BANDS]
    parts = spectra.view(spectra.real.dtype).reshape(len(frames), BANDS, -1)
    bands = np.sort(np.einsum("fbk,fbk->fb", parts, parts))
    medians = (bands[:, BANDS // 2 - 1] + bands[:, BANDS // 2]) / (2 * width * SWAY_HOP)
    logs = np.log(np.maximum(medians, LEAST_POWER))
    return logs + MEDIAN_BIAS / width


def _smoothed(logs: FloatArray, width: int) -> FloatArray:
    logs = ndimage.median_filter(logs, width, mode="mirror")
    weights = np.hanning(width + 2)
    return ndimage.convolve1d(logs, weights / weights.sum(), mode="mirror")
