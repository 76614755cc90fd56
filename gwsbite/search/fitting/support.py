"""Which pixels hold a burst, and how far SBITE shrinks them.

A block is all the captors' coefficients at one pixel. The burst's *box* grows from a rough extent
for as long as it gains energy. Blocks are dense there, so SURE can choose their threshold. Beyond
the box, a block is kept if it passes the universal threshold and is joined to the burst.
"""

import math
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.core.compiled import compiled
from gwsbite.core.one_block import factor_and_growth, risk_of_keeping
from gwsbite.core.thresholds import universal_threshold
from gwsbite.search.transforms.box import Box
from gwsbite.search.transforms.gabor import LONGEST_WINDOW, REDUNDANCY, SHORTEST_WINDOW

NU = 4.0
SMOOTHNESS = 2.0
"""SBITE's ν and s. Whole numbers spare the powers, and choosing them gains next to nothing."""
LADDER = (1.15, 1.0, 0.85, 0.7, 0.58, 0.47, 0.35)
"""The thresholds that SURE chooses among in the box, relative to the one beyond it."""
FAINTEST = 1.4
"""The box grows over pixels whose mean energy is this many times the noise's."""
LOUDEST = 4.0
"""A pixel counts for at most this many times the noise, so that a glitch cannot drag the box."""
GROWTHS = 2
"""How often the box grows in time and then in frequency."""
FRAMES_APART = 3
BINS_APART = 2
"""Pixels this close are joined."""
PIXELS_NEARBY = 100
"""About how many pixels border on a burst."""
WINDOW_ROOM = 12.0
ALWAYS_TRIED = 128
"""Windows are up to this many times a burst's rough duration, or this many samples. A longer one
would not suit the burst, but might take in a glitch far from it."""


class Extent(NamedTuple):
    """A burst's duration in samples, about their middle, and its band in cycles per sample."""

    duration: float
    fstart: float
    fend: float


class Support(NamedTuple):
    """The shrinkage of (bins, frames) blocks."""

    factors: FloatArray
    growths: FloatArray
    """The factors' derivatives in the logarithm of the blocks' norms."""
    threshold: float
    """SBITE's λ in the box."""
    risk: float
    """SURE, less the SURE of keeping nothing: about −SNR² for a good fit."""
    box: Box


def extent_of(tile: np.void) -> Extent:
    """From a row that has a start and an end in time and in frequency."""
    return Extent(float(tile["tend"] - tile["tstart"]), float(tile["fstart"]), float(tile["fend"]))


def outer_threshold(captors: int) -> float:
    """SBITE's λ beyond the box."""
    return universal_threshold(PIXELS_NEARBY, 2 * captors)


