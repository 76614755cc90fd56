"""The two passes over one chunk. Each is a pure function of its samples and its arguments."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from gwsbite.data import Segments, Series
from gwsbite.data.segments import at_least, overlaps
from gwsbite.search.methods import method_of
from gwsbite.search.results import Slid
from gwsbite.search.settings import Pipeline
from gwsbite.search.sighting import ChunkResult, Errand
from gwsbite.search.stretch import OVERHANG, Stretch, cut
from gwsbite.search.triggers.tiles import longest_tile
from gwsbite.search.triggers.tracks import REACH
from gwsbite.smoothing.whitening import Whitened

TILE_SECONDS = 3.0
"""Enough for the longest tile, at the default rate."""


def margin(pipeline: Pipeline) -> float:
    """The seconds of data that the search wants on each side of a chunk."""
    for_tracks = REACH * pipeline.search.longest if pipeline.search.tracks else 0.0
    return pipeline.whiten.segment / 2 + OVERHANG + TILE_SECONDS + for_tracks


def search_chunk(
    series: Mapping[str, Series], wanted: Segments, pipeline: Pipeline, min_captors: int
) -> ChunkResult:
    """Search the wanted times wherever enough captors have usable data."""
    method = method_of(pipeline)
    whitened = method.whiten(series, pipeline) if series else {}
    stretches = _stretches(whitened, wanted, pipeline, min_captors)
    sightings = [method.search(stretch, pipeline) for stretch in stretches]

    finite = {name: each.valid() for name, each in series.items()}
    present = wanted & at_least(min_captors, finite.values())
    estimated = wanted & at_least(min_captors, (finite[name] for name in whitened))
    clear = wanted & at_least(min_captors, (each.valid for each in whitened.values()))
    left_out = {
        "missing or constant samples": wanted - present,
        "too short, or too empty in the band, to estimate the noise": present - estimated,
        "no band in common": clear - Segments((each.start, each.end) for each in sightings),
        "within the whitening filter's reach of an edge": estimated - clear,
    }
    return ChunkResult(sightings, {reason: times for reason, times in left_out.items() if times})


def slide_chunk(
    series: Mapping[str, Series],
    wanted: Segments,
    pipeline: Pipeline,
    min_captors: int,
    errands: Sequence[Errand],
) -> list[Slid]:
    """Make the slides of each errand, round one of the stretches that `search_chunk` found."""
    method = method_of(pipeline)
    whitened = method.whiten(series, pipeline)
    by_start = {errand.start: errand for errand in errands}
    results = []
    for stretch in _stretches(whitened, wanted, pipeline, min_captors):
        if errand := by_start.get(stretch.start):
            at_home = errand.own.slides * stretch.ring.seconds
            of_guests = sum(each.visit.slides * each.ring.seconds for each in errand.guests)
            candidates = method.slide(stretch, errand, pipeline)
            results.append(Slid(stretch.network, at_home + of_guests, at_home, candidates))
    return results


def _stretches(
    whitened: Mapping[str, Whitened], wanted: Segments, pipeline: Pipeline, min_captors: int
) -> Iterator[Stretch]:
    usable = {name: each.valid & wanted for name, each in whitened.items()}
    for network, start, end in overlaps(usable):
        captors = {name: whitened[name] for name in network}
        if len(network) >= min_captors and _share_a_band(captors):
            # There is room on each side for a tile, as compiled code checks no bounds.
            seconds = OVERHANG + pipeline.search.max_delay
            rate = whitened[network[0]].grid.rate
            room = 2 * longest_tile(rate) + round(seconds * rate)
            yield cut(captors, start, end, room)


def _share_a_band(captors: Mapping[str, Whitened]) -> bool:
    bands = sorted(each.band for each in captors.values())
    return len(bands) == 1 or any(low < high for (_, high), (low, _) in pairwise(bands))
