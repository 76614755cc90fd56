"""The tables of bursts and of targets, from what each window holds."""

import math
from collections.abc import Sequence

import numpy as np

from gwsbite.core.arrays import BoolArray, Table
from gwsbite.data import Segments
from gwsbite.data.segments import union
from gwsbite.jobs.folder.results import Coverage
from gwsbite.jobs.folder.target_files import NO_BURST, TargetRow
from gwsbite.jobs.target.off_source import Tally
from gwsbite.jobs.target.on_source import Observation
from gwsbite.population import Directions
from gwsbite.search.results import burst_type
from gwsbite.search.significance.flags import discoveries
from gwsbite.search.significance.gathering import burst_rows

ROUNDING = 0.01
"""Seconds of a window that may go unsearched without a word."""


def tabulate(
    observations: Sequence[Observation],
    tallies: Sequence[Tally],
    captors: Sequence[str],
    coverage: Coverage,
    fdr: float,
) -> tuple[Table, list[TargetRow]]:
    """Each window's best candidate, the most significant first; and the targets in their order."""
    flags = _flags(observations, tallies, fdr)
    order = sorted(range(len(tallies)), key=lambda k: (tallies[k].p_value, -observations[k].rank))
    bursts = [np.zeros(0, burst_type(captors))]
    ids = [NO_BURST] * len(observations)
    for k in order:
        if part := observations[k].best:
            burst = burst_rows(part.best, part.network, captors)
            burst["id"] = ids[k] = len(bursts)
            burst["flagged"] = flags[k]
            _judge(burst, tallies[k], sum(observations[k].seconds.values()))
            bursts.append(burst)
    rows = [
        _row(observed, tally, burst, bool(flag), coverage)
        for observed, tally, burst, flag in zip(observations, tallies, ids, flags, strict=True)
    ]
    return np.concatenate(bursts), rows


def _flags(observations: Sequence[Observation], tallies: Sequence[Tally], fdr: float) -> BoolArray:
    """At a false discovery rate over all the targets that were searched."""
    searched = sum(bool(observed.parts) for observed in observations)
    return discoveries(np.array([each.p_value for each in tallies]) * max(searched, 1), fdr)


def _judge(burst: Table, tally: Tally, seconds: float) -> None:
    """The rate is the one at which a window would hold a louder candidate as often."""
    burst["p_value"] = tally.p_value
    burst["far"] = -math.log1p(-tally.p_value) / seconds if tally.p_value < 1 else math.nan
    burst["far_is_limit"] = tally.windows and not tally.louder


def _row(
    observed: Observation, tally: Tally, burst: int, flagged: bool, coverage: Coverage
) -> TargetRow:
    name, time, (start, end), place = observed.target
    captors = dict.fromkeys(captor for network in observed.seconds for captor in network)
    ra, dec, error = _in_brief(place)
    return TargetRow(
        name=name,
        time=time,
        burst=burst,
        rank=observed.rank if burst else math.nan,
        p_value=tally.p_value if observed.parts else math.nan,
        flagged=flagged,
        windows=tally.windows,
        least_p_value=1 / (tally.most_windows + 1) if burst else math.nan,
        start=start,
        end=end,
        searched=float(sum(observed.seconds.values())),
        captors=" ".join(captors),
        ra_deg=ra,
        dec_deg=dec,
        error_deg=error,
        note=_note(observed, coverage),
    )


def _note(observed: Observation, coverage: Coverage) -> str:
    """What of the window was not searched, and why."""
    window = Segments([observed.target.window])
    missed = window - Segments((part.start, part.end) for part in observed.parts.values())
    if observed.parts and missed.duration < ROUNDING:
        return "" if observed.best else "no candidate"
    causes = {reason: missed & times for reason, times in coverage.left_out.items()}
    causes["failed"] = causes.get("failed", Segments()) | (missed & coverage.all_searched)
    explained = union(causes.values())
    causes["no data"] = causes.get("no data", Segments()) | (missed - explained)
    by_length = sorted(causes, key=lambda reason: -causes[reason].duration)
    why = "; ".join(reason for reason in by_length if causes[reason])
    if not observed.parts:
        return f"not searched: {why}"
    return f"{round(missed.duration, 2):.7g} s of {window.duration:.7g} s not searched: {why}"


def _in_brief(place: Directions | None) -> tuple[float, float, float]:
    """Its mean right ascension and declination, and its spread along each axis, in degrees."""
    import erfa

    if place is None:
        return math.nan, math.nan, math.nan
    vectors = erfa.s2c(place.longitudes, place.latitudes)
    mean = np.asarray(place.shares) @ vectors
    variance = np.asarray(place.shares) @ erfa.sepp(vectors, mean) ** 2 / 2 + place.error**2
    ra, dec, error = np.degrees([*erfa.c2s(mean), math.sqrt(variance)]).round(9).tolist()
    return ra % 360, dec, error
