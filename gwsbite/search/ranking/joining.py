"""One row for a long burst, which tracks and short triggers may each have seen in pieces."""

import numpy as np

from gwsbite.core.arrays import BoolArray, IntArray, Table
from gwsbite.search.results import RANK_PARTS
from gwsbite.search.settings import SHORT

LULL = 0.3
"""Pieces are one burst across a gap of this share of its length, or of a tile's length."""
LEAP = 0.3
"""And across a gap of this share of its band."""
SLIP = 0.02
"""Or of this share of its frequency."""
SURE_RANK = 8.0
"""A piece that ranks above this on its own adds to the burst's extent."""
OUTSHINES = 3.0
"""A row with this many times the energy that a burst has in as long a time is no piece of it."""
GROWTH = 4
"""Pieces are sought within this many times the length of the longest track."""


ORIGIN = np.dtype(
    [
        ("is_track", "?"),
        ("tile_odds", "f8"),
        ("since", "f8"),
        ("until", "f8"),
        ("network", "i8"),  # its index
        ("coincident", "?"),  # the network has two captors or more
    ]
)
"""What is known of a burst beside its row."""


def join(bursts: Table, origins: Table) -> BoolArray:
    """Grow each track's row over its pieces, and say which rows remain.

    A track gives way to a short burst that fits better and has half its rank. Ranks of two
    networks do not compare, so a track takes from another network only the extent of lesser rows.
    """
    are_tracks = origins["is_track"]
    tile_odds = origins["tile_odds"]
    standing = np.argsort(np.lexsort((bursts["rank"], origins["coincident"])))
    kept = np.ones(len(bursts), bool)
    free = kept.copy()
    by_time = np.argsort(bursts["time"], kind="stable")
    times = bursts["time"][by_time]
    tracks = np.flatnonzero(are_tracks)
    reach = GROWTH * np.max(bursts["tend"][tracks] - bursts["tstart"][tracks], initial=SHORT)
    for i in tracks[np.argsort(-standing[tracks])]:
        if not free[i]:
            continue
        free[i] = False
        first, last = np.searchsorted(times, bursts["time"][i] + np.array([-reach, reach]))
        near = by_time[first:last]
        alike = origins["network"][near] == origins["network"][i]
        own = near[free[near] & alike]
        lesser = near[free[near] & ~alike & (standing[near] < standing[i])]
        pieces = own[_are_pieces(bursts[own], bursts[i])]
        sound = bursts["rank"][pieces] > bursts["rank"][i] / 2
        better = sound & ~are_tracks[pieces] & (tile_odds[pieces] > tile_odds[i])
        best_piece = bursts["rank"][pieces].max(initial=0)
        only_chance = bursts["rank"][i] < min(SURE_RANK, best_piece)
        if better.any() or only_chance:
            kept[i] = False
            continue
        taken = _grow(bursts, i, np.concatenate([own, lesser]))
        best = max([i, *np.intersect1d(taken, own)], key=lambda row: bursts["rank"][row])
        for column in ("rank", *RANK_PARTS):
            bursts[column][i] = bursts[column][best]
        kept[taken] = free[taken] = False
    return kept


def _grow(bursts: Table, i: int, near: IntArray) -> IntArray:
    """Widen row i over its sure pieces. Returns all its pieces."""
    burst = bursts[i]
    pieces = near[:0]
    while len(more := near[_are_pieces(bursts[near], burst)]) > len(pieces):
        pieces = more
        sure = bursts[pieces][bursts["rank"][pieces] > SURE_RANK]
        for start, end in (("tstart", "tend"), ("fstart", "fend")):
            burst[start] = sure[start].min(initial=burst[start])
            burst[end] = sure[end].max(initial=burst[end])
    return pieces


def _are_pieces(others: Table, burst: np.void) -> BoolArray:
    lull = max(LULL * (burst["tend"] - burst["tstart"]), SHORT)
    leap = max(LEAP * (burst["fend"] - burst["fstart"]), SLIP * burst["fend"])
    # A piece as short as a tile cannot show where it is heading, so it must lie closer.
    lull = np.where(others["tend"] - others["tstart"] > 2 * SHORT, lull, max(lull / 2, SHORT))
    in_time = (others["tstart"] < burst["tend"] + lull) & (others["tend"] > burst["tstart"] - lull)
    in_band = (others["fstart"] < burst["fend"] + leap) & (others["fend"] > burst["fstart"] - leap)
    return in_time & in_band & ~_stand_out(others, burst)


def _stand_out(others: Table, burst: np.void) -> BoolArray:
    """Which are bursts of their own, that cross it. A long burst's ends may well be loud."""
    within = (others["tstart"] > burst["tstart"] + SHORT) & (others["tend"] < burst["tend"] - SHORT)
    seconds = np.maximum(others["tend"] - others["tstart"], SHORT)
    in_passing = burst["snr"] ** 2 * seconds / (burst["tend"] - burst["tstart"])
    return within & (others["snr"] ** 2 > OUTSHINES * in_passing) & (others["rank"] > SURE_RANK)
