"""Patches: rectangles of a spectrogram, for bursts that no single wave packet describes."""

import math

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.odds import SEED_ODDS, per_area, signal_odds
from gwsbite.search.spectrograms import OVERLAP, WINDOWS, Spectrograms, spectrogram
from gwsbite.search.tiles import LONGEST, Tiles, best_of, blank
from gwsbite.smoothing.filtering import window

SHARE = 0.3
"""Of all signals, those expected to fill an area."""
GLITCH_SHARE = 0.3
SIDES = (4, 8, 16, 32)
"""Of the squares that are scanned, in pixels. OVERLAP pixels hold one degree of freedom."""
SMALLEST, LARGEST = 3, 64
GRID_SLACK = 2.5
"""The odds that a patch may gain when its edges are fitted."""


def find_patches(samples: FloatArray, maps: Spectrograms, band: tuple[float, float]) -> Tiles:
    """Scan squares of each size on each spectrogram, then fit the edges of the loud ones."""
    squares = np.concatenate([_scan(maps, grid, *band) for grid in range(len(WINDOWS))])
    table = blank(len(squares))
    table["grid"], table["frames"], table["bins"] = squares[:, 0], squares[:, 1:3], squares[:, 3:]
    _fit(table, maps, 0, *band)
    table = best_of(table)
    _fit(table, maps, 40, *band)
    table = best_of(table[table["odds"] > SEED_ODDS])
    return Tiles(table, [_waveform(samples, tile) for tile in table])


@compiled
def measure(power: FloatArray, first: int, last: int, bottom: int, top: int) -> tuple[float, float]:
    """The energy in a rectangle of pixels, and its degrees of freedom."""
    total = 0.0
    for i in range(first, last):
        for value in power[i, bottom:top]:
            total += value
    scale = _per_pixel(last - first, top - bottom)
    return total * scale, (last - first) * (top - bottom) * scale


@compiled
def _per_pixel(frames: int, bins: int) -> float:
    """The degrees of freedom in each pixel: more at the rim, where it has fewer neighbours."""
    return 1 / (OVERLAP * (1 - 0.5 / frames) * (1 - 0.5 / bins))


@compiled
def _prior(freedom: float, frequency: float, low: float, high: float) -> float:
    """A patch's share of signals: about 30 shapes, each placed to a third of its size."""
    return math.log(SHARE * per_area(frequency, low, high) * freedom / 9 / 30)


@compiled
def _odds(power: FloatArray, box: IntArray, low: float, high: float) -> float:
    first, last, bottom, top = box
    length = 2 * power.shape[1]
    if not (
        first >= 0
        and last <= len(power)
        and bottom >= max(low * length, 1)
        and top <= min(high * length + 1, power.shape[1])
        and SMALLEST <= last - first <= min(LARGEST, (LONGEST // length - 2) * OVERLAP)
        and SMALLEST <= top - bottom <= LARGEST
    ):
        return -np.inf
    energy, freedom = measure(power, first, last, bottom, top)
    return signal_odds(
        energy, freedom, _prior(freedom, (bottom + top - 1) / (2 * length), low, high)
    )


@compiled
def _scan(maps: Spectrograms, grid: int, low: float, high: float) -> IntArray:
    """Rows of grid, frames and bins: the loud squares, at steps of half their side."""
    power = spectrogram(maps, grid)
    base = max(math.ceil(low * WINDOWS[grid]), 1)
    cells = power
    found = []
    for side in SIDES:
        cells = _pool(cells, base if side == SIDES[0] else 0)
        step, freedom = side // 2, side * side * _per_pixel(side, side)
        least = np.float32((freedom + 3 * math.sqrt(freedom) + 2) / _per_pixel(side, side))
        for i in range(len(cells) - 1):
            for k in range(cells.shape[1] - 1):
                if cells[i, k] + cells[i, k + 1] + cells[i + 1, k] + cells[i + 1, k + 1] > least:
                    box = np.array([i, i + 2, k, k + 2]) * step
                    box[2:] += base
                    if _odds(power, box, low, high) > SEED_ODDS - GRID_SLACK:
                        found.extend([grid, box[0], box[1], box[2], box[3]])
    return np.array(found).reshape(-1, 5)


@compiled
def _pool(cells: FloatArray, base: int) -> FloatArray:
    """Sums over two by two cells, from bin `base` up."""
    pooled = np.empty((len(cells) // 2, max(cells.shape[1] - base, 0) // 2), np.float32)
    for i in range(len(pooled)):
        even, odd = cells[2 * i, base:], cells[2 * i + 1, base:]
        for k in range(pooled.shape[1]):
            pooled[i, k] = even[2 * k] + even[2 * k + 1] + odd[2 * k] + odd[2 * k + 1]
    return pooled


@compiled
def _fit(table: Table, maps: Spectrograms, rounds: int, low: float, high: float) -> None:
    """Move each patch's edges while its odds rise, and fill in its row."""
    for tile in table:
        power, length = spectrogram(maps, tile["grid"]), WINDOWS[tile["grid"]]
        box = np.concatenate((tile["frames"], tile["bins"]))
        odds = _odds(power, box, low, high)
        for _ in range(rounds):
            before = odds
            for edge in range(4):
                step = max((box[edge | 1] - box[edge & 2]) // 6, 1)
                for move in (step, -step, 2 * step, -2 * step):
                    box[edge] += move
                    trial = _odds(power, box, low, high)
                    if trial > odds:
                        odds = trial
                        break
                    box[edge] -= move
            if odds == before:
                break
        first, last, bottom, top = box
        tile["frames"][:], tile["bins"][:] = box[:2], box[2:]
        tile["energy"], tile["freedom"] = measure(power, first, last, bottom, top)
        tile["tstart"] = ((first - 0.5) / OVERLAP + 0.5) * length
        tile["tend"] = ((last - 0.5) / OVERLAP + 0.5) * length
        tile["fstart"], tile["fend"] = (bottom - 0.5) / length, (top - 0.5) / length
        tile["frequency"] = (tile["fstart"] + tile["fend"]) / 2
        tile["prior"] = _prior(tile["freedom"], tile["frequency"], low, high)
        tile["glitch_prior"] = tile["prior"] + math.log(GLITCH_SHARE / SHARE)
        tile["odds"] = odds


def _waveform(samples: FloatArray, tile: np.void) -> ComplexArray:
    """What lies in a patch, with edges as soft as its pixels. Sets the tile's time."""
    length = WINDOWS[tile["grid"]]
    first, size = int(tile["tstart"]) - length // 2, int(tile["tend"] - tile["tstart"]) + length
    padded = fft.next_fast_len(size)
    part = _soften(
        window(samples, first, size), tile["tstart"] - first, tile["tend"] - first, length / 2
    )
    spectrum = fft.rfft(part, padded)
    spectrum = _soften(
        spectrum, tile["fstart"] * padded, tile["fend"] * padded, 2 * padded / length
    )
    waveform = fft.ifft(spectrum, padded)[:size]
    power = np.abs(waveform) ** 2
    total = power.sum()
    tile["first"], tile["time"] = first, first + power @ np.arange(size) / total
    return waveform / np.sqrt(total)


@compiled
def _soften(values: np.ndarray, start: float, end: float, ramp: float) -> np.ndarray:
    """The values between two positions, faded in and out over `ramp`."""
    faded = np.zeros_like(values)
    for k in range(max(int(start - ramp), 0), min(int(end + ramp), len(values))):
        faded[k] = values[k] * min(max(min(k - start, end - k) / ramp + 0.5, 0.0), 1.0)
    return faded
