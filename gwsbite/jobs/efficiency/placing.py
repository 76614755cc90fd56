"""When each signal is added, and which are added together."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray
from gwsbite.data import Segments
from gwsbite.errors import InputError
from gwsbite.jobs.config.settings import EfficiencySettings
from gwsbite.jobs.efficiency.families import Family
from gwsbite.jobs.efficiency.recovery import AddedSignal, Planned, Trial
from gwsbite.jobs.spans import Span, homes, times_after
from gwsbite.simulation.sim_burst import SimBurst
from gwsbite.simulation.waveform import draw

SPACING = 16.0
"""Mean seconds between signals in one round. Closer ones would raise the estimate of the noise."""
LONG_SPACING = 2
"""Long signals are this many of their durations apart, if that is more."""
GUARD_SHARE = 1 / 4
"""Of the spacing, that is kept free at each end of a signal's share of the time."""
LEAST_GAP = 2 * GUARD_SHARE * SPACING
"""Seconds between two signals of a round whose times were not drawn for it."""
FAR_FROM_EDGE = 4
"""No signal of a family is taken to last this many times its longest pilot."""
NO_ROOM = "is longer than any unbroken stretch that is searched; give more data, or shorten it"


def room_for(before: float, after: float, networks: Iterable[Segments]) -> Segments:
    """The times that have so many seconds of one network's unbroken data on either side."""
    shrunk = [(start + before, end - after) for searched in networks for start, end in searched]
    return Segments((start, end) for start, end in shrunk if start < end)


def drawn_trials(
    families: list[Family],
    settings: EfficiencySettings,
    free: Segments,
    networks: Sequence[Segments],
    spans: list[Span],
) -> list[Trial]:
    """Signals that peak in the free times, each wholly in the time that one network searched."""
    rng = np.random.default_rng(settings.seed)
    count = settings.count * len(families)
    owners = [families[k] for k in rng.permutation(count) % len(families)]
    spacing = max(SPACING, LONG_SPACING * max(family.duration for family in families))
    times, rounds = _draw_times(free, count, spacing, rng)
    # Drawn whatever the sky position, or the curves against hrss would be biased at their ends.
    amplitudes = [float(draw(settings.snr, rng) * family.unit_hrss) for family in owners]
    margins = {family: FAR_FROM_EDGE * family.duration for family in families}
    safe = {family: room_for(margin, margin, networks) for family, margin in margins.items()}
    signals = []
    moved = {}
    for n, family in enumerate(owners):
        signal = AddedSignal(family, (settings.seed, n), float(times[n]), amplitudes[n])
        if not safe[family].contains(signal.time):
            waveform = signal.waveform()
            before, after = waveform.peak, waveform.duration - waveform.peak
            room = room_for(before, after, networks)
            if not room:
                raise InputError(waveform.fault(NO_ROOM))
            if not room.contains(signal.time):
                room = (room & free) or room
                time = float(times_after(room, rng.uniform(0, room.duration, 1))[0])
                signal = signal._replace(time=time)
                moved[n] = (time - before, time + after)
        signals.append(signal)
    rounds[list(moved)] = rounds.max() + 1 + _rounds_apart(list(moved.values()))
    return _as_trials(signals, rounds, spans)


def listed_trials(bursts: Sequence[SimBurst], spans: list[Span]) -> list[Trial]:
    """A table's rows at their own times. Those that are close are searched one after the other."""
    extents = [(burst.time - burst.reach, burst.time + burst.reach) for burst in bursts]
    return _as_trials(bursts, _rounds_apart(extents), spans)


def fits(burst: SimBurst, networks: Iterable[Segments]) -> bool:
    """Whether all of it lies in one network's unbroken data."""
    extent = Segments([(burst.time - burst.reach, burst.time + burst.reach)])
    return any(each.contains(burst.time) and not extent - each for each in networks)


def _as_trials(signals: Sequence[Planned], rounds: IntArray, spans: list[Span]) -> list[Trial]:
    chunks = homes(spans, np.array([signal.time for signal in signals]))
    together = defaultdict(list)
    for signal, chunk, turn in zip(signals, chunks, rounds, strict=True):
        together[chunk, turn].append(signal)
    return [Trial(int(chunk), own) for (chunk, _), own in together.items()]


def _rounds_apart(extents: list[Span]) -> IntArray:
    """For each, the first round in which it is clear of the others."""
    rounds = np.zeros(len(extents), int)
    free_from: list[float] = []
    for n in sorted(range(len(extents)), key=extents.__getitem__):
        start, end = extents[n]
        turn = next((k for k, time in enumerate(free_from) if time <= start), len(free_from))
        if turn == len(free_from):
            free_from.append(start)
        free_from[turn] = end + max(LEAST_GAP, end - start)
        rounds[n] = turn
    return rounds


def _draw_times(
    free: Segments, count: int, spacing: float, rng: np.random.Generator
) -> tuple[FloatArray, IntArray]:
    """Times spread over the free ones, and the round of each: short data are used many times."""
    room = max(1, free.duration // spacing)
    rounds_needed = math.ceil(count / room)
    per_round = math.ceil(count / rounds_needed)
    share = free.duration / per_round
    rounds, slots = np.divmod(np.arange(count), per_round)
    guard = GUARD_SHARE * spacing if per_round > 1 else 0
    elapsed = slots * share + rng.uniform(guard, share - guard, count)
    return times_after(free, elapsed), rounds