def windows_for(extent: Extent, size: int) -> list[int]:
    """The lengths of window that are tried on `size` samples."""
    longest = min(max(WINDOW_ROOM * extent.duration, ALWAYS_TRIED), size // 2, LONGEST_WINDOW)
    windows = [SHORTEST_WINDOW]
    while 2 * windows[-1] <= longest:
        windows.append(2 * windows[-1])
    return windows


@compiled
def find_support(pixels: ComplexArray, extent: Extent, outer: float) -> Support:
    """Shrink (bins, captors, frames) pixels. `outer` is the threshold beyond the box."""
    size = 2 * pixels.shape[1]
    squares = _squared_norms(pixels)
    box = box_of(extent, len(squares), squares.shape[1])
    for _ in range(GROWTHS):
        box = _grown(squares, size, box)

    threshold = outer
    risk = np.inf
    for step in LADDER:
        tried = _risk_in_box(squares, size, box, step * outer)
        if tried < risk:
            threshold = step * outer
            risk = tried

    factors = np.zeros(squares.shape, np.float32)
    growths = np.zeros(squares.shape, np.float32)
    for k in range(box.first_bin, box.end_bin):
        for i in range(box.first_frame, box.end_frame):
            shrunk = factor_and_growth(squares[k, i], threshold, NU, SMOOTHNESS)
            factors[k, i], growths[k, i] = shrunk
    for k, i in _joined(squares, box, outer):
        factor, growth = factor_and_growth(squares[k, i], outer, NU, SMOOTHNESS)
        factors[k, i] = factor
        growths[k, i] = growth
        risk += risk_of_keeping(squares[k, i], size * real_share(k, len(squares)), factor, growth)
    return Support(factors, growths, threshold, risk / REDUNDANCY, box)


@compiled
def real_share(k: int, bins: int) -> float:
    """The share of a bin's numbers that are not zero: the first and last have no imaginary part."""
    return 0.5 if k == 0 or k == bins - 1 else 1.0


@compiled
def _squared_norms(pixels: ComplexArray) -> FloatArray:
    """In units where the noise of each real or imaginary part has unit variance."""
    bins, captors, frames = pixels.shape
    squares = np.zeros((bins, frames), np.float32)
    for k in range(bins):
        for q in range(captors):
            for i in range(frames):
                pixel = pixels[k, q, i]
                squares[k, i] += np.float32(2) * (pixel.real * pixel.real + pixel.imag * pixel.imag)
    return squares


@compiled
def box_of(extent: Extent, bins: int, frames: int) -> Box:
    """The pixels that an extent covers, with those that the window spreads it over."""
    length = 2 * (bins - 1)
    reach = round(math.hypot(extent.duration / 2 * REDUNDANCY / length, 1.0))
    centre = min(max((extent.fstart + extent.fend) / 2, 0.0), 0.5) * length
    width = math.hypot((extent.fend - extent.fstart) / 2 * length, 1.0)
    return Box(
        max(frames // 2 - reach, 0),
        min(frames // 2 + reach + 1, frames),
        max(round(centre - width), 0),
        min(round(centre + width) + 1, bins),
    )


@compiled
def _grown(squares: FloatArray, size: int, box: Box) -> Box:
    """Move each edge outwards to where the box gains most."""
    most = np.float32(LOUDEST * size)
    cost = np.float32(FAINTEST * size)
    by_frame = np.zeros(squares.shape[1], np.float32)
    for k in range(box.first_bin, box.end_bin):
        for i in range(len(by_frame)):
            by_frame[i] += min(squares[np.uint64(k), i], most) - cost
    first = _best_edge(by_frame, box.first_frame, -1)
    stop = _best_edge(by_frame, box.end_frame - 1, 1) + 1

    by_bin = np.zeros(len(squares), np.float32)
    for k in range(len(by_bin)):
        gain = np.float32(0)
        for i in range(first, stop):
            gain += min(squares[k, np.uint64(i)], most) - cost
        by_bin[k] = gain
    return Box(
        first,
        stop,
        _best_edge(by_bin, box.first_bin, -1),
        _best_edge(by_bin, box.end_bin - 1, 1) + 1,
    )


@compiled
def _best_edge(gains: FloatArray, edge: int, step: int) -> int:
    """The index up to which the gains beyond an edge add up to most."""
    total = 0.0
    best = 0.0
    for index in range(edge + step, len(gains) if step > 0 else -1, step):
        total += gains[index]
        if total > best:
            best = total
            edge = index
    return edge


@compiled
def _risk_in_box(squares: FloatArray, size: int, box: Box, threshold: float) -> float:
    risk = 0.0
    for k in range(box.first_bin, box.end_bin):
        numbers = size * real_share(k, len(squares))
        for i in range(box.first_frame, box.end_frame):
            square = squares[np.uint64(k), np.uint64(i)]
            factor, growth = factor_and_growth(square, threshold, NU, SMOOTHNESS)
            risk += risk_of_keeping(square, numbers, factor, growth)
    return risk


@compiled
def _joined(squares: FloatArray, box: Box, threshold: float) -> list[tuple[int, int]]:
    """The pixels above a threshold that a chain of such pixels joins to the box."""
    bins, frames = squares.shape
    seen = np.zeros(squares.shape, np.bool_)
    seen[box.first_bin : box.end_bin, box.first_frame : box.end_frame] = True
    found = [(0, 0) for _ in range(0)]
    visited = 0
    while True:
        for k in range(max(box.first_bin - BINS_APART, 0), min(box.end_bin + BINS_APART, bins)):
            for i in range(
                max(box.first_frame - FRAMES_APART, 0), min(box.end_frame + FRAMES_APART, frames)
            ):
                if squares[k, i] > threshold**2 and not seen[k, i]:
                    seen[k, i] = True
                    found.append((k, i))
        if visited == len(found):
            return found
        k, i = found[visited]
        box = Box(i, i + 1, k, k + 1)
        visited += 1
