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
from gwsbite.jobs.passes.searching import Searched
from gwsbite.jobs.plan import Chunk
from gwsbite.jobs.spans import homes
from gwsbite.search.conditioning import NoiseModels
from gwsbite.search.searcher import Searcher
from gwsbite.search.waveforms.estimate import Estimate

GIVEN = ("time", "tstart", "tend", "fstart", "fend", "snr_", "delay_")
"""How the columns begin that an estimate depends on. A new id or rank does not outdate it."""


def follow_up(
    searched: Searched, flagged: Table, workers: Workers, failures: list[Failure]
) -> Iterator[tuple[int, Estimate]]:
    """Each flagged burst's id and estimate. A chunk or a map that fails is added to `failures`.

    Finished chunks are kept in the workers' folder, so that the pass can resume.
    """
    store = ChunkStore(workers.folder)
    in_turn = flagged[np.argsort(flagged["time"], kind="stable")]
    home = homes(searched.spans, in_turn["time"])
    indices = np.unique(home).tolist()
    held = [searched.spans[index] for index in indices]
    groups = [in_turn[home == index] for index in indices]
    searcher = searched.searcher

    def chunk(n: int) -> Chunk:
        return searched.plan.chunk(held[n], _reach(groups[n], searcher))

    def work(n: int) -> partial[list[tuple[Estimate, Lost | None]]]:
        return partial(_estimate_one, chunk(n), groups[n], searcher, searched.noise(indices[n]))

    names = [
        f"follow-up-{start:.0f}-{chunk(n).digest(searcher, _given(groups[n]))}"
        for n, (start, _) in enumerate(held)
    ]
    results = workers.run_to_disk("Estimating waveforms", names, work, store)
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
    chunk: Chunk, bursts: Table, searcher: Searcher, noise: NoiseModels | None
) -> list[tuple[Estimate, Lost | None]]:
    """Each burst's estimate, and what stands for its map if that failed."""
    return [
        (replace(each, sky_error=None), lost_to(each.sky_error) if each.sky_error else None)
        for each in searcher.estimate(chunk.read(), bursts, noise)
    ]


def _reach(bursts: Table, searcher: Searcher) -> float:
    """Seconds of data on each side of a chunk: the search's, or enough for its longest burst."""
    longest = float(np.max(bursts["tend"] - bursts["tstart"]))
    return max(searcher.margin, longest + searcher.pipeline.whiten.segment / 2)


def _given(bursts: Table) -> list[tuple[float, ...]]:
    return bursts[[name for name in bursts.dtype.names or () if name.startswith(GIVEN)]].tolist()
