"""The pass that fits how the witnesses' noise enters each captor, and what it finds."""

from dataclasses import replace
from functools import partial

import numpy as np

from gwsbite.data import Recording, Segments
from gwsbite.jobs.compute.failures import error_for
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.folder.store import ChunkStore
from gwsbite.jobs.plan import Chunk, Plan
from gwsbite.jobs.subtraction import Fits, Witnesses, longest_hop
from gwsbite.witnesses.fitting import Fit, fit_coupling
from gwsbite.witnesses.summary import Account, Summary

HOPS = 128
"""In the time of one fit: 256 s, at the usual rates."""
FEWEST_HOPS = 16
MOST_SAMPLES = 2**25
"""Of one captor's witnesses in a fit. Beyond that it is shortened, to bound a worker's memory."""


def fit_witnesses(plan: Plan, workers: Workers, store: ChunkStore | None = None) -> Plan:
    """The plan whose chunks are read with the witnessed noise subtracted.

    The fits have spans of their own, so that no sample depends on how the time is cut into chunks.
    They are kept in `store`, or in the workers' folder, so that the pass can resume.
    """
    recording = plan.recording
    if not plan.wanted or plan.fits or not recording.witnesses.captors:
        return plan
    seconds = _fitted_seconds(recording)
    spans = plan.divide(seconds)

    def given(index: int) -> tuple[Chunk, Witnesses]:
        """A short span borrows the data around it."""
        start, end = spans[index]
        margin = max((seconds - (end - start)) / 2, longest_hop(recording))
        witnesses = Witnesses.around(recording, start - margin, end + margin)
        return plan.chunk(spans[index], margin), witnesses

    def name(index: int) -> str:
        chunk, witnesses = given(index)
        return f"witnesses-{spans[index][0]:.0f}-{chunk.digest(witnesses.recording.fingerprint())}"

    serving = {captor: recording.witnesses_of(captor) for captor in recording.captors}
    results = workers.run_to_disk(
        "Fitting witnesses",
        list(map(name, range(len(spans)))),
        lambda index: partial(_fit_one, *given(index), serving),
        ChunkStore(workers.folder) if store is None else store,
    )
    # A captor's damaged file is met again, and listed, by the pass that follows.
    if not all(each.bad_input for each in results.lost.values()):
        raise error_for(list(results.lost.values()))
    return replace(plan, fits=Fits(spans, results))


def summarise(plan: Plan) -> Summary:
    """Which witness explained how much, and the caveats. Ask before the store is cleared."""
    if plan.fits is None:
        return Summary([], [])
    recording = plan.recording
    accounts = {
        captor: Account(captor, recording.rate(captor), names)
        for captor in recording.captors
        if (names := recording.witnesses_of(captor))
    }
    for index in range(len(plan.fits.spans)):
        fits = plan.fits.at(index)
        wanted = plan.wanted & Segments([plan.fits.spans[index]])
        for captor, account in accounts.items():
            account.add(fits.get(captor), wanted & recording.segments(captor))
    return Summary(
        [row for account in accounts.values() for row in account.shares()],
        [sentence for account in accounts.values() for sentence in account.caveats()],
    )


def _fitted_seconds(recording: Recording) -> float:
    witnesses = recording.witnesses
    per_second = max(
        sum(min(witnesses.rate(name), recording.rate(captor)) for name in names)
        for captor in recording.captors
        if (names := recording.witnesses_of(captor))
    )
    hop = longest_hop(recording)
    return float(np.clip(MOST_SAMPLES / per_second, FEWEST_HOPS * hop, HOPS * hop))


def _fit_one(chunk: Chunk, witnesses: Witnesses, serving: dict[str, list[str]]) -> dict[str, Fit]:
    return {
        captor: fit_coupling(series, serving[captor], witnesses.read)
        for captor, series in chunk.read_raw().items()
        if serving[captor]
    }
