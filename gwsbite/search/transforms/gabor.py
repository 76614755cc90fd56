"""Gabor frames: the pixels of the short-time Fourier transform, and the way back to samples.

Pixels are (bins, streams, frames). Frame i is centred on sample i × length / REDUNDANCY, and the
samples join round their ends. Unit white noise gives a pixel a mean energy of 1, but ½ in the first
and last bins, which are real. A signal adds REDUNDANCY × SNR² / 2 to the sum over all pixels.
"""

import math
from functools import lru_cache

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray
from gwsbite.core.compiled import compiled
from gwsbite.search.transforms.lanes import LANES, ROW, transform, workspace
from gwsbite.search.transforms.short_time import OVERLAP, REAL_BIN, window_and_plan
from gwsbite.search.transforms.short_time import analyse as analyse
from gwsbite.smoothing.filtering import unit_hann

REDUNDANCY = OVERLAP
"""Pixels for each complex degree of freedom. The overlap amounts to cycle spinning."""
SHORTEST_WINDOW = 16
LONGEST_WINDOW = 2048
ASPECT = 1.25
"""A window spreads energy over more frames than bins: by this factor squared."""


def synthesise(pixels: ComplexArray, factors: FloatArray) -> FloatArray:
    """The (streams, samples) of pixels times (bins, frames) factors. Empty frames cost nothing."""
    bins, count, frames = pixels.shape
    length = 2 * (bins - 1)
    streams = np.zeros((count, frames * length // REDUNDANCY), np.float32)
    used = np.flatnonzero((factors != 0).any(axis=0))
    _add_frames(streams, pixels, factors, used, *window_and_plan(length))
    return streams


def energies_of(pixels: ComplexArray) -> FloatArray:
    return pixels.real**2 + pixels.imag**2


def smoothed(energies: FloatArray, reach: float) -> FloatArray:
    """The local mean of (bins, frames) energies, with Gaussian weights of about `reach` pixels."""
    in_time = _smoothed_rows(energies.T.copy(), reach * ASPECT).T.copy()
    return _smoothed_rows(in_time, reach / ASPECT)


@compiled
def _smoothed_rows(values: FloatArray, width: float) -> FloatArray:
    """Each row becomes a weighted mean of those around it. Rows beyond the ends count as zero."""
    reach = round(3 * width)
    total = 0.0
    for offset in range(-reach, reach + 1):
        total += math.exp(-0.5 * (offset / width) ** 2)
    flat = values.ravel()
    means = np.zeros(len(flat), np.float32)
    for offset in range(-reach, reach + 1):
        weight = np.float32(math.exp(-0.5 * (offset / width) ** 2) / total)
        shift = offset * values.shape[1]
        for n in range(max(-shift, 0), min(len(flat) - shift, len(flat))):
            means[np.uint64(n)] += weight * flat[np.uint64(n + shift)]
    return means.reshape(values.shape)


@lru_cache
def own_share(reach: float) -> float:
    """How much of such a mean moves with one pixel, as its neighbours overlap it.

    It is also, nearly, the mean's variance in noise.
    """
    length = 64
    packet = np.zeros((1, 16 * length), np.float32)
    packet[0, length // 2 :][:length] = unit_hann(length) * np.cos(np.pi / 2 * np.arange(length))
    overlaps = energies_of(analyse(np.roll(packet, 7 * length), length))[:, 0]
    return float(smoothed(overlaps, reach).max() / overlaps.max())


@compiled
def _add_frames(
    streams: FloatArray,
    pixels: ComplexArray,
    factors: FloatArray,
    used: IntArray,
    hann: FloatArray,
    roots: ComplexArray,
    rows: IntArray,
) -> None:
    count = len(streams)
    space = workspace(len(hann))
    columns = count * len(used)
    for first in range(0, columns, ROW):
        batch = range(first, min(first + ROW, columns))
        space[0] = 0
        for column in batch:
            frame = used[column // count]
            spectrum = pixels[:, column % count, frame]
            _add_spectrum(spectrum, factors[:, frame], space[0], column - first)
        transformed = transform(space, roots)
        for column in batch:
            lane = transformed[:, column - first]
            _add_frame(streams[column % count], used[column // count], lane, hann, rows)


@compiled
def _add_spectrum(pixels: ComplexArray, factors: FloatArray, inputs: FloatArray, lane: int) -> None:
    """Lay a frame's spectrum so that a forward transform leaves its samples in one lane."""
    length = len(inputs)
    real = lane % LANES
    turn = np.complex64(1 if lane < LANES else 1j)
    for k in range(len(pixels)):
        if factors[k] == 0:
            continue
        value = pixels[k] * factors[k]
        if k == 0 or 2 * k == length:
            value *= REAL_BIN
        up = turn * value.conjugate()
        down = turn * value
        inputs[k, real] += up.real
        inputs[k, real + LANES] += up.imag
        inputs[-k, real] += down.real
        inputs[-k, real + LANES] += down.imag


@compiled
def _add_frame(
    samples: FloatArray, frame: int, lane: FloatArray, hann: FloatArray, rows: IntArray
) -> None:
    length = len(hann)
    start = frame * length // REDUNDANCY - length // 2
    wrap = len(samples) - 1
    for point in range(length):
        value = hann[point] * lane[np.uint64(rows[point])]
        samples[np.uint64((start + point) & wrap)] += value / np.float32(REDUNDANCY)
