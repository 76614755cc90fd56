"""The first pass of `clean`: each chunk's glitches, on their captors' own grids."""

from dataclasses import dataclass
from functools import partial

from gwsbite._version import __version__
from gwsbite.data import Segments, Series
from gwsbite.data.segments import at_least
from gwsbite.jobs.compute.workers import StoredResults, Workers
from gwsbite.jobs.folder.code_digest import code_digest
from gwsbite.jobs.folder.store import ChunkStore
from gwsbite.jobs.plan import Chunk, Plan
from gwsbite.jobs.spans import Span
from gwsbite.search.cleaning import Glitch, find_glitches
from gwsbite.search.searcher import Searcher, White
from gwsbite.smoothing.filtering import Grid, resampled

Reasons = dict[str, Segments]
"""Times, by why no glitch was sought in them. Where several reasons hold, the first counts."""


@dataclass(frozen=True)
class Found:
    """The result of one chunk."""

    glitches: list[Glitch]
    left_out: dict[str, Reasons]
    """By captor."""
    alone: Segments
    """The times at which glitches were sought with a single captor."""


def find_in_chunks(
    plan: Plan, spans: list[Span], searcher: Searcher, protected: Segments, workers: Workers
) -> StoredResults:
    """A Found, or Lost, for each span. They are kept in the workers' folder, to resume from."""

    def arguments(index: int) -> tuple[Chunk, Searcher, Segments]:
        near = Segments([spans[index]]).padded(searcher.margin)
        return plan.chunk(spans[index], searcher.margin), searcher, near & protected

    def name(index: int) -> str:
        chunk, *settings = arguments(index)
        return f"{spans[index][0]:.0f}-{chunk.digest(*settings, __version__, code_digest())}"

    return workers.run_to_disk(
        "Finding glitches",
        [name(index) for index in range(len(spans))],
        lambda index: partial(_find_in_one, *arguments(index)),
        ChunkStore(workers.folder),
    )


def _find_in_one(chunk: Chunk, searcher: Searcher, protected: Segments) -> Found:
    series = chunk.read()
    white = searcher.whiten(series)
    glitches = find_glitches(searcher, white, chunk.wanted, protected)
    searched = _searched(searcher, white, chunk.wanted)
    left_out = {
        captor: _reasons(captor, series, white, chunk.wanted - searched.get(captor, Segments()))
        for captor in chunk.recording.captors
    }
    alone = at_least(1, searched.values()) - at_least(2, searched.values())
    return Found([_on_grid(each, series[each.captor]) for each in glitches], left_out, alone)


def _searched(searcher: Searcher, white: White, wanted: Segments) -> dict[str, Segments]:
    spans: dict[str, list[Span]] = {captor: [] for captor in white}
    for stretch in searcher.stretches(white, wanted):
        for captor in stretch.network:
            spans[captor] += stretch.times
    return {captor: Segments(each) for captor, each in spans.items()}


def _reasons(captor: str, series: dict[str, Series], white: White, missed: Segments) -> Reasons:
    present = series[captor].valid() if captor in series else Segments()
    reasons = {"missing or constant samples": missed - present}
    if captor not in white:
        return reasons | {"too short, or too empty in the band, to estimate the noise": missed}
    return reasons | {
        "within the whitening filter's reach of an edge": missed - white[captor].valid,
        "too few other captors to compare with": missed,
    }


def _on_grid(glitch: Glitch, own: Series) -> Glitch:
    """The same glitch, at the rate and on the steps of its captor's samples."""
    steps = Grid.of(own)
    first = steps.sample(glitch.strain.start)
    grid = Grid(own.start + first / own.rate, own.rate, steps.sample(glitch.strain.end) - first)
    return glitch._replace(strain=Series(resampled(glitch.strain, grid), grid.start, grid.rate))
