"""Patches: rectangles of a spectrogram, for bursts that no single wave packet describes."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.model import Model
from gwsbite.search.model.beliefs import SignalPrior
from gwsbite.search.model.odds import per_area, signal_odds
from gwsbite.search.transforms.box import Box
from gwsbite.search.transforms.spectrograms import (
    OVERLAP,
    WINDOWS,
    Spectrograms,
    above,
    spectrogram,
)
from gwsbite.search.triggers.odds import densities, least_energies, weigh
from gwsbite.search.triggers.tiles import Band, Tiles, blank, clear_of_ends, unbeaten

SIDES = (4, 8, 16, 32)
"""Of the squares that are scanned, in pixels. OVERLAP pixels hold one degree of freedom."""
STEPS_PER_SIDE = 6
"""An edge is moved by this fraction of the patch's side, or by twice that."""
MOVES = (1, -1, 2, -2)


class _Rules(NamedTuple):
    """Where patches may lie, and how likely each is."""

    band: Band
    signals: SignalPrior
    smallest_side: int
    largest_side: int
    share: float
    """A patch's share of signals is this, times their density, times its degrees of freedom."""


def find_patches(samples: FloatArray, maps: Spectrograms, band: Band, model: Model) -> Table:
    """Scan squares of each size on each spectrogram, then fit the edges of the loud ones."""
    table = _squares(maps, band, model)
    _describe(table, maps, band, model)
    table = table.take(unbeaten(table))
    _move_edges(table, maps, model.effort.patch_rounds, _rules(band, model))
    _describe(table, maps, band, model)
    table = table.compress(table["signal_odds"] > model.effort.trigger_odds)
    return clear_of_ends(table.take(unbeaten(table)), len(samples), band)


