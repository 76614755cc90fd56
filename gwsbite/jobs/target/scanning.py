"""What the passes after the first share: each scans some chunks again."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from gwsbite.jobs.compute.failures import Lost
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.folder.digests import digest_of
from gwsbite.jobs.folder.results import Failure
from gwsbite.jobs.folder.store import ChunkStore
from gwsbite.jobs.passes.searching import Searched
from gwsbite.jobs.plan import Chunk
from gwsbite.search.conditioning import NoiseModels
from gwsbite.search.judging import GlitchModels
from gwsbite.search.results import Network
from gwsbite.search.searcher import Searcher
from gwsbite.search.stretch import Ring
from gwsbite.search.targeting.aiming import Scanned


class SearchedStretch(NamedTuple):
    """A stretch that the first pass searched, and the index of its chunk."""

    chunk: int
    network: Network
    start: float
    end: float
    ring: Ring

    @property
    def span(self) -> tuple[float, float]:
        return self.start, self.end

    def meets(self, start: float, end: float) -> bool:
        return self.start < end and start < self.end


class ChunkContext(NamedTuple):
    """What a worker is told of a chunk."""

    chunk: Chunk
    searcher: Searcher
    noise: NoiseModels | None
    glitches: GlitchModels

    def scanned(self, stretch: SearchedStretch) -> Scanned:
        white = self.searcher.whiten(self.chunk.read(), self.noise)
        stretches = self.searcher.stretches(white, self.chunk.wanted)
        own = min(stretches, key=lambda each: abs(each.start - stretch.start))
        return Scanned(own, self.searcher.pipeline, self.glitches)


@dataclass(frozen=True)
class Passes:
    """The first pass's results, and who makes the others. Work that is lost joins `failures`."""

    searched: Searched
    glitches: GlitchModels
    workers: Workers
    failures: list[Failure]

    def stretches(self) -> list[SearchedStretch]:
        return [
            SearchedStretch(index, each.network, each.start, each.end, each.ring)
            for index, each in self.searched.stretches()
        ]

    def run(
        self,
        stage: str,
        work: Callable[..., Any],
        tasks: Sequence[tuple[SearchedStretch, Any]],
        *given: Any,
    ) -> Iterator[tuple[int, Any]]:
        """The index and result of each `work(context, stretch, task)` that does not fail.

        Results are stored, so that the pass can resume. `given` is whatever else they depend on.
        """
        searched = self.searched

        def task(n: int) -> partial[Any]:
            index = tasks[n][0].chunk
            noise = searched.noise(index)
            context = ChunkContext(searched.chunk(index), searched.searcher, noise, self.glitches)
            return partial(work, context, *tasks[n])

        # The glitches, and so every result, depend on every chunk.
        run = digest_of((stage, searched.results.names, sorted(searched.results.lost), given))
        names = [f"target-{digest_of((run, each))}" for each in tasks]
        results = self.workers.run_to_disk(stage, names, task, ChunkStore(self.workers.folder))
        for n, result in enumerate(results):
            if isinstance(result, Lost):
                cause = f"{stage.lower()}: {result.cause}"
                self.failures.append(Failure(*tasks[n][0].span, cause))
            else:
                yield n, result
