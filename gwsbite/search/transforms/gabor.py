"""Gabor frames: short-time Fourier transforms with Hann windows, and their inverse.

Pixels are (bins, streams, frames). Frame i is centred on sample i × length / REDUNDANCY, and the
samples join round their ends. Unit white noise gives a pixel a mean energy of 1, but ½ in the first
and last bins, which are real. A signal adds REDUNDANCY × SNR² / 2 to the sum over all pixels.
"""

import math
from functools import lru_cache

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.core.compiled import compiled
from gwsbite.search.transforms.lanes import LANES, ROW, plan, transform, workspace
from gwsbite.smoothing.filtering import unit_hann

REDUNDANCY = 4
"""Pixels for each complex degree of freedom. The overlap amounts to cycle spinning."""
SHORTEST_WINDOW = 16
LONGEST_WINDOW = 2048
REAL_BIN = np.float32(0.5**0.5)
"""Scales a real bin, which stands for no negative frequency."""
ASPECT = 1.25
"""A window spreads energy over more frames than bins: by this factor squared."""


def _by_length(dtype: type, tables: list[np.ndarray]) -> np.ndarray:
    """Tables end to end, so that the one for a length starts at that index."""
    return np.concatenate([np.zeros(SHORTEST_WINDOW), *tables]).astype(dtype)


_LENGTHS = [n for n in range(SHORTEST_WINDOW, LONGEST_WINDOW + 1) if n.bit_count() == 1]
_HANNS = _by_length(np.float32, [unit_hann(length) for length in _LENGTHS])
_ROOTS = _by_length(np.complex64, [plan(length).roots for length in _LENGTHS])
_ROWS = _by_length(np.uint32, [plan(length).rows for length in _LENGTHS])


@compiled
def analyse(streams: FloatArray, length: int) -> ComplexArray:
    """The pixels of (streams, samples) in single precision. Both lengths are powers of two."""
    frames = streams.shape[1] * REDUNDANCY // length
    columns = len(streams) * frames
    pixels = np.empty((length // 2 + 1, columns), np.complex64)
    roots = _ROOTS[length : 2 * length].copy()
    space = workspace(length)
    # Each complex transform takes two real frames, as its real and its imaginary part.
    for first in range(0, columns, ROW):
        count = min(ROW, columns - first)
        if count < ROW:
            space[0] = 0
        for column in range(first, first + count):
            _cut_frame(streams[column // frames], column % frames, space[0], column - first)
        _part_spectra(transform(space, roots), pixels, first, count)
    for column in range(columns):
        pixels[0, column] *= REAL_BIN
        pixels[-1, column] *= REAL_BIN
    return pixels.reshape(-1, len(streams), frames)


@compiled
def synthesise(pixels: ComplexArray, factors: FloatArray) -> FloatArray:
    """The (streams, samples) of pixels times (bins, frames) factors. Empty frames cost nothing."""
    bins, count, frames = pixels.shape
    length = 2 * (bins - 1)
    streams = np.zeros((count, frames * length // REDUNDANCY), np.float32)
    used = _used_frames(factors)
    roots = _ROOTS[length : 2 * length].copy()
    space = workspace(length)
    columns = count * len(used)
    for first in range(0, columns, ROW):
        batch = range(first, min(first + ROW, columns))
        space[0] = 0
        for column in batch:
            frame = used[column // count]
            _add_spectrum(
                pixels[:, column % count, frame], factors[:, frame], space[0], column - first
            )
        transformed = transform(space, roots)
        for column in batch:
            _add_frame(transformed, column - first, streams[column % count], used[column // count])
    return streams


def energies_of(pixels: ComplexArray) -> FloatArray:
    return pixels.real**2 + pixels.imag**2


@compiled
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
def _cut_frame(samples: FloatArray, frame: int, inputs: FloatArray, lane: int) -> None:
    length = len(inputs)
    hann = _HANNS[length : 2 * length]
    start = frame * length // REDUNDANCY - length // 2
    wrap = len(samples) - 1
    for point in range(length):
        inputs[point, np.uint64(lane)] = hann[point] * samples[np.uint64((start + point) & wrap)]


@compiled
def _part_spectra(joined: FloatArray, pixels: ComplexArray, first: int, count: int) -> None:
    """Separate the spectra of the real and the imaginary inputs, into `count` columns."""
    length = len(joined)
    rows = _ROWS[length : 2 * length]
    half = np.float32(0.5)
    for k in range(len(pixels)):
        up = rows[k]
        down = rows[-k]
        for i in range(min(count, LANES)):
            real = joined[up, i] + joined[down, i]
            imag = joined[up, i + LANES] - joined[down, i + LANES]
            pixels[k, np.uint64(first + i)] = complex(half * real, half * imag)
        for i in range(count - LANES):
            real = joined[up, i + LANES] + joined[down, i + LANES]
            imag = joined[down, i] - joined[up, i]
            pixels[k, np.uint64(first + LANES + i)] = complex(half * real, half * imag)


@compiled
def _used_frames(factors: FloatArray) -> list[int]:
    totals = np.zeros(factors.shape[1], np.float32)
    for k in range(len(factors)):
        for frame in range(len(totals)):
            totals[frame] += factors[k, frame]
    return [frame for frame in range(len(totals)) if totals[frame] > 0]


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
def _add_frame(transformed: FloatArray, lane: int, samples: FloatArray, frame: int) -> None:
    length = len(transformed)
    hann = _HANNS[length : 2 * length]
    rows = _ROWS[length : 2 * length]
    start = frame * length // REDUNDANCY - length // 2
    wrap = len(samples) - 1
    for point in range(length):
        value = hann[point] * transformed[rows[point], np.uint64(lane)]
        samples[np.uint64((start + point) & wrap)] += value / np.float32(REDUNDANCY)
