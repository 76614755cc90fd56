"""The first pass of a search: the real data of each chunk, and the glitches that they teach."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gwsbite.jobs.compute.failures import Lost
from gwsbite.jobs.compute.workers import StoredResults, Workers
from gwsbite.jobs.folder.store import ChunkStore
from gwsbite.jobs.passes.witnessing import fit_witnesses
from gwsbite.jobs.plan import Chunk, Plan
from gwsbite.jobs.spans import Span
from gwsbite.search.conditioning import NoiseModels
from gwsbite.search.judging import GlitchModels, Judged, judge, learn_glitches
from gwsbite.search.methods import wanted_background
from gwsbite.search.records import ChunkResult, StretchResult
from gwsbite.search.results import Network
from gwsbite.search.searcher import Searcher
from gwsbite.search.settings import Pipeline
from gwsbite.search.significance.schedule import shortest_step
from gwsbite.search.stretch import BRIEF

SPARE_ROOM = 1 / 8
"""Triggers are kept for travel, unless this share of the slides that the planned stretches hold
would do. Faults in the samples may yet cut the stretches shorter."""


@dataclass(frozen=True)
class Searched:
    """The first pass's results, which stay on disk: a month of them would not fit in memory."""

    plan: Plan
    spans: list[Span]
    searcher: Searcher
    results: StoredResults

    def chunk(self, index: int) -> Chunk:
        """With the data that were searched."""
        return self.plan.chunk(self.spans[index], self.searcher.margin)

    def noise(self, index: int) -> NoiseModels | None:
        """What was fitted to a chunk, unless its search failed."""
        result = self.results[index]
        return None if isinstance(result, Lost) else result.noise

    def stretches(self) -> Iterator[tuple[int, StretchResult]]:
        """Each, with the index of its chunk."""
        for index, result in enumerate(self.results):
            if not isinstance(result, Lost):
                yield from ((index, each) for each in result.stretches)

    def glitches(self) -> GlitchModels:
        """As these data teach them."""
        return learn_glitches((each for _, each in self.stretches()), self.searcher.pipeline.model)

    def judged(self, glitches: GlitchModels) -> tuple[list[Judged], list[int]]:
        """Every stretch, and the index of the chunk that each is in."""
        judged = []
        chunks = []
        for index, result in self.stretches():
            judged.append(judge(result, glitches, self.searcher.pipeline.model))
            chunks.append(index)
        return judged, chunks


def search_chunks(
    plan: Plan, spans: list[Span], pipeline: Pipeline, workers: Workers, longest_hole: float = BRIEF
) -> Searched:
    """Finished chunks are kept in the workers' folder, so that the pass can resume."""
    plan = fit_witnesses(plan, workers)
    searcher = Searcher(pipeline, plan.min_captors, longest_hole)
    settings = (searcher, _homebound(plan, spans, pipeline))

    def chunk(index: int) -> Chunk:
        return plan.chunk(spans[index], searcher.margin)

    names = [f"{start:.0f}-{chunk(k).digest(*settings)}" for k, (start, _) in enumerate(spans)]
    results = workers.run_to_disk(
        "Searching",
        names,
        lambda index: partial(_search_one, chunk(index), *settings),
        ChunkStore(workers.folder),
    )
    return Searched(plan, spans, searcher, results)


def _homebound(plan: Plan, spans: list[Span], pipeline: Pipeline) -> list[Network]:
    """The networks whose stretches hold enough slides at home, so that no trigger need travel."""
    networks = []
    seams = np.unique(spans)
    for network, times in plan.networks().items():
        at_home = 0.0
        for start, end in times.bridged(BRIEF):
            first, last = np.searchsorted(seams, [start, end])
            pieces = np.diff([start, *seams[first:last], end])
            at_home += np.sum(pieces**2) / shortest_step(pipeline)
        if wanted_background(pipeline) <= SPARE_ROOM * at_home:
            networks.append(network)
    return networks


def _search_one(chunk: Chunk, searcher: Searcher, homebound: list[Network]) -> ChunkResult:
    result = searcher.scan_chunk(chunk.read(), chunk.wanted)
    stretches = [
        replace(each, triggers=[]) if each.network in homebound else each
        for each in result.stretches
    ]
    if not (wanted_background(searcher.pipeline) or searcher.pipeline.full_slides):
        stretches = [replace(each, notes=[]) for each in stretches]
    return replace(result, stretches=stretches)
