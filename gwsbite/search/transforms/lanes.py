"""Many small Fourier transforms at once, one in each lane of the processor's vectors.

SciPy's transforms use only the narrowest vectors, and take about four times as long.

A short loop of constant length is unrolled, and then stays scalar. So a loop over the lanes runs to
`min(count, LANES)`, with a `count` that is known only when it runs. That becomes one masked vector.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray
from gwsbite.core.compiled import compiled

LANES = 16
ROW = 2 * LANES
"""A row holds one point of each transform: the real parts, then the imaginary parts."""


class Plan(NamedTuple):
    """For transforms whose length is a power of two."""

    roots: ComplexArray
    rows: IntArray
    """The row in which each frequency comes out."""


@lru_cache
def plan(length: int) -> Plan:
    fours, twos = divmod(length.bit_length() - 1, 2)
    digits = np.arange(length).reshape([4] * fours + [2] * twos)
    roots = np.exp(-2j * np.pi * np.arange(length) / length).astype(np.complex64)
    return Plan(roots, digits.transpose().ravel())


@compiled
def aligned(size: int) -> FloatArray:
    """Room for values that start on a cache line."""
    raw = np.empty(size + LANES, np.float32)
    first = -(raw.ctypes.data // raw.itemsize) % LANES
    return raw[int(first) :][:size]


@compiled
def workspace(length: int) -> FloatArray:
    """(2, length, ROW) values: the input, and room for `transform`."""
    return aligned(2 * length * ROW).reshape(2, length, ROW)


@compiled
def transform(space: FloatArray, roots: ComplexArray) -> FloatArray:
    """The forward transform of space[0], which is overwritten. Pease's constant geometry."""
    source, target = space[0], space[1]
    done = 1
    while 4 * done <= len(roots):
        _by_fours(source, target, roots, done)
        source, target = target, source
        done *= 4
    if done < len(roots):
        _by_twos(source, target)
        source = target
    return source


@compiled
def _by_fours(inputs: FloatArray, outputs: FloatArray, roots: ComplexArray, done: int) -> None:
    source, target = inputs.flat, outputs.flat  # cheaper than `ravel`
    # Unsigned positions spare the check for negative indices, which would stop vectorisation.
    quarter = np.uint64(inputs.size // 4)
    imag = np.uint64(LANES)
    row = np.uint64(ROW)
    for j in range(len(roots) // 4):
        turn = j & -done
        u, v, w = roots[turn], roots[2 * turn], roots[3 * turn]
        for lane in range(LANES):
            # The butterfly's inputs are a to d. Their sums and differences are p to s, each with a
            # real and an imaginary part.
            out = np.uint64(4 * j * ROW + lane)
            a = np.uint64(j * ROW + lane)
            b, c, d = a + quarter, a + quarter + quarter, a + quarter + quarter + quarter
            pr, pi = source[a] + source[c], source[a + imag] + source[c + imag]
            qr, qi = source[a] - source[c], source[a + imag] - source[c + imag]
            rr, ri = source[b] + source[d], source[b + imag] + source[d + imag]
            sr, si = source[b + imag] - source[d + imag], source[d] - source[b]
            target[out], target[out + imag] = pr + rr, pi + ri
            out += row
            target[out], target[out + imag] = _times(qr + sr, qi + si, u)
            out += row
            target[out], target[out + imag] = _times(pr - rr, pi - ri, v)
            out += row
            target[out], target[out + imag] = _times(qr - sr, qi - si, w)


@compiled
def _by_twos(inputs: FloatArray, outputs: FloatArray) -> None:
    source, target = inputs.flat, outputs.flat
    half = np.uint64(inputs.size // 2)
    for j in range(len(inputs) // 2):
        for k in range(ROW):
            a = np.uint64(j * ROW + k)
            out = np.uint64(2 * j * ROW + k)
            target[out] = source[a] + source[a + half]
            target[out + np.uint64(ROW)] = source[a] - source[a + half]


@compiled
def _times(real: Any, imag: Any, root: complex) -> tuple[float, float]:
    return real * root.real - imag * root.imag, real * root.imag + imag * root.real
