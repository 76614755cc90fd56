"""The passes of a search: the real data, the glitches that they teach, and the time slides."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial

from gwsbite.data import Segments
from gwsbite.jobs.compute.failures import Lost
from gwsbite.jobs.compute.workers import StoredResults, Workers
from gwsbite.jobs.folder.digests import digest_of
from gwsbite.jobs.folder.results import Failure
from gwsbite.jobs.folder.store import ChunkStore
from gwsbite.jobs.plan import Chunk, Plan, Span
from gwsbite.search.chunk import margin, search_chunk, slide_chunk
from gwsbite.search.glitches.learning import GlitchModel
from gwsbite.search.judging import Judged, errand_for, judge
from gwsbite.search.methods import wanted_background
from gwsbite.search.results import Network, Slid
from gwsbite.search.settings import Pipeline
from gwsbite.search.sighting import ChunkResult, Errand, Sighting
from gwsbite.search.significance.background import thinned
from gwsbite.search.significance.schedule import MOST_VISITS, Visit, schedule, shortest_step

BACKGROUND_KEPT = 100_000
"""About how many of a run's slid candidates are stored one by one."""
FEWEST_KEPT = 16
"""Of each stretch's."""
NO_SLIDES = "no time slides"
SPARE_ROOM = 1 / 8
"""Leads are kept for travel, unless this share of the slides that the planned stretches hold would
do. Faults in the samples may yet cut the stretches shorter."""


@dataclass(frozen=True)
class Searched:
    """The first pass's results, which stay on disk: a month of them would not fit in memory."""

    plan: Plan
    spans: list[Span]
    results: StoredResults

    def sightings(self) -> Iterator[tuple[int, Sighting]]:
        """Each stretch's, with the index of its chunk."""
        for index, result in enumerate(self.results):
            if not isinstance(result, Lost):
                yield from ((index, each) for each in result.sightings)


def search_chunks(
    plan: Plan, spans: list[Span], pipeline: Pipeline, store: ChunkStore, workers: Workers
) -> Searched:
    reach = margin(pipeline)
    settings = (pipeline, plan.min_captors, _homebound(plan, spans, pipeline))
    names = [f"{a:.0f}-{plan.chunk((a, b), reach).digest(*settings)}" for a, b in spans]
    results = workers.run_to_disk(
        "Searching",
        names,
        lambda index: partial(_search_one, plan.chunk(spans[index], reach), *settings),
        store,
    )
    return Searched(plan, spans, results)


def _homebound(plan: Plan, spans: list[Span], pipeline: Pipeline) -> list[Network]:
    """The networks whose stretches hold enough slides at home, so that no lead need travel."""
    networks = []
    for network, times in plan.networks().items():
        pieces = [end - start for span in spans for start, end in Segments([span]) & times]
        at_home = sum(seconds**2 for seconds in pieces) / shortest_step(pipeline)
        if wanted_background(pipeline) <= SPARE_ROOM * at_home:
            networks.append(network)
    return networks


def _search_one(
    chunk: Chunk, pipeline: Pipeline, min_captors: int, homebound: list[Network]
) -> ChunkResult:
    result = search_chunk(chunk.read(), chunk.wanted, pipeline, min_captors)
    sightings = [
        replace(each, leads=[]) if each.network in homebound else each for each in result.sightings
    ]
    return replace(result, sightings=sightings)


def judge_all(
    searched: Searched, glitches: Mapping[str, GlitchModel], pipeline: Pipeline
) -> tuple[list[Judged], list[int]]:
    """Every stretch, and the index of the chunk that each is in."""
    judged = []
    chunks = []
    for index, sighting in searched.sightings():
        judged.append(judge(sighting, glitches, pipeline.model))
        chunks.append(index)
    return judged, chunks


def slide_chunks(
    searched: Searched,
    judged: list[Judged],
    chunks: list[int],
    pipeline: Pipeline,
    store: ChunkStore,
    workers: Workers,
    failures: list[Failure],
) -> list[Slid]:
    """The run's time slides. A chunk that fails is added to `failures`."""
    rooms = [each.room for each in judged]
    while True:
        visits = schedule(rooms, wanted_background(pipeline), pipeline)
        results = _slide(searched, judged, chunks, visits, pipeline, store, workers)
        lost = {chunk: each for chunk, each in results.items() if isinstance(each, Lost)}
        if not lost:
            return [slid for each in results.values() if isinstance(each, list) for slid in each]
        for chunk, each in lost.items():
            failures.append(Failure(*searched.spans[chunk], f"{NO_SLIDES}: {each.cause}"))
        # Weights count on all of a stretch's slides, so the lost ones must be made elsewhere.
        rooms = [
            room._replace(is_open=False) if chunk in lost else room
            for room, chunk in zip(rooms, chunks, strict=True)
        ]


def _slide(
    searched: Searched,
    judged: list[Judged],
    chunks: list[int],
    visits: list[list[Visit]],
    pipeline: Pipeline,
    store: ChunkStore,
    workers: Workers,
) -> dict[int, list[Slid] | Lost]:
    """The outcome of the visits to each chunk that has any."""
    plan = searched.plan
    hosts = defaultdict(list)
    for stretch, chunk in enumerate(chunks):
        if visits[stretch]:
            hosts[chunk].append(stretch)
    held = list(hosts)
    keep = max(FEWEST_KEPT, BACKGROUND_KEPT // max(len(judged), 1))

    @lru_cache(maxsize=2)
    def sightings_of(chunk: int) -> dict[float, Sighting]:
        return {each.start: each for each in searched.results[chunk].sightings}

    @lru_cache(maxsize=MOST_VISITS)
    def sighting_of(stretch: int) -> Sighting:
        return sightings_of(chunks[stretch])[judged[stretch].findings.start]

    def task(n: int) -> partial[list[Slid]]:
        errands = [errand_for(k, visits[k], judged, sighting_of) for k in hosts[held[n]]]
        chunk = plan.chunk(searched.spans[held[n]], margin(pipeline))
        return partial(_slide_one, chunk, pipeline, plan.min_captors, errands, keep)

    # Every slide depends on the glitches, and so on every chunk.
    run = digest_of((searched.results.names, sorted(searched.results.lost)))
    digests = {chunk: digest_of((run, [visits[k] for k in hosts[chunk]])) for chunk in held}
    names = [f"slides-{chunk}-{digest}" for chunk, digest in digests.items()]
    return dict(zip(held, workers.run_stored("Sliding", names, task, store), strict=True))


def _slide_one(
    chunk: Chunk, pipeline: Pipeline, min_captors: int, errands: list[Errand], keep: int
) -> list[Slid]:
    results = slide_chunk(chunk.read(), chunk.wanted, pipeline, min_captors, errands)
    return [thinned(each, keep) for each in results]
