"""The Gaussian wave packet that fits some samples best."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.model import Model
from gwsbite.search.triggers.tiles import Band

LOWEST_OMEGA = 1e-3
HIGHEST_OMEGA = 3.1
"""Radians per sample. They keep a packet clear of 0 and of the Nyquist frequency."""
LARGEST_SQUEEZE = 0.7
"""The most by which one step changes the logarithm of the width."""
HOLDS_PER_WIDTH = 3
"""The envelope is held constant over steps, of which a width has this many."""


class Packet(NamedTuple):
    """exp(−(1 − i sweep) u² / 2 + i omega width u), at u = (sample − time) / width."""

    time: float
    omega: float
    width: float
    sweep: float
    energy: float


PACKET = np.dtype([(name, "f8") for name in Packet._fields])


class _Limits(NamedTuple):
    """Of a fit. Geometry and Effort say what the last four are."""

    lowest_omega: float
    highest_omega: float
    widest: float
    reach: float
    fewest_radians: float
    steps: int
    tolerance: float


def fit_packets(samples: FloatArray, guesses: Table, band: Band, model: Model) -> Table:
    """The packets that fit best, from first guesses without a sweep."""
    limits = _Limits(
        lowest_omega=max(2 * math.pi * band.low, LOWEST_OMEGA),
        highest_omega=min(2 * math.pi * band.high, HIGHEST_OMEGA),
        widest=band.longest / (2 * model.geometry.packet_reach),
        reach=model.geometry.packet_reach,
        fewest_radians=model.geometry.fewest_radians,
        steps=model.effort.packet_steps,
        tolerance=model.effort.packet_tolerance,
    )
    carrier = np.empty((2, math.ceil(limits.widest)), np.float32)  # room for `_moments`
    steady = guesses.copy()
    _climb_each(samples, steady, False, limits, carrier)
    swept = steady.copy()
    _climb_each(samples, swept, True, limits, carrier)
    return np.where(swept["energy"] > steady["energy"] + model.signals.sweep_cost, swept, steady)


@compiled
def _climb_each(
    samples: FloatArray, packets: Table, sweeps: bool, limits: _Limits, carrier: FloatArray
) -> None:
    for row in packets:
        start = Packet(row["time"], row["omega"], row["width"], row["sweep"], 0.0)
        best = _climb(samples, start, sweeps, limits, carrier)
        row["time"], row["omega"], row["width"], row["sweep"], row["energy"] = best


@compiled
def _climb(
    samples: FloatArray, start: Packet, sweeps: bool, limits: _Limits, carrier: FloatArray
) -> Packet:
    """Climb to the packet of most energy. The data's moments under a packet point the way.

    `move` holds the step in time and in frequency, as its real and imaginary parts. `squeeze`
    holds those in width and in sweep.
    """
    reach = limits.reach
    time, omega, width, sweep, _ = start
    best = start
    move = squeeze = 0j
    for _ in range(limits.steps):
        omega = min(max(omega, limits.lowest_omega), limits.highest_omega)
        to_mirror = min(omega, math.pi - omega)
        shortest = limits.fewest_radians * math.hypot(1.0, sweep) / to_mirror
        width = min(max(width, shortest), limits.widest)
        if not reach * width < time < len(samples) - reach * width - 1:
            break
        total, mean, square = _moments(
            samples, Packet(time, omega, width, sweep, 0.0), reach, carrier
        )
        energy = total.real * total.real + total.imag * total.imag
        gain = energy - best.energy
        if gain > 0:
            best = Packet(time, omega, width, sweep, energy)
            centre = mean / total
            move = 2 * centre
            move /= max(abs(move), 1.0)
            squeeze = 2 * (square / total - centre * centre) - 1
            squeeze /= max(abs(squeeze) / LARGEST_SQUEEZE, 1.0)
        else:  # the step went too far
            time, omega, width, sweep, _ = best
            move /= 2
            squeeze /= 2
        if abs(gain) <= limits.tolerance * best.energy:
            break
        time += width * move.real
        omega += (move.imag + sweep * move.real) / width
        width *= math.exp(squeeze.real)
        if sweeps:
            sweep = (sweep + 2 * squeeze.imag) * math.exp(2 * squeeze.real)
    return best


@compiled
def _moments(
    samples: FloatArray, packet: Packet, reach: float, carrier: FloatArray
) -> tuple[complex, complex, complex]:
    """The data's correlation with a packet times 1, u and u², where u is time in widths."""
    time, omega, width, sweep, _ = packet
    step = max(int(width / (HOLDS_PER_WIDTH * math.hypot(1.0, sweep))), 1)
    _fill_carrier(carrier, omega, step)
    first = math.ceil(time - reach * width)
    offset = first + (step - 1) / 2 - time
    value, ratio, bend = _recurrence(offset / step, omega * step, width / step, sweep)
    total = mean = square = 0j
    for j in range(int(2 * reach * width / step)):
        real = imag = np.float32(0)
        for k in range(step):
            sample = samples[np.uint64(first + j * step + k)]
            real += carrier[0, k] * sample
            imag += carrier[1, k] * sample
        u = (offset + j * step) / width
        term = value.conjugate() * complex(real, imag)
        total += term
        mean += u * term
        square += u * u * term
        value *= ratio
        ratio *= bend
    norm = 1 / math.sqrt(step)
    return total * norm, mean * norm, square * norm


@compiled
def _fill_carrier(carrier: FloatArray, omega: float, step: int) -> None:
    """The real and imaginary parts of exp(−i omega t), over one step about its middle."""
    value = _exp(0.5j * omega * (step - 1))
    turn = _exp(-1j * omega)
    for k in range(step):
        carrier[0, k] = value.real
        carrier[1, k] = value.imag
        value *= turn


@compiled
def _recurrence(
    offset: float, omega: float, width: float, sweep: float
) -> tuple[complex, complex, complex]:
    """A packet's value `offset` after its centre, the ratio to the next, and that of ratios."""
    curve = -(1 - 1j * sweep) / (2 * width * width)
    norm = math.sqrt(width * math.sqrt(math.pi))
    value = _exp(curve * offset * offset + 1j * omega * offset) / norm
    ratio = _exp(curve * (2 * offset + 1) + 1j * omega)
    return value, ratio, _exp(2 * curve)


@compiled
def _exp(z: complex) -> complex:
    """As cmath.exp, whose care for infinities is slow to compile."""
    size = math.exp(z.real)
    return complex(size * math.cos(z.imag), size * math.sin(z.imag))


def packet_waveforms(packets: Table, reach: float) -> list[ComplexArray]:
    """Each packet, of unit norm, from `reach` widths before its centre to as many after."""
    sizes = (2 * reach * packets["width"]).astype(int) + 1
    offsets = np.append(0, np.cumsum(sizes))
    joined = np.empty(offsets[-1], np.complex64)
    _draw(packets, reach, offsets, joined)
    return [joined[start:end] for start, end in pairwise(offsets.tolist())]


@compiled
def _draw(packets: Table, reach: float, offsets: IntArray, joined: ComplexArray) -> None:
    for i in range(len(packets)):
        packet = packets[i]
        offset = math.ceil(packet["time"] - reach * packet["width"]) - packet["time"]
        value, ratio, bend = _recurrence(offset, packet["omega"], packet["width"], packet["sweep"])
        for k in range(offsets[i], offsets[i + 1]):
            joined[k] = value
            value *= ratio
            ratio *= bend
