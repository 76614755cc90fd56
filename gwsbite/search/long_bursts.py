"""The tracks of a stretch, on their way to the candidates and slides that all triggers share."""

from collections.abc import Iterator, Sequence

import numpy as np

from gwsbite.search.conditioning import spared
from gwsbite.search.ranking.scan import Scan
from gwsbite.search.ranking.track_pursuit import LongHost, TrackPursuit, number_transients
from gwsbite.search.settings import Pipeline
from gwsbite.search.stretch import Stretch
from gwsbite.search.triggers.tracks import LongView, Tracks
from gwsbite.smoothing.filtering import Grid


def long_views(stretch: Stretch, pipeline: Pipeline) -> list[LongView]:
    """Each captor's; or none, if no long bursts are sought."""
    if not pipeline.search.tracks:
        return []
    captors = stretch.captors.items()
    return [LongView(each, stretch.ring, spared(name, pipeline)) for name, each in captors]


class Tracker:
    """Makes the pursuits of any stretch's tracks in one stretch's captors."""

    def __init__(
        self,
        stretch: Stretch,
        scans: Sequence[Scan],
        views: Sequence[LongView],
        tracks: Sequence[Tracks],
        transients: Sequence[int],
        pipeline: Pipeline,
    ) -> None:
        self._network = stretch.network
        self._scans = scans
        self._pipeline = pipeline
        self._hosts = [
            LongHost(view, own, number_transients(own, count))
            for view, own, count in zip(views, tracks, transients, strict=False)
        ]
        self.lengths = views[0].lengths if views else []
        """Of the windows. Finish with one before the next, as only one spectrogram is kept."""

    def pursuits(
        self, length: int, tracks: Sequence[Tracks], transients: Sequence[int], grid: Grid
    ) -> Iterator[TrackPursuit]:
        """Of each captor's tracks of this window, given how many transients it has in all."""
        overrun = self._pipeline.model.tracks.overrun
        longest = overrun * self._pipeline.search.longest * grid.rate
        for q, (tiles, paths, are_transients) in enumerate(tracks):
            wanted = np.array([each.length == length for each in paths], bool)
            rows = np.flatnonzero(wanted & (tiles["tend"] - tiles["tstart"] <= longest))
            if len(rows):
                some = Tracks(tiles[rows], [paths[row] for row in rows], are_transients[rows])
                numbers = number_transients(tracks[q], transients[q])[rows]
                yield TrackPursuit(
                    some, numbers, q, grid, self._network, self._scans, self._hosts, self._pipeline
                )