def draw_patches(patches: Table, samples: FloatArray) -> Tiles:
    """What the samples hold in each. That gives it its time too."""
    table = patches.copy()
    sizes = (table["tend"] + np.take(WINDOWS, table["grid"]) // 2).astype(int) - table["first"]
    exponents = np.ceil(np.log2(sizes)).astype(int)
    waveforms: dict[int, ComplexArray] = {}
    for exponent in np.unique(exponents):
        alike = np.flatnonzero(exponents == exponent)
        rows, table["time"][alike] = _waveforms(samples, table.take(alike), 1 << exponent)
        waveforms.update(zip(alike, rows, strict=True))
    return Tiles(table, [waveforms[i][:size] for i, size in enumerate(sizes)])


@compiled
def box_of(tile: np.void, later: int) -> Box:
    """A patch's pixels, `later` frames on."""
    return Box(
        tile["first_frame"] + later, tile["end_frame"] + later, tile["first_bin"], tile["end_bin"]
    )


@compiled
def measure(power: FloatArray, box: Box) -> tuple[float, float]:
    """The energy in a rectangle of pixels, and its degrees of freedom."""
    total = np.float32(0)
    for k in range(box.first_bin, box.end_bin):
        for i in range(box.first_frame, box.end_frame):
            total += power[np.uint64(k), np.uint64(i)]
    frames = box.end_frame - box.first_frame
    bins = box.end_bin - box.first_bin
    freedom = _freedom(frames, bins)
    return freedom + (float(total) - frames * bins) / OVERLAP, freedom


@compiled
def _freedom(frames: int, bins: int) -> float:
    """The variance of a rectangle's energy in noise. Its rim is shared with its surroundings."""
    return (frames - 0.5) * (bins - 0.5) / OVERLAP


@compiled
def _most_frames(length: int, rules: _Rules) -> int:
    """So that a patch's waveform, with its soft edges, is no longer than a tile may be."""
    return min(rules.largest_side, (rules.band.longest // length - 2) * OVERLAP)


def _rules(band: Band, model: Model) -> _Rules:
    geometry = model.geometry
    share = model.signals.patch_share / geometry.placings_per_side**2 / geometry.patch_shapes
    return _Rules(band, model.signals, geometry.smallest_side, geometry.largest_side, share)


def _squares(maps: Spectrograms, band: Band, model: Model) -> Table:
    """The loud squares, as tiles with nothing but their pixels. They step by half their side."""
    found = [np.empty(0, int)]
    for grid, length in enumerate(maps.windows):
        first_bin, end_bin, thresholds = _thresholds(length, band, model)
        cells = spectrogram(maps, grid)[first_bin:end_bin]
        for side, least in zip(SIDES, thresholds, strict=False):
            cells = _pool(cells)
            found.append(_loud_squares(cells, least, grid, side, first_bin))
    grids, sides, frames, bins = np.concatenate(found).reshape(-1, 4).T
    table = blank(len(grids))
    table["grid"] = grids
    table["first_frame"], table["end_frame"] = frames, frames + sides
    table["first_bin"], table["end_bin"] = bins, bins + sides
    return table


@lru_cache(maxsize=64)
def _thresholds(length: int, band: Band, model: Model) -> tuple[int, int, list[FloatArray]]:
    """A window's bins in the band; and for each side, the power that each row of squares needs."""
    rules = _rules(band, model)
    first_bin = max(math.ceil(band.low * length), 1)
    end_bin = min(int(band.high * length) + 1, length // 2)
    least_odds = model.effort.trigger_odds - model.effort.patch_slack
    thresholds = []
    for side in SIDES:
        bottoms = np.arange(first_bin, end_bin - side + 1, side // 2)
        if side > _most_frames(length, rules) or not len(bottoms):
            break
        freedom = _freedom(side, side)
        shares = rules.share * densities((bottoms + (side - 1) / 2) / length, band) * freedom
        energies = least_energies(least_odds, freedom, np.log(shares), model.signals)
        if side < rules.smallest_side:
            energies[:] = np.inf
        thresholds.append(side * side + OVERLAP * (energies - freedom))
    return first_bin, end_bin, thresholds


@compiled
def _pool(cells: FloatArray) -> FloatArray:
    """Sums over two by two cells."""
    pooled = np.empty((len(cells) // 2, cells.shape[1] // 2), np.float32)
    for k in range(len(pooled)):
        even = cells[2 * k]
        odd = cells[2 * k + 1]
        for i in range(pooled.shape[1]):
            pooled[k, i] = even[2 * i] + even[2 * i + 1] + odd[2 * i] + odd[2 * i + 1]
    return pooled


@compiled
def _loud_squares(
    cells: FloatArray, least: FloatArray, grid: int, side: int, first_bin: int
) -> IntArray:
    """The grid, side, frame and bin of two by two cells that hold more than their row's `least`."""
    sums = np.empty(cells.shape[1] - 1, np.float32)
    found = []
    for k in range(len(least)):
        for i in range(len(sums)):
            sums[i] = cells[k, i] + cells[k, i + 1] + cells[k + 1, i] + cells[k + 1, i + 1]
        for i in above(sums, least[k]):
            for value in (grid, side, i * side // 2, first_bin + k * side // 2):
                found.append(value)
    return np.array(found)


def _describe(table: Table, maps: Spectrograms, band: Band, model: Model) -> None:
    """Fill in the rest of each patch's row, from its pixels."""
    _measure_each(table, maps)
    lengths = np.take(WINDOWS, table["grid"])
    table["tstart"] = ((table["first_frame"] - 0.5) / OVERLAP + 0.5) * lengths
    table["tend"] = ((table["end_frame"] - 0.5) / OVERLAP + 0.5) * lengths
    table["first"] = np.floor(table["tstart"] - lengths / 2)
    table["fstart"] = (table["first_bin"] - 0.5) / lengths
    table["fend"] = (table["end_bin"] - 0.5) / lengths
    table["frequency"] = (table["fstart"] + table["fend"]) / 2
    density = densities(table["frequency"], band)
    log_shares = np.log(_rules(band, model).share * density * table["freedom"])
    glitches_per_signal = model.glitches.patch_share / model.signals.patch_share
    table["log_signal_share"] = log_shares
    table["log_glitch_share"] = log_shares + math.log(glitches_per_signal)
    weigh(table, model.signals)


@compiled
def _measure_each(table: Table, maps: Spectrograms) -> None:
    for tile in table:
        tile["energy"], tile["freedom"] = measure(spectrogram(maps, tile["grid"]), box_of(tile, 0))


@compiled
def _move_edges(table: Table, maps: Spectrograms, rounds: int, rules: _Rules) -> None:
    """In each round, each edge makes the first of its moves that raises the odds."""
    for tile in table:
        power = spectrogram(maps, tile["grid"])
        box = box_of(tile, 0)
        odds = tile["signal_odds"]
        for _ in range(rounds):
            before = odds
            for edge in range(len(box)):
                for steps in MOVES:
                    moved = _moved(box, edge, steps)
                    moved_odds = _box_odds(power, moved, rules)
                    if moved_odds > odds:
                        box, odds = moved, moved_odds
                        break
            if odds == before:
                break
        tile["first_frame"], tile["end_frame"], tile["first_bin"], tile["end_bin"] = box


@compiled
def _moved(box: Box, edge: int, steps: int) -> Box:
    """With one edge moved. Edges are numbered as a Box's fields."""
    side = box.end_frame - box.first_frame if edge < 2 else box.end_bin - box.first_bin
    move = steps * max(side // STEPS_PER_SIDE, 1)
    return Box(
        box.first_frame + move * (edge == 0),
        box.end_frame + move * (edge == 1),
        box.first_bin + move * (edge == 2),
        box.end_bin + move * (edge == 3),
    )


@compiled
def _box_odds(power: FloatArray, box: Box, rules: _Rules) -> float:
    """The signal odds of a box, or −∞ if no patch may lie there."""
    length = 2 * len(power)
    low, high, _ = rules.band
    if not (
        box.first_frame >= 0
        and box.end_frame <= power.shape[1]
        and box.first_bin >= max(low * length, 1.0)
        and box.end_bin <= min(high * length + 1, length / 2)
        and rules.smallest_side <= box.end_frame - box.first_frame <= _most_frames(length, rules)
        and rules.smallest_side <= box.end_bin - box.first_bin <= rules.largest_side
    ):
        return -np.inf
    energy, freedom = measure(power, box)
    frequency = (box.first_bin + box.end_bin - 1) / (2 * length)
    log_share = math.log(rules.share * per_area(frequency, low, high) * freedom)
    return signal_odds(energy, freedom, log_share, rules.signals)


def _waveforms(samples: FloatArray, table: Table, size: int) -> tuple[ComplexArray, FloatArray]:
    """(patches, size): what lies in each, with edges as soft as its pixels; and its mean time."""
    lengths = np.take(WINDOWS, table["grid"])
    rows = sliding_window_view(samples, size)[table["first"]]
    _fade(rows, table["tstart"] - table["first"], table["tend"] - table["first"], lengths / 2)
    spectra = fft.rfft(rows)
    _fade(spectra, table["fstart"] * size, table["fend"] * size, 2 * size / lengths)
    waveforms = fft.ifft(spectra, size)
    power = np.abs(waveforms) ** 2
    moments = power @ np.arange(size, dtype=np.float32)
    return waveforms, table["first"] + moments / power.sum(axis=1)


@compiled
def _fade(rows: np.ndarray, starts: FloatArray, ends: FloatArray, ramps: FloatArray) -> None:
    """Keep each row between two positions, faded in and out over its ramp."""
    for i in range(len(rows)):
        for k in range(rows.shape[1]):
            inside = min(k - starts[i], ends[i] - k)
            rows[i, k] *= np.float32(min(max(inside / ramps[i] + 0.5, 0.0), 1.0))
