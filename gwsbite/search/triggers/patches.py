"""Patches: rectangles of a spectrogram, for bursts that no single wave packet describes."""

import math

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.model import Model
from gwsbite.search.model.odds import energy_for, per_area, signal_odds
from gwsbite.search.transforms.box import Box
from gwsbite.search.transforms.spectrograms import (
    OVERLAP,
    WINDOWS,
    Spectrograms,
    above,
    spectrogram,
)
from gwsbite.search.triggers.tiles import Band, Tiles, blank, clear_of_ends, unbeaten

SIDES = (4, 8, 16, 32)
"""Of the squares that are scanned, in pixels. OVERLAP pixels hold one degree of freedom."""
STEPS_PER_SIDE = 6
"""An edge is moved by this fraction of the patch's side, or by twice that."""


def find_patches(samples: FloatArray, maps: Spectrograms, band: Band, model: Model) -> Tiles:
    """Scan squares of each size on each spectrogram, then fit the edges of the loud ones."""
    table = np.concatenate([_squares(maps, grid, band, model) for grid in range(len(maps.windows))])
    _fit(table, maps, 0, band, model)
    table = table[unbeaten(table)]
    _fit(table, maps, model.effort.patch_rounds, band, model)
    table = table[table["signal_odds"] > model.effort.trigger_odds]
    table = table[unbeaten(table)]
    table = clear_of_ends(table, len(samples), band)

    sizes = (table["tend"] + np.take(WINDOWS, table["grid"]) // 2).astype(int) - table["first"]
    exponents = np.ceil(np.log2(sizes)).astype(int)
    waveforms: dict[int, ComplexArray] = {}
    for exponent in np.unique(exponents):
        alike = np.flatnonzero(exponents == exponent)
        rows, table["time"][alike] = _waveforms(samples, table[alike], 1 << exponent)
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
    total = 0.0
    for k in range(box.first_bin, box.end_bin):
        for i in range(box.first_frame, box.end_frame):
            total += power[np.uint64(k), np.uint64(i)]
    frames = box.end_frame - box.first_frame
    bins = box.end_bin - box.first_bin
    freedom = _freedom(frames, bins)
    return freedom + (total - frames * bins) / OVERLAP, freedom


@compiled
def _freedom(frames: int, bins: int) -> float:
    """The variance of a rectangle's energy in noise. Its rim is shared with its surroundings."""
    return (frames - 0.5) * (bins - 0.5) / OVERLAP


@compiled
def _log_share(freedom: float, frequency: float, band: Band, model: Model) -> float:
    """A patch's share of signals: their density, times the area within which it is placed."""
    density = model.signals.patch_share * per_area(frequency, band.low, band.high)
    cell_area = freedom / model.geometry.placings_per_side**2
    return math.log(density * cell_area / model.geometry.patch_shapes)


@compiled
def _box_odds(power: FloatArray, box: Box, band: Band, model: Model) -> float:
    """The signal odds of a box, or −∞ if no patch may lie there."""
    length = 2 * len(power)
    smallest = model.geometry.smallest_side
    largest = model.geometry.largest_side
    if not (
        box.first_frame >= 0
        and box.end_frame <= power.shape[1]
        and box.first_bin >= max(band.low * length, 1)
        and box.end_bin <= min(band.high * length + 1, len(power))
        and smallest <= box.end_frame - box.first_frame <= _most_frames(length, largest, band)
        and smallest <= box.end_bin - box.first_bin <= largest
    ):
        return -np.inf
    energy, freedom = measure(power, box)
    frequency = (box.first_bin + box.end_bin - 1) / (2 * length)
    return signal_odds(energy, freedom, _log_share(freedom, frequency, band, model), model.signals)


def _squares(maps: Spectrograms, grid: int, band: Band, model: Model) -> Table:
    """The loud squares of one spectrogram, as tiles with nothing but their pixels."""
    boxes = _scan(spectrogram(maps, grid), band, model).reshape(-1, len(Box._fields))
    table = blank(len(boxes))
    table["grid"] = grid
    for name, column in zip(Box._fields, boxes.T, strict=True):
        table[name] = column
    return table


@compiled
def _scan(power: FloatArray, band: Band, model: Model) -> IntArray:
    """The fields of a Box for each loud square, end to end. Squares step by half their side."""
    length = 2 * len(power)
    lowest_bin = max(math.ceil(band.low * length), 1)
    least_odds = model.effort.trigger_odds - model.effort.patch_slack
    cells = power[lowest_bin : int(band.high * length) + 1]
    found = []
    for side in SIDES:
        if side > _most_frames(length, model.geometry.largest_side, band) or len(cells) < SIDES[0]:
            break
        cells = _pool(cells)
        step = side // 2
        freedom = _freedom(side, side)
        sums = np.empty(cells.shape[1] - 1, np.float32)
        for k in range(len(cells) - 1):
            bottom = lowest_bin + k * step
            log_share = _log_share(freedom, (bottom + step - 0.5) / length, band, model)
            least_excess = energy_for(least_odds, freedom, log_share, model.signals) - freedom
            for i in range(len(sums)):
                sums[i] = cells[k, i] + cells[k, i + 1] + cells[k + 1, i] + cells[k + 1, i + 1]
            for i in above(sums, side * side + OVERLAP * least_excess):
                found.extend([i * step, i * step + side, bottom, bottom + side])
    return np.array(found)


@compiled
def _most_frames(length: int, largest: int, band: Band) -> int:
    """So that a patch's waveform, with its soft edges, is no longer than a tile may be."""
    return min(largest, (band.longest // length - 2) * OVERLAP)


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
def _fit(table: Table, maps: Spectrograms, rounds: int, band: Band, model: Model) -> None:
    """Move each patch's edges while its odds rise, and fill in its row."""
    for tile in table:
        power = spectrogram(maps, tile["grid"])
        box = box_of(tile, 0)
        odds = _box_odds(power, box, band, model)
        for _ in range(rounds):
            before = odds
            for edge in range(len(box)):
                box, odds = _better_edge(power, box, odds, edge, band, model)
            if odds == before:
                break
        _describe(tile, power, box, band, model)
        tile["signal_odds"] = odds


@compiled
def _better_edge(
    power: FloatArray, box: Box, odds: float, edge: int, band: Band, model: Model
) -> tuple[Box, float]:
    """The first move of one edge that raises the odds. Edges are numbered as a Box's fields."""
    side = box.end_frame - box.first_frame if edge < 2 else box.end_bin - box.first_bin
    step = max(side // STEPS_PER_SIDE, 1)
    for move in (step, -step, 2 * step, -2 * step):
        moved = Box(
            box.first_frame + move * (edge == 0),
            box.end_frame + move * (edge == 1),
            box.first_bin + move * (edge == 2),
            box.end_bin + move * (edge == 3),
        )
        moved_odds = _box_odds(power, moved, band, model)
        if moved_odds > odds:
            return moved, moved_odds
    return box, odds


@compiled
def _describe(tile: np.void, power: FloatArray, box: Box, band: Band, model: Model) -> None:
    length = 2 * len(power)
    tile["first_frame"], tile["end_frame"], tile["first_bin"], tile["end_bin"] = box
    tile["energy"], tile["freedom"] = measure(power, box)
    tile["tstart"] = ((box.first_frame - 0.5) / OVERLAP + 0.5) * length
    tile["tend"] = ((box.end_frame - 0.5) / OVERLAP + 0.5) * length
    tile["first"] = math.floor(tile["tstart"] - length / 2)
    tile["fstart"] = (box.first_bin - 0.5) / length
    tile["fend"] = (box.end_bin - 0.5) / length
    tile["frequency"] = (tile["fstart"] + tile["fend"]) / 2
    log_share = _log_share(tile["freedom"], tile["frequency"], band, model)
    glitches_per_signal = model.glitches.patch_share / model.signals.patch_share
    tile["log_signal_share"] = log_share
    tile["log_glitch_share"] = log_share + math.log(glitches_per_signal)


def _waveforms(samples: FloatArray, table: Table, size: int) -> tuple[ComplexArray, FloatArray]:
    """(patches, size): what lies in each, with edges as soft as its pixels; and its mean time."""
    lengths = np.take(WINDOWS, table["grid"])
    rows = samples[table["first"][:, None] + np.arange(size)]
    _fade(rows, table["tstart"] - table["first"], table["tend"] - table["first"], lengths / 2)
    spectra = fft.rfft(rows)
    _fade(spectra, table["fstart"] * size, table["fend"] * size, 2 * size / lengths)
    waveforms = fft.ifft(spectra, size)
    power = np.abs(waveforms) ** 2
    return waveforms, table["first"] + (power * np.arange(size)).sum(axis=1) / power.sum(axis=1)


@compiled
def _fade(rows: np.ndarray, starts: FloatArray, ends: FloatArray, ramps: FloatArray) -> None:
    """Keep each row between two positions, faded in and out over its ramp."""
    for i, row in enumerate(rows):
        start = np.float32(starts[i])
        end = np.float32(ends[i])
        slope = np.float32(1 / ramps[i])
        for k in range(len(row)):
            inside = min(k - start, end - k)
            row[k] *= min(max(inside * slope + 0.5, 0.0), 1.0)
