"""All that is found in one captor before it is compared with the others."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray, Table
from gwsbite.search.glitches.transients import are_echoes, group_triggers
from gwsbite.search.settings import Pipeline
from gwsbite.search.stretch import Ring, Stretch
from gwsbite.search.transforms.spectrograms import spectrograms
from gwsbite.search.triggers.accounts import Host, make_host, own_accounts
from gwsbite.search.triggers.chirps import whitened_chirps
from gwsbite.search.triggers.finding import find_triggers
from gwsbite.search.triggers.tiles import Band, band_of
from gwsbite.search.triggers.tracks import NO_TRACKS, LongView, Tracks, find_tracks


class Scan(NamedTuple):
    """One captor of a stretch. Its transients are numbered from 0, whatever their kind."""

    name: str
    ring: Ring
    band: Band
    sensitivity: FloatArray
    """The inverse of the noise's amplitude, at the frequencies of the longest tile."""
    host: Host
    accounts: Table
    """An OWN_ACCOUNT for each of the host's triggers."""
    transient_of: IntArray
    """The transient of each of them, or −1."""
    heads: IntArray
    """The one that stands for each short transient."""
    echoes: BoolArray
    """Which of those are echoes. They start no candidate."""
    view: LongView | None
    tracks: Tracks
    transient_of_track: IntArray

    @property
    def short_transients(self) -> Table:
        """Their tiles."""
        return self.host.triggers.tiles[self.heads]

    @property
    def long_transients(self) -> Table:
        return self.tracks.tiles[self.transient_of_track >= 0]


def scan(stretch: Stretch, q: int, pipeline: Pipeline, tracks: Tracks | None = None) -> Scan:
    """Of the stretch's captor q. Its tracks are dear to find, and may be given."""
    model = pipeline.model
    name = stretch.network[q]
    captor = stretch.captors[name]
    samples = stretch.samples[q]
    rate = captor.grid.rate
    band = band_of(captor.noise.band, rate)
    maps = spectrograms(samples, band.longest)
    spectrum = captor.noise.spectrum
    chirps = whitened_chirps(rate, band, spectrum, model) if pipeline.search.chirps else None
    triggers = find_triggers(samples, maps, rate, band, chirps, model)
    host = make_host(samples, maps, triggers, model)
    accounts = own_accounts(host, model)
    heads, transient_of = group_triggers(host, accounts, model)

    view = None
    if pipeline.search.tracks:
        view = LongView(captor, stretch.ring, pipeline.search.longest)
    if tracks is None:
        tracks = find_tracks(view, model) if view else NO_TRACKS
    numbers = len(heads) + np.cumsum(tracks.are_transients) - 1
    return Scan(
        name=name,
        ring=stretch.ring,
        band=band,
        sensitivity=1 / captor.noise.floor(fft.rfftfreq(band.longest, 1 / rate)),
        host=host,
        accounts=accounts,
        transient_of=transient_of,
        heads=heads,
        echoes=are_echoes(triggers.tiles[heads], rate, model.learning),
        view=view,
        tracks=tracks,
        transient_of_track=np.where(tracks.are_transients, numbers, -1),
    )
