"""The Gaussian wave packet that fits some samples best."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray, Table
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


@compiled
def fit_packets(samples: FloatArray, packets: Table, band: Band, model: Model) -> None:
    """Replace first guesses with the packets that fit best."""
    for row in packets:
        guess = Packet(row["time"], row["omega"], row["width"], 0.0, 0.0)
        steady = _climb(samples, guess, False, band, model)
        swept = _climb(samples, steady, True, band, model)
        best = swept if swept.energy > steady.energy + model.signals.sweep_cost else steady
        row["time"] = best.time
        row["omega"] = best.omega
        row["width"] = best.width
        row["sweep"] = best.sweep
        row["energy"] = best.energy


@compiled
def _climb(samples: FloatArray, start: Packet, sweeps: bool, band: Band, model: Model) -> Packet:
    """Climb to the packet of most energy. The data's moments under a packet point the way.

    `move` holds the step in time and in frequency, as its real and imaginary parts. `squeeze`
    holds those in width and in sweep.
    """
    reach = model.geometry.packet_reach
    time, omega, width, sweep, _ = start
    best = Packet(time, omega, width, sweep, 0.0)
    move = squeeze = 0j
    for _ in range(model.effort.packet_steps):
        omega = max(omega, 2 * math.pi * band.low, LOWEST_OMEGA)
        omega = min(omega, 2 * math.pi * band.high, HIGHEST_OMEGA)
        to_mirror = min(omega, math.pi - omega)
        shortest = model.geometry.fewest_radians * math.hypot(1.0, sweep) / to_mirror
        width = min(max(width, shortest), band.longest / (2 * reach))
        if not reach * width < time < len(samples) - reach * width - 1:
            break
        total, mean, square = _moments(samples, Packet(time, omega, width, sweep, 0.0), reach)
        gain = abs(total) ** 2 - best.energy
        if gain > 0:
            best = Packet(time, omega, width, sweep, abs(total) ** 2)
            move = 2 * mean / total
            move /= max(abs(move), 1.0)
            squeeze = 2 * (square / total - (mean / total) ** 2) - 1
            squeeze /= max(abs(squeeze) / LARGEST_SQUEEZE, 1.0)
        else:  # the step went too far
            time, omega, width, sweep, _ = best
            move /= 2
            squeeze /= 2
        if abs(gain) <= model.effort.packet_tolerance * best.energy:
            break
        time += width * move.real
        omega += (move.imag + sweep * move.real) / width
        width *= math.exp(squeeze.real)
        if sweeps:
            sweep = (sweep + 2 * squeeze.imag) * math.exp(2 * squeeze.real)
    return best


@compiled
def _moments(samples: FloatArray, packet: Packet, reach: float) -> tuple[complex, complex, complex]:
    """The data's correlation with a packet times 1, u and u², where u is time in widths."""
    time, omega, width, sweep, _ = packet
    step = max(int(width / (HOLDS_PER_WIDTH * math.hypot(1.0, sweep))), 1)
    carrier = _carrier(omega, step)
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
def _carrier(omega: float, step: int) -> FloatArray:
    """The real and imaginary parts of exp(−i omega t), over one step about its middle."""
    carrier = np.empty((2, step), np.float32)
    value = cmath.exp(0.5j * omega * (step - 1))
    turn = cmath.exp(-1j * omega)
    for k in range(step):
        carrier[0, k] = value.real
        carrier[1, k] = value.imag
        value *= turn
    return carrier


@compiled
def _recurrence(
    offset: float, omega: float, width: float, sweep: float
) -> tuple[complex, complex, complex]:
    """A packet's value `offset` after its centre, the ratio to the next, and that of ratios."""
    curve = -(1 - 1j * sweep) / (2 * width**2)
    norm = math.sqrt(width * math.sqrt(math.pi))
    value = cmath.exp(curve * offset**2 + 1j * omega * offset) / norm
    ratio = cmath.exp(curve * (2 * offset + 1) + 1j * omega)
    return value, ratio, cmath.exp(2 * curve)


@compiled
def packet_waveforms(packets: Table, reach: float) -> list[ComplexArray]:
    """Each packet, of unit norm, from `reach` widths before its centre to as many after."""
    return [_waveform(packet, reach) for packet in packets]


@compiled
def _waveform(packet: np.void, reach: float) -> ComplexArray:
    half = reach * packet["width"]
    offset = math.ceil(packet["time"] - half) - packet["time"]
    value, ratio, bend = _recurrence(offset, packet["omega"], packet["width"], packet["sweep"])
    waveform = np.empty(int(2 * half) + 1, np.complex64)
    for k in range(len(waveform)):
        waveform[k] = value
        value *= ratio
        ratio *= bend
    return waveform
