"""Atoms: one Gaussian wave packet, fitted in time, frequency, length and rate of sweep."""

import cmath
import math

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.odds import SEED_ODDS, per_area, signal_odds
from gwsbite.search.spectrograms import OVERLAP, WINDOWS, Spectrograms, spectrogram
from gwsbite.search.tiles import LONGEST, Tiles, best_of, blank

SHARE = 0.45
"""Of all signals, those expected to be one wave packet."""
GRID_SLACK = 1.8
"""The odds that a packet may lose by falling between pixels."""
SWEEP_COST = 1.5
"""A sweep is one more parameter, and has to add this much energy."""
HANN_WIDTH = 0.2
"""The Gaussian most like a Hann window has this standard deviation, in window lengths."""
FEWEST_RADIANS = 1.3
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
    width, bins = HANN_WIDTH * length, power.shape[1]
    needed = np.full(bins, np.inf, np.float32)
    for k in range(max(math.ceil(low * length), 1), min(int(high * length) + 1, bins)):
        prior, energy = _prior(k / length, width, low, high), 6.0
        for _ in range(3):
            energy += SEED_ODDS - GRID_SLACK - signal_odds(energy, 1.0, prior)
        needed[k] = energy
    found = []
    flat, least = power.ravel(), needed.min()
    for block in range(bins, len(flat) - bins, 64):
        part, loud = flat[block : min(block + 64, len(flat) - bins)], 0
        for j in range(len(part)):
            loud += part[j] > least
        for j in range(len(part) if loud else 0):
            if part[j] > least:
                i, k = divmod(block + j, bins)
                if part[j] > needed[k] and part[j] >= power[i - 1 : i + 2, k - 1 : k + 2].max():
                    time = (i / OVERLAP + 0.5) * length
                    found.extend([time, 2 * math.pi * k / length, width, 0.0, float(part[j])])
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
    best = (time, omega, width, sweep, 0.0)
    for _ in range(6):
        omega = min(max(omega, 2 * math.pi * low, 1e-3), 2 * math.pi * high, 3.1)
        width = min(max(width, FEWEST_RADIANS / min(omega, math.pi - omega)), LONGEST_WIDTH)
        if not REACH * width < time < len(samples) - REACH * width - 1:
            break
        packet = _waveform(time, omega, width, sweep)
        first = math.ceil(time - REACH * width)
        total = mean = square = 0j
        for k in range(len(packet)):
            u, term = (first + k - time) / width, packet[k].conjugate() * samples[first + k]
            total, mean, square = total + term, mean + u * term, square + u * u * term
        gain = abs(total) ** 2 - best[4]
        if gain > 0:
            best = (time, omega, width, sweep, abs(total) ** 2)
        if gain < 0.003 * best[4] or not total:
            break
        move, squeeze = 2 * mean / total, 2 * (square / total - (mean / total) ** 2) - 1
        move, squeeze = move / max(abs(move), 1.0), squeeze / max(abs(squeeze) / 0.7, 1.0)
        time += width * move.real
        omega += (move.imag + sweep * move.real) / width
        width *= math.exp(squeeze.real)
        if sweeps:
            sweep = (sweep + 2 * squeeze.imag) * math.exp(2 * squeeze.real)
    return best


@compiled
def _waveform(time: float, omega: float, width: float, sweep: float) -> ComplexArray:
    """exp(−(1 − i sweep) u² / 2 + i omega width u) at u = (sample − time) / width, normalised."""
    offset = math.ceil(time - REACH * width) - time
    curve = -(1 - 1j * sweep) / (2 * width**2)
    value = cmath.exp(curve * offset**2 + 1j * omega * offset) / math.sqrt(
        width * math.sqrt(math.pi)
    )
    ratio, bend = cmath.exp(curve * (2 * offset + 1) + 1j * omega), cmath.exp(2 * curve)
    packet = np.empty(int(2 * REACH * width) + 1, np.complex64)
    for k in range(len(packet)):
        packet[k] = value
        value, ratio = value * ratio, ratio * bend
    return packet
