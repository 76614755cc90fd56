"""One candidate for each burst."""

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.data import Segments
from gwsbite.search.results import RANK_PARTS

GAP = 0.1
"""Candidates whose extents come this close, in seconds, are one burst."""
RINGING = 2.5
"""The seconds for which a burst rings in the whitening filter, if it is loud."""
RINGING_SNR = 50.0
"""It is loud above this."""


def times_of(bursts: Table) -> Segments:
    """The times that these bursts disturb."""
    pad = np.where(bursts["snr"] > RINGING_SNR, RINGING, GAP)
    return Segments(np.column_stack([bursts["tstart"] - pad, bursts["tend"] + pad]))


def merged(candidates: Table) -> Table:
    """One for each burst: with its best rank, and as the best fit among the sound ones sees it.

    Tracks all stay. They are joined with their pieces once all the stretches are together.
    """
    tracks = candidates[candidates["is_track"]]
    candidates = candidates[~candidates["is_track"]]
    bursts = candidates[distinct(candidates["rank"], candidates["since"], candidates["until"])]
    for k, best in enumerate(bursts.copy()):
        inside = (candidates["tstart"] <= best["tend"]) & (candidates["tend"] >= best["tstart"])
        # A louder glitch in the same place fits its tile better, but has no such support.
        for column in ("rank", "rank_support"):
            inside &= candidates[column] >= best[column] - abs(best[column]) / 2
        sound = candidates[inside]
        bursts[k] = sound[sound["tile_odds"].argmax()]
        for column in ("rank", *RANK_PARTS):
            bursts[column][k] = best[column]
    return np.concatenate([bursts, tracks])


def distinct(ranks: FloatArray, starts: FloatArray, ends: FloatArray) -> BoolArray:
    """Which of some candidates have no better one that touches them."""
    order = np.argsort(starts, kind="stable")
    kept = np.ones(len(order), bool)
    _drop_touched(ranks[order], starts[order], ends[order], kept)
    return kept[np.argsort(order)]


@compiled
def _drop_touched(ranks: FloatArray, starts: FloatArray, ends: FloatArray, kept: BoolArray) -> None:
    for i in range(len(ranks)):
        j = i + 1
        while j < len(ranks) and starts[j] < ends[i] + GAP:
            kept[j if ranks[i] >= ranks[j] else i] = False
            j += 1
