"""The pass that searches chunks again, with signals added to them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gwsbite.data import Segments, Series
from gwsbite.jobs.compute.failures import Lost
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.efficiency.families import Family, searched_asds, waveform_digest
from gwsbite.jobs.folder.digests import digest_of, digest_of_arrays
from gwsbite.jobs.folder.results import Recovery
from gwsbite.jobs.folder.store import ChunkStore
from gwsbite.jobs.passes.searching import Searched
from gwsbite.jobs.plan import Chunk
from gwsbite.jobs.spans import Span
from gwsbite.network import SITES
from gwsbite.population import Directions
from gwsbite.search.conditioning import NoiseModels
from gwsbite.search.judging import GlitchModels, judge
from gwsbite.search.results import Findings, Network
from gwsbite.search.searcher import Searcher, White
from gwsbite.search.settings import SHORT, Pipeline
from gwsbite.simulation import Injection
from gwsbite.simulation.energy import distance
from gwsbite.simulation.sim_burst import SimBurst
from gwsbite.simulation.waveform import Waveform

WINDOW = 0.1
"""A signal is seen if its peak is within this many seconds of a candidate's extent."""
CLEARANCE = 2.0
"""Seconds around a signal, or a flagged burst, that count as part of it."""


class AddedSignal(NamedTuple):
    """One signal. Its waveform and its place on the sky follow from the seed."""

    family: Family
    seed: tuple[int, int]
    time: float
    hrss: float
    directions: Directions | None = None
    """Where its source may lie, if not anywhere."""

    def waveform(self) -> Waveform:
        return self.family.shape.draw(np.random.default_rng(self.seed))

    def injection(self, rates: Mapping[str, float]) -> Injection:
        """As the captors named see it."""
        rng = np.random.default_rng(self.seed)
        waveform = self.family.shape.draw(rng)
        drawn = Injection.drawn(waveform, self.time, rates, rng, self.directions)
        return replace(drawn, hrss=self.hrss)


Planned = AddedSignal | SimBurst


class Trial(NamedTuple):
    """The signals that are added to one chunk at once."""

    chunk: int
    """Its index."""
    signals: Sequence[Planned]


def recover_all(
    trials: list[Trial], searched: Searched, job: Job, glitches: GlitchModels, workers: Workers
) -> list[list[Recovery] | Lost]:
    """What became of each trial's signals. Finished trials are stored, so the pass can resume."""
    # After failures the inputs may change, and with them the glitches and the waveform files.
    learnt = {name: digest_of_arrays(each) for name, each in glitches.items()}
    given = (learnt, waveform_digest(job))
    names = [
        f"signals-{digest_of((searched.results.names[index], given, signals))}"
        for index, signals in trials
    ]

    def work(n: int) -> partial[list[Recovery]]:
        index, signals = trials[n]
        chunk = searched.chunk(index)
        return partial(_recover, chunk, searched.searcher, searched.noise(index), glitches, signals)

    store = ChunkStore(workers.folder)
    return list(workers.run_to_disk("Searching with signals", names, work, store))


def _recover(
    chunk: Chunk,
    searcher: Searcher,
    noise: NoiseModels | None,
    glitches: GlitchModels,
    signals: Sequence[Planned],
) -> list[Recovery]:
    """The noise and the glitches are those of the data without the signals."""
    pipeline = searcher.pipeline
    series = {
        name: Series(each.samples.copy(), each.start, each.rate)
        for name, each in chunk.read().items()
    }
    rates = {name: chunk.recording.rate(name) for name in chunk.recording.captors}
    injections = [signal.injection(rates) for signal in signals]
    for injection in injections:
        for name, each in series.items():
            injection.add_to(each, name)
    white = searcher.whiten(series, noise)
    snrs = optimal_snrs(injections, white, pipeline)

    spans = [span_of(injection, pipeline) for injection in injections]
    added = Segments((start - CLEARANCE, end + CLEARANCE) for start, end in spans)
    findings: list[Findings] = []
    for result in searcher.scan(white, chunk.wanted):
        # The signals must not pass for a storm of glitches.
        for transients in result.transients:
            transients["is_example"] &= ~added.contains(transients["time"])
        findings.append(judge(result, glitches, pipeline.model).findings)
    return [
        Recovery(
            math.hypot(*own.values()),
            *best_candidate(findings, injection.time, span),
            _described(injection, own),
        )
        for injection, span, own in zip(injections, spans, snrs, strict=True)
    ]


def _described(injection: Injection, snrs: Mapping[str, float]) -> dict[str, float | str]:
    """Its cells of injections.csv. The distance is for one solar mass in waves."""
    waveform = injection.waveform
    has_sky = any(name in SITES for name in injection.responses)
    ra, dec, psi = injection.place if injection.place and has_sky else (math.nan,) * 3
    return {
        "hrss": injection.hrss,
        "ra": ra,
        "dec": dec,
        **{f"snr_{name}": snrs.get(name, 0.0) for name in injection.responses},
        "psi": psi,
        "distance": distance(injection, 1.0) if has_sky else math.nan,
        "waveform": waveform.label or waveform.kind,
        **waveform.parameters,
    }


def optimal_snrs(
    injections: list[Injection], white: White, pipeline: Pipeline
) -> list[dict[str, float]]:
    """Each in the captors that are on at its peak."""
    asds = searched_asds({name: x.noise.spectrum for name, x in white.items()}, pipeline.whiten)
    snrs = []
    for injection in injections:
        on = {name: asd for name, asd in asds.items() if white[name].valid.contains(injection.time)}
        snrs.append(injection.snrs(on))
    return snrs


def span_of(injection: Injection, pipeline: Pipeline) -> Span:
    """All of a signal that is sought as a track, and only the peak of any other."""
    waveform = injection.waveform
    if pipeline.search.tracks and waveform.duration > SHORT:
        start = injection.time - waveform.peak
        return start, start + waveform.duration
    return injection.time, injection.time


def best_candidate(
    findings: list[Findings], time: float, span: Span
) -> tuple[float, Network, float]:
    """The best candidate that holds a signal's peak, or track whose middle lies in its span."""
    start, end = span
    best: tuple[float, Network, float] = -math.inf, (), 0.0
    for each in findings:
        found = each.candidates
        holds_peak = (found["tstart"] - WINDOW <= time) & (time <= found["tend"] + WINDOW)
        in_span = (start < found["time"]) & (found["time"] < end)
        near = found[np.where(found["is_track"], in_span, holds_peak)]
        if len(near):
            top = near[near["rank"].argmax()]
            seconds = float(top["tend"] - top["tstart"]) if top["is_track"] else 0.0
            best = max(best, (float(top["rank"]), each.network, seconds))
    return best
