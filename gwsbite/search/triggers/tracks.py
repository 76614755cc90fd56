"""Tracks: triggers that follow a line in frequency, or a narrow band, for many seconds."""

import math
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import BoolArray, ComplexArray, IntArray, Table
from gwsbite.data import Series
from gwsbite.search.model import Model
from gwsbite.search.model.odds import SECOND, evidence
from gwsbite.search.model.tracks import TrackPrior
from gwsbite.search.stretch import Ring
from gwsbite.search.transforms.long_frames import ENERGY_PER_POWER, Frames, long_frames
from gwsbite.search.triggers.finding import log_scattering
from gwsbite.search.triggers.long_inspirals import find_inspirals
from gwsbite.search.triggers.paths import LEG, Path, find_paths
from gwsbite.search.triggers.tiles import blank, longest_tile
from gwsbite.smoothing.filtering import Grid, filtered, window
from gwsbite.smoothing.noise_model import Whitened

LENGTHS = (128, 256, 512, 1024, 2048, 4096)
"""Of the windows, in samples. At higher rates than the default they keep their seconds."""
REACH = 0.6
"""The data on each side of a stretch, as a share of the longest burst. A burst whose middle lies in
the stretch is then seen whole."""
LINE = 1.5
"""A line with this many times the floor's amplitude is cut out before tracks are sought."""
NOTCH_SAMPLES = 8 * SECOND
"""The length of the filter that does so."""
NEAR = 4
"""Cells within which two tracks hold the same energy."""
SAME = 0.5
"""A track is dropped if a better one runs near this share of it."""


class Track(NamedTuple):
    """A pixel in each frame of one spectrogram, from frame `first` on."""

    length: int
    first: int
    cells: IntArray
    values: ComplexArray
    """Tamed."""
    energy: float
    """Untamed."""
    score: float

    @property
    def frames(self) -> IntArray:
        return self.first + np.arange(len(self.cells))

    def share_near(self, other: "Track", later: float = 0.0) -> float:
        """The share of its frames in which the other runs near it, once it is moved `later`."""
        ratio = self.length / other.length
        places = (self.frames + 1) * ratio - 1 + 2 * later / other.length - other.first
        theirs = np.interp(places, np.arange(len(other.cells)), other.cells, np.inf, np.inf)
        return float(np.mean(np.abs(theirs * ratio - self.cells) <= NEAR * max(ratio, 1)))


class Tracks(NamedTuple):
    """One captor's, each with its tile."""

    tiles: Table
    paths: list[Track]
    are_transients: BoolArray


NO_TRACKS = Tracks(blank(0), [], np.zeros(0, bool))


