"""Limits: how loud a signal from a target's place must be, to outrank all that its window holds.

Each signal is searched for several times, at amplitudes that close in on its own threshold. The
limits are quantiles of those thresholds, so they need no model of an efficiency curve.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.data import Segments, Series
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.efficiency.families import Family, waveform_digest
from gwsbite.jobs.efficiency.recovery import best_candidate, optimal_snrs, span_of
from gwsbite.jobs.folder.target_files import Limit
from gwsbite.jobs.spans import Span
from gwsbite.jobs.target.on_source import Observation
from gwsbite.jobs.target.scanning import ChunkContext, Passes, SearchedStretch
from gwsbite.network import SITES
from gwsbite.population import Directions
from gwsbite.search.results import Findings
from gwsbite.search.searcher import White
from gwsbite.search.targeting.aiming import Scanned
from gwsbite.search.targeting.windows import aim
from gwsbite.simulation import Injection, draw_responses
from gwsbite.simulation.energy import distance

ENERGY = 0.01
"""Solar masses that go into the waves, for the distance that is excluded."""
ROUNDS = 5
"""Of halving the range in which each signal's threshold lies."""
FAINTEST_SNR = 3.0
SNR_POWER = 0.9
"""The range is halved as if the SNR were this power of the inverse share of thresholds above it.
The steps are then fine where most thresholds are, and still reach an SNR of 68."""
GUARD = 1.5
"""Seconds between one signal's end and the next one's start."""
NEARBY = 128.0
"""Signals are added to the data within these seconds of the window."""
NOMINAL_SNR = 10.0
"""At which signals are whitened, so that rounding leaves them whole."""

THRESHOLD = np.dtype([(name, "f8") for name in ("snr", "hrss", "nearness")])
"""Where one signal becomes louder than the window; infinite if it never does. Nearness is the
inverse of the distance in Mpc."""


class _Slot(NamedTuple):
    """The time that one signal has to itself. Its waveform and its source follow from the seed."""

    family: Family
    seed: tuple[int, ...]
    start: float
    end: float


class _Batch(NamedTuple):
    """Signals that are added at once, and what they must outrank."""

    slots: list[_Slot]
    directions: Directions | None
    rank: float


def set_limits(
    observations: Sequence[Observation], families: Sequence[Family], job: Job, passes: Passes
) -> list[Limit]:
    """For each target and family. They are empty for a target that could not be searched."""
    owned = [
        (observed.target.name, task)
        for observed in observations
        for task in _tasks(observed, families, job)
    ]
    tasks = [task for _, task in owned]
    thresholds = defaultdict(list)
    for n, found in passes.run("Setting limits", _thresholds, tasks, waveform_digest(job)):
        name, (_, batch) = owned[n]
        for slot, threshold in zip(batch.slots, found, strict=True):
            thresholds[name, slot.family.name].append(threshold)
    return [
        _limit(name, family.name, np.array(thresholds[name, family.name], THRESHOLD))
        for name in (observed.target.name for observed in observations)
        for family in families
    ]


def _limit(name: str, family: str, thresholds: Table) -> Limit:
    def quantile(column: str, share: float) -> float:
        if not len(thresholds):
            return math.nan
        return float(np.quantile(thresholds[column], share, method="inverted_cdf"))

    hrss50, hrss90, snr50, snr90 = (quantile(c, q) for c in ("hrss", "snr") for q in (0.5, 0.9))
    distance90 = 1 / quantile("nearness", 0.9)
    return Limit(name, family, hrss50, hrss90, distance90, snr50, snr90, len(thresholds))


def _tasks(
    observed: Observation, families: Sequence[Family], job: Job
) -> Iterator[tuple[SearchedStretch, _Batch]]:
    """Each part of the window gets its share of every family."""
    count = job.efficiency.count
    seconds = np.cumsum([0, *(part.end - part.start for part in observed.parts.values())])
    firsts = np.round(count * seconds / (seconds[-1] or 1)).astype(int).tolist()
    _, _, window, place = observed.target
    for (stretch, part), first, end in zip(
        observed.parts.items(), firsts, firsts[1:], strict=False
    ):
        signals = [
            (family, (job.efficiency.seed, k, n))
            for n in range(first, end)
            for k, family in enumerate(families)
        ]
        room = max(stretch.start, part.start - NEARBY), min(stretch.end, part.end + NEARBY)
        directions = aim(place, window, stretch.span)
        for slots in _in_slots(signals, room):
            yield stretch, _Batch(slots, directions, observed.rank)


