"""Caveats on flagged rows that are no separate bursts: ticks, hum, and pieces of one long tone.

Each is coherent between the captors, so the slides cannot show it. Only the rows together do.
Rows that are listed but not flagged count as evidence too.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from gwsbite.core.arrays import BoolArray, FloatArray, Table
from gwsbite.data.naming import some_of
from gwsbite.search.settings import SHORT, SearchSettings
from gwsbite.search.significance.flags import discoveries

FEWEST_ROWS = 3
"""That make a pattern."""

TIMING = 0.01
"""Seconds by which the gap between two ticks may be off."""
TIMING_SHARE = 0.25
"""Or this share of their duration, if that is more."""
SHOULDER = 5
"""Ticks have most of their gaps on time, among those that are off by up to this many times as
much. Signals that merely come at a steady pace do not."""
MOST_GAPS = 256
MOST_TRIED = 16
MOST_MISSED = 2048
"""Of so many gaps, so many are each tried as up to so many periods."""
CHANCE = 1e-4
"""Bursts at random times seem periodic at most this often."""

FEWEST_CYCLES = 15
"""In a piece of a tone, or of hum. In slow data every burst lasts long."""
SHORTEST_PIECE = 0.2
"""Seconds. A piece of a tone fills a longer tile than this."""
PIECES_MISSED = 4
"""The gap to the next piece is at most this many times the length of a tile like it."""
GLIDE = 0.1
"""The next piece's band is within its own width, and this share of its frequency."""

PURE_SECONDS = 0.75
PURE_BAND = 2.5
"""A pure tone fills a tile that is at least this long, and at most this many Hz wide."""
PURE_GAP = 25.0
"""Such tiles are rare, so they are of one tone even across these seconds."""
SAME_PITCH = 0.5
"""Hz."""
SILENCE = 10.0
"""Hum that comes and goes is off for at least these seconds."""


class Period(NamedTuple):
    chance: float
    """That random times would fit some period as well."""
    seconds: float
    gaps: int
    """How many of the gaps between rows it fits."""


def pattern_caveats(bursts: Table, search: SearchSettings, fdr: float) -> list[str]:
    """Sentences on a run's table. Hardware injections are known, and make no pattern."""
    rows = np.sort(bursts[~bursts["injection"]], order="time")
    if not rows["flagged"].any():
        return []
    caveats = _about_ticks(rows)
    if search.method == "coherent":  # the others have no tiles
        tonal = rows[(rows["tend"] - rows["tstart"]) * rows["frequency"] >= FEWEST_CYCLES]
        caveats += _about_hum(tonal, fdr) + _about_tones(tonal, search.longest, fdr)
    return caveats


def _own_flags(rows: Table, fdr: float) -> int:
    """How many would be flagged if the run held no other rows.

    Many signals let some noise be flagged with them. Its patterns are ones that the slides show.
    """
    with np.errstate(divide="ignore"):
        false_alarms = -np.log1p(-np.nan_to_num(rows["p_value"]))
    return int(np.sum(rows["flagged"] & discoveries(false_alarms, fdr)))


def _about_ticks(rows: Table) -> list[str]:
    # Faint ticks show best among all the rows, and loud ones without the noise between them.
    periods = [each for some in (rows, rows[rows["flagged"]]) for each in _periods(some)]
    if not periods:
        return []
    period = min(periods)
    return [
        f"The candidates are periodic: {period.gaps} of the gaps between them are multiples of "
        f"{period.seconds:.4g} s. A disturbance that the captors share, such as a clock's tick, "
        "does that, and time slides cannot tell it from signals. Find its cause or veto its "
        "times before you trust a flag."
    ]


