"""Atoms: one Gaussian wave packet, fitted in time, frequency, length and rate of sweep."""

import cmath
import math

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.odds import SEED_ODDS, energy_for, per_area, signal_odds
from gwsbite.search.spectrograms import OVERLAP, WINDOWS, Spectrograms, above, spectrogram
from gwsbite.search.tiles import LONGEST, Tiles, best_of, blank

SHARE = 0.45
"""Of all signals, those expected to be one wave packet."""
GRID_SLACK = 1.8
"""The odds that a packet may lose by falling between pixels."""
SWEEP_COST = 1.5
"""A sweep is one more parameter, and has to add this much energy."""
HANN_WIDTH = 0.2
"""The Gaussian most like a Hann window has this standard deviation, in window lengths."""
FEWEST_RADIANS = 1.6
"""Per standard deviation. A shorter packet overlaps its mirror image at negative frequencies."""
REACH = 3.0
EXTENT = 1.5
LONGEST_WIDTH = LONGEST / (2 * REACH)


def find_atoms(samples: FloatArray, maps: Spectrograms, band: tuple[float, float]) -> Tiles:
    """Fit a packet at each peak of the spectrograms."""
    peaks = [_peaks(spectrogram(maps, grid), length, *band) for grid, length in enumerate(WINDOWS)]
    table = best_of(_tiles(np.concatenate(peaks), band))
    widths = (table["tend"] - table["tstart"]) / (2 * EXTENT)
    packets = _fit_all(samples, table["time"], 2 * np.pi * table["frequency"], widths, *band)
    table = _tiles(packets, band)
    table["first"] = np.arange(len(table))  # so that the survivors can find their packets
    table = best_of(table[table["odds"] > SEED_ODDS])
    packets = packets[table["first"]]
    table["first"] = np.ceil(packets[:, 0] - REACH * packets[:, 2])
    return Tiles(table, [_waveform(*packet[:4]) for packet in packets])


def _tiles(packets: FloatArray, band: tuple[float, float]) -> Table:
    """From rows of time, radians per sample, width, sweep and energy."""
    time, omega, width, sweep, energy = packets.T
    table = blank(len(packets))
    table["time"], table["frequency"], table["energy"] = time, omega / (2 * np.pi), energy
    table["tstart"], table["tend"] = time - EXTENT * width, time + EXTENT * width
    half = EXTENT * np.hypot(1, sweep) / (2 * np.pi * width)
    table["fstart"] = np.maximum(table["frequency"] - half, band[0])
    table["fend"] = np.minimum(table["frequency"] + half, band[1])
    _weigh(table, packets, *band)
    return table


@compiled
def _weigh(table: Table, packets: FloatArray, low: float, high: float) -> None:
    for i in range(len(table)):
        tile = table[i]
        prior = _prior(tile["frequency"], packets[i, 2], low, high)
        tile["prior"] = prior - (SWEEP_COST if packets[i, 3] else 0.0)
        tile["glitch_prior"] = tile["prior"] - math.log(SHARE)
        tile["odds"] = signal_odds(tile["energy"], 1.0, tile["prior"])


@compiled
def _prior(frequency: float, width: float, low: float, high: float) -> float:
    """A packet's share of signals: the prior density, times the volume that the fit leaves open."""
    quality = 2 * math.pi * frequency * width
    per_length = 0.25 / (1 + quality / 100)
    volume = 0.05  # in cycles and log width, near the threshold of detection
    return math.log(SHARE * per_area(frequency, low, high) * per_length * volume)


@compiled
def _peaks(power: FloatArray, length: int, low: float, high: float) -> FloatArray:
    """Packets at the local maxima that are loud enough to become seeds."""
    width, found = HANN_WIDTH * length, []
    for k in range(max(math.ceil(low * length), 1), min(int(high * length) + 1, len(power))):
        least = energy_for(SEED_ODDS - GRID_SLACK, 1.0, _prior(k / length, width, low, high))
        for i in above(power[k], least):
            if i and power[k, i] >= power[k - 1 : k + 2, i - 1 : i + 2].max():
                time = (i / OVERLAP + 0.5) * length
                found.extend([time, 2 * math.pi * k / length, width, 0.0, float(power[k, i])])
    return np.array(found).reshape(-1, 5)


