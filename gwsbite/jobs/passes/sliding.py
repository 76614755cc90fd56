"""The pass that makes a run's time slides."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from gwsbite.jobs.compute.workers import StoredResults, Workers
from gwsbite.jobs.folder.digests import digest_of
from gwsbite.jobs.folder.results import Failure
from gwsbite.jobs.folder.store import ChunkStore
from gwsbite.jobs.passes.searching import Searched
from gwsbite.jobs.plan import Chunk
from gwsbite.search.conditioning import NoiseModels
from gwsbite.search.judging import Judged, slide_task
from gwsbite.search.methods import wanted_background
from gwsbite.search.records import ChunkResult, SlideTask, StretchResult
from gwsbite.search.results import Slid
from gwsbite.search.searcher import Searcher
from gwsbite.search.significance.background import thinned
from gwsbite.search.significance.schedule import MOST_BATCHES, SlideBatch, schedule

BACKGROUND_KEPT = 100_000
"""About how many of a run's slid candidates are stored one by one."""
FEWEST_KEPT = 16
"""Of each stretch's."""
NO_SLIDES = "no time slides"


class StoredSlides(Sequence[Slid]):
    """Those of each stretch in turn. They stay on disk until they are asked for."""

    def __init__(self, by_chunk: StoredResults) -> None:
        self._places = [(n, k) for n, each in enumerate(by_chunk) for k in range(len(each))]
        self._load = lru_cache(maxsize=1)(by_chunk.__getitem__)

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: Any) -> Any:
        n, k = self._places[index]
        return self._load(n)[k]


def slide_chunks(
    searched: Searched,
    judged: list[Judged],
    chunks: list[int],
    workers: Workers,
    failures: list[Failure],
) -> StoredSlides:
    """The run's time slides. A chunk that fails is added to `failures`."""
    pipeline = searched.searcher.pipeline
    segments = [each.segment for each in judged]
    while True:
        batches = schedule(segments, wanted_background(pipeline), pipeline)
        held, results = _slide(searched, judged, chunks, batches, workers)
        lost = {held[n]: each for n, each in results.lost.items()}
        if not lost:
            return StoredSlides(results)
        for chunk, each in sorted(lost.items()):
            failures.append(Failure(*searched.spans[chunk], f"{NO_SLIDES}: {each.cause}"))
        # Weights count on all of a stretch's slides, so the lost ones must be made elsewhere.
        segments = [
            segment._replace(is_open=False) if chunk in lost else segment
            for segment, chunk in zip(segments, chunks, strict=True)
        ]


def _slide(
    searched: Searched,
    judged: list[Judged],
    chunks: list[int],
    batches: list[list[SlideBatch]],
    workers: Workers,
) -> tuple[list[int], StoredResults]:
    """The chunks that have batches, and the outcome of each one's."""
    stretches_in = defaultdict(list)
    for stretch, chunk in enumerate(chunks):
        if batches[stretch]:
            stretches_in[chunk].append(stretch)
    held = list(stretches_in)
    keep = max(FEWEST_KEPT, BACKGROUND_KEPT // max(len(judged), 1))

    @lru_cache(maxsize=2)
    def loaded(chunk: int) -> ChunkResult:
        return searched.results[chunk]

    def results_in(chunk: int) -> dict[float, StretchResult]:
        return {each.start: each for each in loaded(chunk).stretches}

    @lru_cache(maxsize=MOST_BATCHES)
    def result_of(stretch: int) -> StretchResult:
        """Without its notes, which only its own slides need."""
        return replace(results_in(chunks[stretch])[judged[stretch].findings.start], notes=[])

    def work(n: int) -> partial[list[Slid]]:
        index = held[n]
        noise = loaded(index).noise
        own = results_in(index)
        tasks = [slide_task(k, batches[k], judged, result_of) for k in stretches_in[index]]
        tasks = [task._replace(notes=own[task.start].notes) for task in tasks]
        return partial(_slide_one, searched.chunk(index), searched.searcher, noise, tasks, keep)

    # Every slide depends on the glitches, and so on every chunk.
    run = digest_of((searched.results.names, sorted(searched.results.lost)))
    digests = {each: digest_of((run, [batches[k] for k in stretches_in[each]])) for each in held}
    names = [f"slides-{chunk}-{digest}" for chunk, digest in digests.items()]
    return held, workers.run_to_disk("Sliding", names, work, ChunkStore(workers.folder))


def _slide_one(
    chunk: Chunk, searcher: Searcher, noise: NoiseModels | None, tasks: list[SlideTask], keep: int
) -> list[Slid]:
    white = searcher.whiten(chunk.read(), noise)
    return [thinned(each, keep) for each in searcher.slide(white, tasks, chunk.wanted)]