def _in_slots(signals: list[tuple[Family, tuple[int, int, int]]], room: Span) -> list[list[_Slot]]:
    """End to end. When the room is full, the next batch takes it again."""
    start, end = room
    batches: list[list[_Slot]] = []
    free = math.inf
    for family, seed in signals:
        seconds = min(family.duration + GUARD, end - start)
        if free + seconds > end:
            batches.append([])
            free = start
        batches[-1].append(_Slot(family, seed, free, free + seconds))
        free += seconds
    return batches


def _thresholds(context: ChunkContext, stretch: SearchedStretch, batch: _Batch) -> Table:
    """A THRESHOLD for each signal. The noise and the glitches are those of the data without."""
    pipeline = context.searcher.pipeline
    series = context.chunk.read()
    white = context.searcher.whiten(series, context.noise)
    injections = [_injection(slot, stretch, batch.directions) for slot in batch.slots]
    unit_snrs = [math.hypot(*x.values()) for x in optimal_snrs(injections, white, pipeline)]
    # A signal that the captors cannot see at all is added at no amplitude, and is never found.
    hrss_per_snr = [1 / each if each else math.inf for each in unit_snrs]
    noisy = {name: replace(each, samples=each.samples.copy()) for name, each in series.items()}
    for injection, hrss in zip(injections, hrss_per_snr, strict=True):
        if math.isfinite(hrss):
            _add(replace(injection, hrss=NOMINAL_SNR * hrss), noisy)
    nominal = context.searcher.whiten(noisy, context.noise)

    low = np.zeros(len(injections))
    step = 1.0
    for _ in range(ROUNDS):
        step /= 2
        scaled = _scaled(white, nominal, batch.slots, _snrs(low + step) / NOMINAL_SNR)
        low += step * (_ranks(context, scaled, batch, injections) <= batch.rank)
    within = step * np.random.default_rng(batch.slots[0].seed).random(len(low))

    table = np.empty(len(low), THRESHOLD)
    table["snr"] = np.where(low + step < 1, _snrs(low + within), np.inf)
    table["hrss"] = table["snr"] * hrss_per_snr
    at_unit_hrss = [distance(each, ENERGY) for each in injections]
    are_detectors = all(name in SITES for name in stretch.network)
    table["nearness"] = table["hrss"] / at_unit_hrss if are_detectors else np.nan
    return table


def _snrs(shares: FloatArray) -> FloatArray:
    """Those below which these shares of thresholds are taken to lie."""
    return FAINTEST_SNR * (1 - shares) ** -SNR_POWER


def _injection(slot: _Slot, stretch: SearchedStretch, directions: Directions | None) -> Injection:
    rng = np.random.default_rng(slot.seed)
    waveform = slot.family.shape.draw(rng)
    spare = slot.end - slot.start - waveform.duration
    time = slot.start + spare * rng.uniform(0.4, 0.6) + waveform.peak
    inside = float(np.clip(time, slot.start, slot.end))
    return Injection(waveform, inside, draw_responses(stretch.network, rng, directions=directions))


def _add(injection: Injection, series: dict[str, Series]) -> None:
    for name, each in series.items():
        injection.add_to(each, name)


def _scaled(white: White, nominal: White, slots: list[_Slot], factors: FloatArray) -> White:
    """The whitened data, with the signal in each slot times its factor."""
    scaled = {}
    for name, each in white.items():
        samples = each.samples.copy()
        for slot, factor in zip(slots, factors.tolist(), strict=True):
            span = each.grid.span(slot.start, slot.end)
            samples[span] += factor * (nominal[name].samples[span] - each.samples[span])
        scaled[name] = replace(each, samples=samples)
    return scaled


def _ranks(
    context: ChunkContext, white: White, batch: _Batch, injections: list[Injection]
) -> FloatArray:
    """Of each signal's best candidate, or −∞ if it has none as loud as the window."""
    pipeline = context.searcher.pipeline
    times = Segments([(batch.slots[0].start, batch.slots[-1].end)])
    findings = []
    for stretch in context.searcher.stretches(white, times):
        scanned = Scanned(stretch, pipeline, context.glitches, added=times)
        candidates = scanned.real(batch.directions, times, batch.rank)
        findings.append(Findings(stretch.network, stretch.start, stretch.end, candidates))
    return np.array(
        [best_candidate(findings, each.time, span_of(each, pipeline))[0] for each in injections]
    )
