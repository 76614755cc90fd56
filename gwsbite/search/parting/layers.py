"""Peeling one captor's data: each loud transient is fitted and taken out, to show what it hid.

The first layer is the data. Each next one is what is left around the transients that were peeled.
A last layer shows those of the first again, without the fainter ones that were peeled beside them.
None of this depends on the other captors, and so it is the same in every slide.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray, Table
from gwsbite.data.series import true_runs
from gwsbite.search.fitting.support import extent_of
from gwsbite.search.model import Model
from gwsbite.search.parting.lone import Component, add_to, fit_lone
from gwsbite.search.parting.response import Responses
from gwsbite.search.transforms.spectrograms import OVERLAP, WINDOWS, WINDOWS_PER_TILE, spectrograms
from gwsbite.search.triggers.accounts import TileData, group_triggers, own_accounts, tile_data
from gwsbite.search.triggers.finding import Outlines, draw_triggers, find_outlines, templates_of
from gwsbite.search.triggers.tiles import Band, band_of
from gwsbite.smoothing.filtering import Grid, window
from gwsbite.smoothing.noise_model import NoiseModel

CELLS_PER_TILE = WINDOWS_PER_TILE * OVERLAP
"""A *cell* is one hop of the longest spectrogram. Layers are made of whole cells."""
AFFECTED = 3
"""Cells beyond a component's reach in which a trigger may hold some of it."""
CONTEXT = 8
"""Cells of data that are searched beyond those."""


class Finds(NamedTuple):
    """What is dear to find in a layer. It is small, and the layer is quickly made again from it."""

    outlines: Outlines
    peeled: dict[int, Component]
    """By head, in the order of their peeling."""


class Layer(NamedTuple):
    """A captor's data, less the components of the layers above."""

    samples: FloatArray
    """Of the whole stretch."""
    covered: BoolArray
    """The cells in which it differs from the layer above."""
    least: FloatArray
    """For each cell, the energy that a tile needs to be a view of what was peeled there. It is 0
    where nothing was. A fainter tile is left to the next layer."""
    moves: IntArray
    """For each of those cells, what takes a sample of the stretch to one of `data`."""
    data: TileData
    """The cells that were searched, end to end."""
    tiles: Table
    """Its triggers', timed as the stretch is."""
    accounts: Table
    kept: BoolArray
    """Which triggers are of this layer, and are not replaced by those of the next."""
    heads: IntArray
    """The trigger that stands for each of its transients."""
    transient_of: IntArray
    """For each trigger, the index of its head, or −1."""
    components: list[Component | None]
    """For each transient, if it was peeled."""
    finds: Finds
    repeats: bool = False
    """Whether its transients are those of the top layer, seen again without their neighbours."""

    def cells(self, positions: np.ndarray) -> IntArray:
        """Those in which some samples of the stretch lie."""
        cells = positions.astype(int) // (self.data.longest // CELLS_PER_TILE)
        return np.minimum(np.maximum(cells, 0), len(self.covered) - 1)


