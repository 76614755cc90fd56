"""The short-time Fourier transform, with Hann windows whose length is a power of two.

It gives the fit's pixels, the tiles' spectrograms and the tracks' frames. Unit white noise gives a
pixel a mean energy of 1.
"""

from functools import lru_cache

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray
from gwsbite.core.compiled import compiled
from gwsbite.search.transforms.lanes import LANES, ROW, plan, transform, workspace
from gwsbite.smoothing.filtering import unit_hann

OVERLAP = 4
"""Frames that hold each sample."""
REAL_BIN = np.float32(0.5**0.5)
"""Scales the complex pixels of the first and last bins, which stand for no negative frequency."""


@lru_cache
def window_and_plan(length: int) -> tuple[FloatArray, ComplexArray, IntArray]:
    if length.bit_count() != 1:  # compiled code checks no bounds
        raise ValueError(f"a window's length must be a power of two, not {length}")
    return unit_hann(length).astype(np.float32), *plan(length)


def analyse(streams: FloatArray, length: int) -> ComplexArray:
    """(bins, streams, frames), of (streams, samples) that join round their ends.

    Frame i is centred on sample i × length / OVERLAP. The number of samples is a power of two.
    """
    count, size = streams.shape
    frames = size * OVERLAP // length
    parts = np.empty((length // 2 + 1, 2 * count * frames), np.float32)
    streams = np.ascontiguousarray(streams, np.float32)
    _transform_frames(parts, streams, frames, True, *window_and_plan(length))
    return parts.view(np.complex64).reshape(-1, count, frames)


def fill_with_power(power: FloatArray, samples: FloatArray) -> None:
    """Fill (bins, frames) below Nyquist, of samples that are followed by zeros.

    Frame i starts at sample i × length / OVERLAP. The number of frames is a multiple of ROW.
    """
    bins, frames = power.shape
    _transform_frames(power, samples.reshape(1, -1), frames, False, *window_and_plan(2 * bins))


def padded_pixels(samples: FloatArray, length: int, frames: int) -> ComplexArray:
    """(bins, frames), with each window padded to twice its length.

    Frame i starts at sample i × length / 2. The number of frames is a multiple of ROW.
    """
    hann, _, _ = window_and_plan(length)
    padded = np.concatenate([hann, np.zeros_like(hann)])
    parts = np.empty((length + 1, 2 * frames), np.float32)
    streams = np.ascontiguousarray(samples[None], np.float32)
    _transform_frames(parts, streams, frames, False, padded, *plan(2 * length))
    return parts.view(np.complex64)


@compiled
def _transform_frames(
    out: FloatArray,
    streams: FloatArray,
    frames: int,
    circular: bool,
    hann: FloatArray,
    roots: ComplexArray,
    rows: IntArray,
) -> None:
    """Each complex transform takes two real frames, as its real and its imaginary part.

    `out` gets real and imaginary parts in turn, or the power if it has room only for that.
    """
    hop = len(hann) // OVERLAP
    columns = len(streams) * frames
    space = workspace(len(hann))
    inputs = space[0]
    hops = np.empty((hop, ROW + OVERLAP), np.float32)
    run = min(frames, ROW)
    for first in range(0, columns, ROW):
        count = min(ROW, columns - first)
        if count < ROW:
            inputs[:] = 0
        for lane in range(0, count, run):
            stream, frame = divmod(first + lane, frames)
            _cut_hops(hops, streams[stream], frame, run + OVERLAP - 1, circular)
            _lay_frames(inputs, lane, run, hops, hann)
        joined = transform(space, roots)
        if out.shape[1] == columns:
            _part_powers(out, first, joined, rows)
        else:
            _part_spectra(out, first, count, joined, rows)
            for part in range(2 * first, 2 * (first + count)):
                out[0, part] *= REAL_BIN
                out[-1, part] *= REAL_BIN


@compiled
def _cut_hops(
    hops: FloatArray, samples: FloatArray, frame: int, count: int, circular: bool
) -> None:
    """Lay the samples from a frame on, a hop to a column."""
    hop = len(hops)
    for i in range(count):
        start = (frame + i) * hop
        if circular:
            start = (start - OVERLAP // 2 * hop) & (len(samples) - 1)
        column = np.uint64(i)
        if start + hop <= len(samples):
            for k in range(hop):
                hops[k, column] = samples[np.uint64(start + k)]
        else:
            for k in range(hop):
                hops[k, column] = samples[start + k] if start + k < len(samples) else 0


@compiled
def _lay_frames(
    inputs: FloatArray, lane: int, count: int, hops: FloatArray, hann: FloatArray
) -> None:
    """Put `count` windowed frames in the lanes from `lane` on, halved for their parting."""
    hop = len(hops)
    for later in range(OVERLAP):
        for k in range(hop):
            point = np.uint64(later * hop + k)
            weight = np.float32(0.5) * hann[point]
            for i in range(min(count, ROW)):
                inputs[point, np.uint64(lane + i)] = weight * hops[k, np.uint64(i + later)]


@compiled
def _part_powers(power: FloatArray, first: int, joined: FloatArray, rows: IntArray) -> None:
    flat = power.flat
    for k in range(len(power)):
        up, down = np.uint64(rows[k]), np.uint64(rows[-k])
        for i in range(LANES):
            # The transform is a + ib at this frequency, and c + id at its negative.
            a, b = joined[up, i], joined[up, i + LANES]
            c, d = joined[down, i], joined[down, i + LANES]
            out = np.uint64(k * power.shape[1] + first + i)
            flat[out] = (a + c) * (a + c) + (b - d) * (b - d)
            flat[out + np.uint64(LANES)] = (a - c) * (a - c) + (b + d) * (b + d)


@compiled
def _part_spectra(
    parts: FloatArray, first: int, count: int, joined: FloatArray, rows: IntArray
) -> None:
    imag = np.uint64(1)
    for k in range(len(parts)):
        up, down = np.uint64(rows[k]), np.uint64(rows[-k])
        for i in range(min(count, LANES)):
            out = np.uint64(2 * (first + i))
            parts[k, out] = joined[up, i] + joined[down, i]
            parts[k, out + imag] = joined[up, i + LANES] - joined[down, i + LANES]
        for i in range(count - LANES):
            out = np.uint64(2 * (first + LANES + i))
            parts[k, out] = joined[up, i + LANES] + joined[down, i + LANES]
            parts[k, out + imag] = joined[down, i] - joined[up, i]