@compiled
def _fit_all(
    samples: FloatArray,
    times: FloatArray,
    omegas: FloatArray,
    widths: FloatArray,
    low: float,
    high: float,
) -> FloatArray:
    packets = np.empty((len(times), 5))
    for i in range(len(times)):
        steady = _fit(samples, (times[i], omegas[i], widths[i], 0.0, 0.0), False, low, high)
        swept = _fit(samples, steady, True, low, high)
        best = swept if swept[4] > steady[4] + SWEEP_COST else steady
        for k in range(5):
            packets[i, k] = best[k]
    return packets


Packet = tuple[float, float, float, float, float]


@compiled
def _fit(samples: FloatArray, start: Packet, sweeps: bool, low: float, high: float) -> Packet:
    """Climb to the packet of most energy. The data's moments under a packet point the way."""
    time, omega, width, sweep, _ = start
    best, move, squeeze = (time, omega, width, sweep, 0.0), 0j, 0j
    for _ in range(16):
        omega = min(max(omega, 2 * math.pi * low, 1e-3), 2 * math.pi * high, 3.1)
        shortest = FEWEST_RADIANS * math.hypot(1.0, sweep) / min(omega, math.pi - omega)
        width = min(max(width, shortest), LONGEST_WIDTH)
        if not REACH * width < time < len(samples) - REACH * width - 1:
            break
        total, mean, square = _moments(samples, time, omega, width, sweep)
        gain = abs(total) ** 2 - best[4]
        if gain > 0:
            best = (time, omega, width, sweep, abs(total) ** 2)
            move, squeeze = 2 * mean / total, 2 * (square / total - (mean / total) ** 2) - 1
            move, squeeze = move / max(abs(move), 1.0), squeeze / max(abs(squeeze) / 0.7, 1.0)
        else:  # the step went too far
            (time, omega, width, sweep, _), move, squeeze = best, move / 2, squeeze / 2
        if abs(gain) <= 0.004 * best[4]:
            break
        time += width * move.real
        omega += (move.imag + sweep * move.real) / width
        width *= math.exp(squeeze.real)
        if sweeps:
            sweep = (sweep + 2 * squeeze.imag) * math.exp(2 * squeeze.real)
    return best


@compiled
def _moments(
    samples: FloatArray, time: float, omega: float, width: float, sweep: float
) -> tuple[complex, complex, complex]:
    """The data's correlation with a packet times 1, u and u², where u is time in widths.

    The packet's envelope is held over steps that are short beside its width.
    """
    step = max(int(width / (3 * math.hypot(1.0, sweep))), 1)
    carrier = np.empty((2, step), np.float32)
    value, turn = cmath.exp(0.5j * omega * (step - 1)), cmath.exp(-1j * omega)
    for k in range(step):
        carrier[0, k], carrier[1, k], value = value.real, value.imag, value * turn
    first = math.ceil(time - REACH * width)
    offset = first + (step - 1) / 2 - time
    value, ratio, bend = _recurrence(offset / step, omega * step, width / step, sweep)
    total = mean = square = 0j
    for j in range(int(2 * REACH * width / step)):
        real = imag = np.float32(0)
        for k in range(step):
            sample = samples[np.uint64(first + j * step + k)]
            real, imag = real + carrier[0, k] * sample, imag + carrier[1, k] * sample
        u, term = (offset + j * step) / width, value.conjugate() * complex(real, imag)
        total, mean, square = total + term, mean + u * term, square + u * u * term
        value, ratio = value * ratio, ratio * bend
    norm = 1 / math.sqrt(step)
    return total * norm, mean * norm, square * norm


@compiled
def _recurrence(
    offset: float, omega: float, width: float, sweep: float
) -> tuple[complex, complex, complex]:
    """A packet's value `offset` after its centre, the ratio to the next, and that of ratios."""
    curve = -(1 - 1j * sweep) / (2 * width**2)
    value = cmath.exp(curve * offset**2 + 1j * omega * offset) / math.sqrt(
        width * math.sqrt(math.pi)
    )
    return value, cmath.exp(curve * (2 * offset + 1) + 1j * omega), cmath.exp(2 * curve)


@compiled
def _waveform(time: float, omega: float, width: float, sweep: float) -> ComplexArray:
    """exp(−(1 − i sweep) u² / 2 + i omega width u) at u = (sample − time) / width, normalised."""
    value, ratio, bend = _recurrence(math.ceil(time - REACH * width) - time, omega, width, sweep)
    packet = np.empty(int(2 * REACH * width) + 1, np.complex64)
    for k in range(len(packet)):
        packet[k] = value
        value, ratio = value * ratio, ratio * bend
    return packet