class Peeler:
    """Peels stretches of one captor. `reach` is the longest delay to any other, in samples."""

    def __init__(
        self, noise: NoiseModel, grid: Grid, reach: int, chirps: bool, model: Model
    ) -> None:
        self.band: Band = band_of(noise.band, grid.rate)
        self._noise = noise
        self._grid = grid
        self._model = model
        self._cell = self.band.longest // CELLS_PER_TILE
        self._context = CONTEXT + reach // self._cell
        self.templates = templates_of(noise, grid.rate, self.band, chirps, model)

    @cached_property
    def responses(self) -> Responses:
        return Responses(self._noise, self._grid, 2 * self.band.longest)

    def layers(self, samples: FloatArray, known: Sequence[Finds] = ()) -> list[Layer]:
        """From the top down, and then the one that repeats the top. Their finds may be known."""
        layers = list(self._descend(samples, known))
        if len(layers) > 2:
            layers.append(self._repeat(layers, known[-1] if known else None))
        return layers

    def _descend(self, samples: FloatArray, known: Sequence[Finds]) -> Iterator[Layer]:
        covered = np.ones(len(samples) // self._cell + 1, bool)
        for depth in range(self._model.effort.layers):
            layer = self._search(samples, covered, depth == 0, known[depth] if known else None)
            affected = np.zeros(len(covered), bool)
            if depth + 1 < self._model.effort.layers:
                samples = samples.copy()
                if known:
                    for component in layer.finds.peeled.values():
                        _take_out(component, layer, samples, affected)
                else:
                    layer.finds.peeled.update(self._peel(layer, samples, affected))
            covered = covered & affected
            least = self._least(layer, covered)
            yield _without(layer, layer.finds.peeled, least)
            if not layer.finds.peeled:
                return

    def _least(self, layer: Layer, below: BoolArray) -> FloatArray:
        least = np.where(below, np.inf, 0)
        for component in sorted(layer.finds.peeled.values(), key=lambda each: each.snr):
            first, last = layer.cells(np.array(component.reach(ringing=False)))
            cells = slice(max(first - 1, 0), last + 2)
            energy = self._model.geometry.explained_share * component.snr**2 / 2
            least[cells] = np.where(below[cells], energy, 0)
        return least

    def _repeat(self, layers: list[Layer], known: Finds | None) -> Layer:
        top, second, third, *_ = layers
        samples = layers[-1].samples + (top.samples - second.samples)
        layer = self._search(samples, third.covered, False, known)
        times = layer.tiles["time"][layer.heads]
        repeated = np.zeros(len(times), bool)
        for component in filter(None, top.components):
            start, end = component.reach(ringing=False)
            repeated |= (start <= times) & (times < end)
        heads = dict.fromkeys(layer.heads[repeated].tolist())
        return _without(layer, heads, np.full(len(layer.covered), np.inf))._replace(repeats=True)

    def _search(
        self, samples: FloatArray, covered: BoolArray, is_top: bool, known: Finds | None
    ) -> Layer:
        """A layer with all its triggers, and with nothing peeled."""
        joined, places = (
            (samples, np.arange(len(covered))) if is_top else self._joined(samples, covered)
        )
        maps = spectrograms(joined, self.band.longest)
        bank = (self.band, self.templates, self._model)
        finds = known or Finds(find_outlines(joined, maps, *bank), {})
        triggers = draw_triggers(finds.outlines, joined, self._grid.rate, *bank)
        data = tile_data(joined, maps, triggers, self._model)
        accounts = own_accounts(data, self._model)
        heads, transient_of = group_triggers(data, accounts, self._model)

        shifts = (places - np.arange(len(places))) * self._cell
        moves = np.zeros(len(covered), int)
        moves[places[places >= 0]] = -shifts[places >= 0]
        cells = np.clip(triggers.tiles["time"].astype(int) // self._cell, 0, len(places) - 1)
        cells[transient_of >= 0] = cells[heads][transient_of[transient_of >= 0]]
        kept = np.append(covered, False)[places[cells]]
        tiles = _moved(triggers.tiles, shifts[cells])
        return Layer(
            samples,
            covered,
            np.zeros(len(covered)),
            moves,
            data,
            tiles,
            accounts,
            kept,
            heads,
            transient_of,
            [],
            finds,
        )

    def _joined(self, samples: FloatArray, covered: BoolArray) -> tuple[FloatArray, IntArray]:
        """The covered cells and their context, and where each came from; −1 for empty ones."""
        near = np.convolve(covered, np.ones(2 * self._context + 1), "same") > 0
        # Compiled code checks no bounds, so there is room for a tile at each end.
        empty = np.full(CELLS_PER_TILE, -1)
        pieces = [
            window(samples, first * self._cell, (end - first) * self._cell)
            for first, end in true_runs(near)
        ]
        joined = np.pad(np.concatenate(pieces), len(empty) * self._cell)
        return joined, np.concatenate([empty, np.flatnonzero(near), empty])

    def _peel(self, layer: Layer, left: FloatArray, affected: BoolArray) -> dict[int, Component]:
        """By head, the loud transients that no louder one affects.

        They are taken out of the samples that are `left`, and their cells are marked.
        """
        heads = layer.heads[layer.kept[layer.heads]]
        excess = (layer.tiles["energy"] - layer.tiles["freedom"])[heads]
        loud = excess > self._model.effort.peeled_energy
        loud &= layer.accounts["glitch_odds"][heads] > self._model.learning.sure_odds
        components = {}
        for head in heads[loud][np.argsort(-excess[loud], kind="stable")].tolist():
            tile = layer.tiles[head]
            if affected[layer.cells(tile["time"])]:
                continue
            component = self._fit(left, tile)
            # A fit may stray from its tile, to a burst that is not of this layer.
            if component.risk < 0 and layer.covered[_affected_by(component, layer)].any():
                components[head] = component
                _take_out(component, layer, left, affected)
        return components

    def _fit(self, samples: FloatArray, tile: np.void) -> Component:
        """The burst at a tile."""
        size = self.responses.size
        first = round((tile["tstart"] + tile["tend"] - size) / 2)
        response = self.responses.at(tile["time"])
        return fit_lone(samples, first, extent_of(tile), response)


def _take_out(component: Component, layer: Layer, left: FloatArray, affected: BoolArray) -> None:
    add_to(left, -component.white, component.first)
    affected[_affected_by(component, layer)] = True


def _affected_by(component: Component, layer: Layer) -> slice:
    first, last = layer.cells(np.array([*component.reach(ringing=True)]))
    return slice(max(first - AFFECTED, 0), last + AFFECTED + 1)


def _without(layer: Layer, components: Mapping[int, Component | None], least: FloatArray) -> Layer:
    """The layer without the triggers that are left to the next."""
    standing = np.arange(len(layer.tiles))
    in_transient = layer.transient_of >= 0
    standing[in_transient] = layer.heads[layer.transient_of[in_transient]]
    tiles = layer.tiles.take(standing)
    replaced = np.maximum(tiles["energy"] - tiles["freedom"], 0) < least[layer.cells(tiles["time"])]
    kept = layer.kept & (~replaced | np.isin(standing, list(components)))
    heads = layer.heads[kept[layer.heads]]
    return layer._replace(
        least=least,
        kept=kept,
        heads=heads,
        transient_of=np.where(kept & in_transient, np.searchsorted(heads, standing), -1),
        components=[components.get(head) for head in heads.tolist()],
    )


def _moved(tiles: Table, shifts: IntArray) -> Table:
    """The tiles, later by whole cells."""
    moved = tiles.copy()
    for column in ("time", "tstart", "tend", "first"):
        moved[column] += shifts
    frames = np.where(tiles["grid"] < 0, 0, shifts * OVERLAP // np.take(WINDOWS, tiles["grid"]))
    moved["first_frame"] += frames
    moved["end_frame"] += frames
    return moved