def _periods(rows: Table) -> Iterator[Period]:
    """Those that chance does not explain. Ticks may be missed, so a gap may hold many periods."""
    if len(rows) < FEWEST_ROWS:
        return
    duration = np.median(np.nan_to_num(rows["tend"] - rows["tstart"]))
    tolerance = max(TIMING, TIMING_SHARE * duration)
    shortest = 2 * SHOULDER * tolerance
    gaps = np.diff(rows["time"])
    gaps = _sample(gaps[gaps > shortest], MOST_GAPS)
    tried = _sample(np.sort(gaps), MOST_TRIED)
    counts = np.minimum(tried // shortest, MOST_MISSED)
    for gap, count in zip(tried, counts, strict=True):
        parts = np.arange(1, count + 1)
        periods = gap / parts
        turns = gaps / periods[:, None]
        errors = np.abs(turns - turns.round()) * periods[:, None]
        fits = np.sum(errors <= tolerance, axis=1)
        near = np.sum(errors <= SHOULDER * tolerance, axis=1)
        # The gap that is tried fits by design. Its k-th part has 1/k of the trials' weight.
        trials = len(tried) * parts * np.sum(1 / parts)
        chances = trials * bdtrc(fits - 2, len(gaps) - 1, 2 * tolerance / periods)
        chances[2 * fits <= near] = np.inf
        best = int(np.argmin(chances))
        if chances[best] < CHANCE:
            on_time = errors[best] <= tolerance
            seconds = gaps[on_time].sum() / turns[best, on_time].round().sum()
            yield Period(chances[best], seconds, fits[best])


def _sample(values: FloatArray, most: int) -> FloatArray:
    return values[:: len(values) // (most + 1) + 1]


def _are_pure(rows: Table) -> BoolArray:
    lasting = rows["tend"] - rows["tstart"] >= PURE_SECONDS
    return np.asarray(lasting & (rows["fend"] - rows["fstart"] <= PURE_BAND))


def _about_hum(rows: Table, fdr: float) -> list[str]:
    pure = rows[_are_pure(rows)]
    pitches: list[float] = []
    for pitch in np.sort(pure["frequency"][pure["flagged"]]):
        alike = pure[np.abs(pure["frequency"] - pitch) <= SAME_PITCH]
        around = np.sum(np.abs(pure["frequency"] - pitch) <= SHOULDER * SAME_PITCH)
        stands_out = len(alike) >= FEWEST_ROWS and 2 * len(alike) > around
        is_new = not pitches or pitch - pitches[-1] > 2 * SAME_PITCH
        comes_back = stands_out and np.diff(alike["time"]).max() > SILENCE
        if is_new and comes_back and _own_flags(alike, fdr):
            pitches.append(np.median(alike["frequency"]))
    if not pitches:
        return []
    return [
        f"A pure tone keeps coming back at {some_of([f'{each:.4g} Hz' for each in pitches])}, "
        "and is flagged. That is likely hum: a periodic disturbance that the captors share, which "
        "time slides cannot tell from signals. Do not trust the flags at that frequency."
    ]


def _about_tones(rows: Table, longest: float, fdr: float) -> list[str]:
    # Its rows may show only a part of a tone.
    tones = [
        each
        for each in _chains(rows[rows["tend"] - rows["tstart"] >= SHORTEST_PIECE])
        if _own_flags(each, fdr) > 1 and _length(each) > longest / 2
    ]
    if not tones:
        return []
    tone = max(tones, key=_length)
    others = f" There are {len(tones) - 1} more such series." if tones[1:] else ""
    return [
        f"{len(tone)} rows from GPS {tone['tstart'].min():.1f} on, between "
        f"{tone['fstart'].min():.0f} and {tone['fend'].max():.0f} Hz, seem to be pieces of one "
        f"tone that lasts {_length(tone):.0f} s or more, while search.longest is {longest:g} s."
        f"{others} Raise that key to get one row, unless the tone is hum or another periodic "
        "disturbance."
    ]


def _length(rows: Table) -> float:
    return float(rows["tend"].max() - rows["tstart"].min())


def _chains(rows: Table) -> list[Table]:
    """The groups in which each row follows closely on another, in time and in frequency."""
    rows = np.sort(rows, order="tstart")
    ends = rows["tend"] + PIECES_MISSED * np.minimum(rows["tend"] - rows["tstart"], SHORT / 2)
    leaps = rows["fend"] - rows["fstart"] + GLIDE * rows["frequency"]
    pure = _are_pure(rows)
    chains = np.arange(len(rows))
    for i, last in enumerate(np.searchsorted(rows["tstart"], rows["tend"] + PURE_GAP)):
        later = rows[i + 1 : last]
        apart = np.maximum(later["fstart"] - rows["fend"][i], rows["fstart"][i] - later["fend"])
        soon = (later["tstart"] < ends[i]) | (pure[i] & pure[i + 1 : last])
        followers = i + 1 + np.flatnonzero(soon & (apart < leaps[i]))
        chains[followers] = np.minimum(chains[followers], chains[i])
    return [rows[chains == each] for each in np.flatnonzero(np.bincount(chains) >= FEWEST_ROWS)]
