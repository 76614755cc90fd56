"""All that is found in one captor before it is compared with the others."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import FloatArray, IntArray, Table
from gwsbite.network import LONGEST_DELAY
from gwsbite.search.parting.layers import Finds, Layer, Peeler
from gwsbite.search.parting.lone import Component
from gwsbite.search.settings import Pipeline
from gwsbite.search.stretch import OVERHANG, Ring, Stretch, cut
from gwsbite.search.triggers.tiles import Band, longest_tile
from gwsbite.search.triggers.tracks import NO_TRACKS, LongView, Tracks, find_tracks
from gwsbite.smoothing.noise_model import Whitened


class Transient(NamedTuple):
    """A short burst that stands clear of the noise in one captor, whatever its cause."""

    depth: int
    """The index of its layer."""
    tile: np.void
    """The trigger that fits it best."""
    account: np.void
    component: Component | None
    """If it was loud enough to be peeled."""


class ScanNotes(NamedTuple):
    """What is dearer to find again than to keep, from one pass to the next."""

    layers: list[Finds]
    tracks: Tracks


class Scan(NamedTuple):
    """One captor of a stretch. Its transients are numbered from 0, whatever their kind."""

    name: str
    ring: Ring
    band: Band
    sensitivity: FloatArray
    """The inverse of the noise's amplitude, at the frequencies of the longest tile."""
    peeler: Peeler
    layers: list[Layer]
    transient_of: list[IntArray]
    """For each layer, the transient of each of its triggers, or −1."""
    transients: list[Transient]
    """The short ones."""
    view: LongView | None
    tracks: Tracks
    transient_of_track: IntArray

    @property
    def notes(self) -> ScanNotes:
        return ScanNotes([layer.finds for layer in self.layers], self.tracks)

    @property
    def transient_tiles(self) -> Table:
        """The trigger that stands for each transient, short or long."""
        short = [layer.tiles[layer.heads] for layer in self.layers]
        return np.concatenate([*short, self.tracks.tiles[self.transient_of_track >= 0]])


def with_room(
    captors: Mapping[str, Whitened], start: float, end: float, pipeline: Pipeline
) -> Stretch:
    """A stretch with room for a tile on each side, as compiled code checks no bounds."""
    rate = next(iter(captors.values())).grid.rate
    seconds = OVERHANG + pipeline.search.max_delay
    return cut(captors, start, end, 2 * longest_tile(rate) + round(seconds * rate))


def scan(stretch: Stretch, q: int, pipeline: Pipeline, notes: ScanNotes | None = None) -> Scan:
    """Of the stretch's captor q. It is quicker with the notes of an earlier scan."""
    model = pipeline.model
    name = stretch.network[q]
    captor = stretch.captors[name]
    grid = stretch.ring.grid
    reach = round(max(pipeline.search.max_delay, LONGEST_DELAY) * grid.rate)
    peeler = Peeler(captor.noise, grid, reach, pipeline.search.chirps, model)
    layers = peeler.layers(stretch.samples[q], notes.layers if notes else ())
    transients: list[Transient] = []
    transient_of = []
    for depth, layer in enumerate(layers):
        own = layer.transient_of
        transient_of.append(np.where(own < 0, -1, own + len(transients)))
        transients += [
            Transient(depth, layer.tiles[head], layer.accounts[head], component)
            for head, component in zip(layer.heads, layer.components, strict=True)
        ]

    view = None
    if pipeline.search.tracks:
        view = LongView(captor, stretch.ring, pipeline.search.longest)
    tracks = NO_TRACKS
    if view:
        tracks = notes.tracks if notes else find_tracks(view, model)
    numbers = len(transients) + np.cumsum(tracks.are_transients) - 1
    return Scan(
        name=name,
        ring=stretch.ring,
        band=peeler.band,
        sensitivity=1 / captor.noise.floor(fft.rfftfreq(peeler.band.longest, 1 / grid.rate)),
        peeler=peeler,
        layers=layers,
        transient_of=transient_of,
        transients=transients,
        view=view,
        tracks=tracks,
        transient_of_track=np.where(tracks.are_transients, numbers, -1),
    )