class LongView:
    """One captor's data far around a stretch, without lines. It keeps its latest spectrogram."""

    def __init__(self, captor: Whitened, ring: Ring, seconds: float) -> None:
        self.grid = ring.grid
        self.longest = seconds * ring.grid.rate
        scale = 1 << max(round(math.log2(ring.grid.rate / SECOND)), 0)  # for the transform
        self._scale = scale
        self.lengths = [each * scale for each in LENGTHS if each * scale * LEG <= 2 * self.longest]
        reach = math.ceil(REACH * self.longest) + LENGTHS[-1] * scale
        self._origin = ring.first - reach
        start = ring.grid.start + self._origin / ring.grid.rate
        self._valid = Grid(start, ring.grid.rate, ring.size + 2 * reach).mask(captor.valid)
        self._samples = window(captor.samples, captor.grid.sample(start), len(self._valid))
        self._samples = self._without_lines(captor)
        self._latest: Frames | None = None

    def frames(self, length: int) -> Frames:
        if self._latest is None or self._latest.length != length:
            self._latest = None  # so that two are never held at once
            self._latest = long_frames(self._samples, self._valid, self._origin, length)
        return self._latest

    def _without_lines(self, captor: Whitened) -> np.ndarray:
        seconds = NOTCH_SAMPLES * self._scale / self.grid.rate
        hertz = np.arange(NOTCH_SAMPLES * self._scale // 2 + 1) / seconds
        spectrum = captor.noise.spectrum
        is_line = (
            np.interp(hertz, spectrum.frequencies, spectrum.amplitudes / spectrum.floor) > LINE
        )
        gains = np.where(is_line, 0.0, 1.0)
        series = Series(self._samples, 0.0, self.grid.rate)
        return filtered(series, gains, seconds, Grid.of(series))


def find_tracks(view: LongView, model: Model) -> Tracks:
    """The tracks of all the spectrograms, but for those that a better one runs along."""
    found = []
    tables = [blank(0)]
    for length in view.lengths:
        frames = view.frames(length)
        for path in _long_paths(frames, view.grid.rate, model):
            values = frames.read(path.frames, path.cells)
            energy = frames.energy(path.frames, path.cells)
            found.append(Track(length, path.first, path.cells, values, energy, path.score))
            tables.append(_tile(found[-1], frames, view.grid.rate, model))
    tiles = np.concatenate(tables)
    kept = np.zeros(len(found), bool)
    for i in np.argsort(-tiles["signal_odds"], kind="stable"):
        better = np.flatnonzero(kept & meeting(tiles, tiles[i]))
        kept[i] = all(found[i].share_near(found[j]) < SAME for j in better)
    paths = [found[i] for i in np.flatnonzero(kept)]
    are_transients = np.array([each.score > model.tracks.transient_score for each in paths], bool)
    return Tracks(tiles[kept], paths, are_transients)


def meeting(tiles: Table, tile: np.void | Table, later: float | IntArray = 0.0) -> BoolArray:
    """Which tiles share time and frequency with one, or each with its own, moved `later`."""
    in_time = (tiles["tstart"] < tile["tend"] + later) & (tiles["tend"] > tile["tstart"] + later)
    return in_time & (tiles["fstart"] < tile["fend"]) & (tiles["fend"] > tile["fstart"])


def _long_paths(frames: Frames, rate: float, model: Model) -> list[Path]:
    prior = model.tracks
    tile_frames = round(longest_tile(rate) / frames.hop)
    paths = find_paths(frames.tamed, prior)
    free = [path for path in paths if not _is_brief(path, tile_frames, prior)]
    inspirals = find_inspirals(frames.tamed, frames.length / rate, model)
    brief_frames = round(prior.inspiral_seconds * rate / frames.hop)
    return free + [path for path in inspirals if not _is_brief(path, brief_frames, prior)]


def _is_brief(path: Path, tile_frames: int, prior: TrackPrior) -> bool:
    """Whether a short burst, which has triggers of its own, gives the path most of its score."""
    sums = np.append(0, np.cumsum(path.gains))
    if len(path.gains) <= tile_frames:
        return True
    return bool(np.max(sums[tile_frames:] - sums[:-tile_frames]) > prior.brief_share * path.score)


def _tile(track: Track, frames: Frames, rate: float, model: Model) -> Table:
    tile = blank(1)
    power = np.abs(track.values) ** 2
    times = frames.origin + (track.frames + 1) * frames.hop
    frequencies = track.cells / (2 * track.length)
    tile["time"] = np.average(times, weights=power)
    tile["tstart"] = times[0] - frames.hop
    tile["tend"] = times[-1] + frames.hop
    tile["frequency"] = max(np.average(frequencies, weights=power), 1 / track.length)
    tile["fstart"] = max(frequencies.min() - 1 / track.length, 0)
    tile["fend"] = min(frequencies.max() + 1 / track.length, 0.5)
    energy = ENERGY_PER_POWER * float(power.sum())
    freedom = ENERGY_PER_POWER * len(power)
    tile["energy"] = energy
    tile["freedom"] = freedom
    tile["signal_odds"] = track.score - model.tracks.chance_score
    # The share of all signals that gives these odds. Glitches are spread over the tracks alike.
    log_share = tile["signal_odds"] - evidence(energy, freedom, model.signals.slope)
    tile["log_signal_share"] = log_share
    tile["log_glitch_share"] = log_share + log_scattering(tile["frequency"] * rate, model.glitches)
    return tile
