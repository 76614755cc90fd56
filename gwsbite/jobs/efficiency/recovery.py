"""The pass that searches chunks again, with signals added to them."""

import math
from collections.abc import Mapping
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
from gwsbite.jobs.plan import Chunk, Plan
from gwsbite.jobs.spans import Span
from gwsbite.search.chunk import margin, search_chunk
from gwsbite.search.glitches.learning import GlitchModel
from gwsbite.search.judging import judge
from gwsbite.search.results import Findings, Network
from gwsbite.search.settings import SHORT, Pipeline
from gwsbite.simulation import Injection, draw_responses
from gwsbite.smoothing.spectrum import estimate_spectrum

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


class Trial(NamedTuple):
    """The signals that are added to one chunk at once."""

    span: Span
    signals: list[AddedSignal]


def recover_all(
    trials: list[Trial],
    plan: Plan,
    job: Job,
    glitches: Mapping[str, GlitchModel],
    store: ChunkStore,
    workers: Workers,
) -> list[list[Recovery] | Lost]:
    """What became of each trial's signals. Finished trials are stored, so the pass can resume."""
    reach = margin(job.pipeline)
    settings = (job.pipeline, plan.min_captors)
    # After failures the inputs may change, and with them the glitches and the waveform files.
    learnt = {name: digest_of_arrays(each) for name, each in glitches.items()}
    given = (*settings, learnt, waveform_digest(job))
    spans = {trial.span for trial in trials}
    digests = {span: plan.chunk(span, reach).digest(*given) for span in spans}
    names = [f"signals-{digest_of((digests[span], signals))}" for span, signals in trials]

    def task(index: int) -> partial[list[Recovery]]:
        span, signals = trials[index]
        return partial(_recover, plan.chunk(span, reach), signals, glitches, *settings)

    return workers.run_stored("Searching with signals", names, task, store)


def _recover(
    chunk: Chunk,
    signals: list[AddedSignal],
    glitches: Mapping[str, GlitchModel],
    pipeline: Pipeline,
    min_captors: int,
) -> list[Recovery]:
    series = {
        name: Series(each.samples.copy(), each.start, each.rate)
        for name, each in chunk.read().items()
    }
    injections = [_injection(signal, chunk.recording.captors) for signal in signals]
    snrs = _optimal_snrs(injections, series, pipeline)
    for injection in injections:
        for name, each in series.items():
            injection.add_to(each, name)
    spans = [_span(injection, pipeline) for injection in injections]
    added = Segments((start - CLEARANCE, end + CLEARANCE) for start, end in spans)
    findings = []
    for sighting in search_chunk(series, chunk.wanted, pipeline, min_captors).sightings:
        # The signals must not pass for a storm of glitches.
        for events in sighting.transients:
            events["teaches"] &= ~added.contains(events["time"])
        findings.append(judge(sighting, glitches, pipeline.model).findings)
    return [
        Recovery(snr, *_best(findings, signal.time, span))
        for signal, span, snr in zip(signals, spans, snrs, strict=True)
    ]


def _injection(signal: AddedSignal, captors: tuple[str, ...]) -> Injection:
    rng = np.random.default_rng(signal.seed)
    waveform = signal.family.shape.draw(rng)
    return Injection(waveform, signal.time, draw_responses(captors, rng), signal.hrss)


def _optimal_snrs(
    injections: list[Injection], noise: Mapping[str, Series], pipeline: Pipeline
) -> list[float]:
    """Each over the captors that are on at its peak."""
    segment = pipeline.whiten.segment
    spectra = {name: estimate_spectrum(each, segment) for name, each in noise.items()}
    asds = searched_asds(spectra, pipeline.whiten)
    on = {name: each.valid() for name, each in noise.items()}
    snrs = []
    for injection in injections:
        seeing = {name: asd for name, asd in asds.items() if on[name].contains(injection.time)}
        snrs.append(math.hypot(*injection.snrs(seeing).values()))
    return snrs


def _span(injection: Injection, pipeline: Pipeline) -> Span:
    """All of a signal that is sought as a track, and only the peak of any other."""
    waveform = injection.waveform
    if pipeline.search.tracks and waveform.duration > SHORT:
        start = injection.time - waveform.peak
        return start, start + waveform.duration
    return injection.time, injection.time


def _best(findings: list[Findings], time: float, span: Span) -> tuple[float, Network, float]:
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
