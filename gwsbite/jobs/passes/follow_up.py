"""The pass that gives each flagged burst its waveforms and its sky map."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.jobs.compute.failures import Lost, lost_to, reported
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.folder.results import Failure
from gwsbite.jobs.folder.store import ChunkStore
from gwsbite.jobs.plan import Chunk, Plan
from gwsbite.jobs.spans import Span, homes
from gwsbite.search.chunk import margin
from gwsbite.search.methods import method_of
from gwsbite.search.settings import Pipeline
from gwsbite.search.waveforms.estimate import Estimate

GIVEN = ("time", "tstart", "tend", "fstart", "fend", "snr_", "delay_")
"""How the columns begin that an estimate depends on. A new id or rank does not outdate it."""


def follow_up(
    plan: Plan,
    spans: list[Span],
    flagged: Table,
    pipeline: Pipeline,
    workers: Workers,
    failures: list[Failure],
) -> Iterator[tuple[int, Estimate]]:
    """Each flagged burst's id and estimate. A chunk or a map that fails is added to `failures`.

    Finished chunks are kept in the workers' folder, so that the pass can resume.
    """
    store = ChunkStore(workers.folder)
    in_turn = flagged[np.argsort(flagged["time"], kind="stable")]
    home = homes(spans, in_turn["time"])
    held = [spans[index] for index in np.unique(home)]
    groups = [in_turn[home == index] for index in np.unique(home)]

    def chunk(index: int) -> Chunk:
        return plan.chunk(held[index], _reach(groups[index], pipeline))

    names = [
        f"follow-up-{start:.0f}-{chunk(index).digest(pipeline, _given(groups[index]))}"
        for index, (start, _) in enumerate(held)
    ]
    results = workers.run_to_disk(
        "Estimating waveforms",
        names,
        lambda index: partial(_estimate_one, chunk(index), groups[index], pipeline),
        store,
    )
    for name, span, bursts, result in zip(names, held, groups, results, strict=True):
        if isinstance(result, Lost):
            start, end = span
            failures.append(Failure(start, end, f"no waveforms: {result.cause}"))
            continue
        for burst, (estimate, lost_map) in zip(bursts, result, strict=True):
            if lost_map:
                why = reported(lost_map, workers.folder).cause
                cause = f"burst {burst['id']} has no sky map: {why}"
                failures.append(Failure(float(burst["tstart"]), float(burst["tend"]), cause))
                store.save(name, None)  # so that the next attempt tries again
            yield int(burst["id"]), estimate


def _estimate_one(
    chunk: Chunk, bursts: Table, pipeline: Pipeline
) -> list[tuple[Estimate, Lost | None]]:
    """Each burst's estimate, and what stands for its map if that failed."""
    return [
        (replace(each, sky_error=None), lost_to(each.sky_error) if each.sky_error else None)
        for each in method_of(pipeline).estimate(chunk.read(), bursts, pipeline)
    ]


def _reach(bursts: Table, pipeline: Pipeline) -> float:
    """Seconds of data on each side of a chunk: the search's, or enough for its longest burst."""
    longest = float(np.max(bursts["tend"] - bursts["tstart"]))
    return max(margin(pipeline), longest + pipeline.whiten.segment / 2)


def _given(bursts: Table) -> list[tuple[float, ...]]:
    return bursts[[name for name in bursts.dtype.names or () if name.startswith(GIVEN)]].tolist()
