"""Blocks across the captors: peaks of one band and scale that arrive together, and their rank."""

import math
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray, Table
from gwsbite.core.thresholds import universal_threshold
from gwsbite.search.coincidence.peaks import RIVAL_SCALES, Shapes

NOISE_COST = 20.0
"""Gaussian noise counts as this many times as busy as it is, since few sources are that faint."""
LIKE_SHARE = 1 / 4
"""A transient is like a peak if it has at least this share of its energy."""
SURE_EVIDENCE = 8.0
"""Above this a peak counts as a transient, and not as Gaussian noise."""


class Blocks(NamedTuple):
    """Candidates, each with the peaks that it is made of."""

    members: IntArray
    """(blocks, captors): a row of the peaks, or −1 where the captor missed it."""
    ranks: FloatArray


def with_odds(peaks: Table, shapes: Shapes, seconds: float, captors: int) -> Table:
    """The peaks that chance would seldom put in a window, with the log odds against that.

    Chance is Gaussian noise, and the transients like it that the captor had in these `seconds`.
    So a loud peak is worth no more than its like are rare, and one captor cannot carry a block.
    """
    log_rates = np.log(NOISE_COST / shapes.scales[peaks["scale"]]) - peaks["evidence"]
    if captors > 1:
        log_rates = np.logaddexp(log_rates, np.log(_likes(peaks, shapes) / seconds))
    else:  # nothing tells a transient from a source, and any band may be tried
        log_rates += math.log(len(shapes.bands.fend))
    peaks = peaks.copy()
    peaks["odds"] = -log_rates - np.log(shapes.windows[peaks["scale"]])
    return peaks[peaks["odds"] > 0]


def _likes(peaks: Table, shapes: Shapes) -> FloatArray:
    """How many transients of each peak's captor and band are like it; at least itself.

    They are counted at its scale and at a few shorter ones, and the most is taken. A clump of brief
    transients makes a long peak, which is no rarer for being seen only now and then.
    """
    captors = peaks["captor"].max(initial=0) + 1
    kinds = shapes.number(peaks) * captors + peaks["captor"]
    # Laid end to end by their logarithms, all the kinds are searched at once.
    logs = np.log(peaks["loudness"])
    apart = 2 * (np.abs(logs).max(initial=0) - math.log(LIKE_SHARE))
    keys = kinds * apart + logs
    transients = np.sort(keys[peaks["evidence"] > SURE_EVIDENCE])
    shorter = np.arange(RIVAL_SCALES + 1)[:, None] * len(shapes.bands.fend) * captors * apart
    firsts = np.searchsorted(transients, keys - shorter + math.log(LIKE_SHARE))
    ends = np.searchsorted(transients, (kinds + 0.5) * apart - shorter)
    return np.max(ends - firsts, axis=0, initial=1)


def find_blocks(
    peaks: Table, times: FloatArray, shapes: Shapes, seconds: float, captors: int
) -> Blocks:
    """A block for each peak that others follow within a window, were the peaks at these times."""
    members = _members(peaks, times, shapes, captors)
    members = members[np.count_nonzero(members >= 0, axis=1) >= min(captors, 2)]
    odds = np.append(peaks["odds"], -np.inf)[members]
    order = np.argsort(-odds, axis=1)

    # Column k − 1 supposes that the best k captors heard it, and pays for that choice.
    choices = [math.log(math.comb(captors, k)) for k in range(1, captors + 1)]
    ranks = np.take_along_axis(odds, order, axis=1).cumsum(axis=1) - choices
    sizes = np.sqrt(2 * np.append(peaks["evidence"], 0)[members])
    weakest = np.minimum.accumulate(np.take_along_axis(sizes, order, axis=1), axis=1)
    ranks[weakest < _thresholds(round(seconds / shapes.windows[0]), captors)] = -np.inf
    heard = ranks.argmax(axis=1) + 1
    members[order.argsort(axis=1) >= heard[:, None]] = -1
    # From odds in a window to odds in a second, so that chance gives about exp(−rank) Hz.
    return Blocks(members, ranks.max(axis=1) + math.log(np.median(shapes.windows)))


def _members(peaks: Table, times: FloatArray, shapes: Shapes, captors: int) -> IntArray:
    """(peaks, captors): each captor's best peak of the same kind, in the window that each opens."""
    apart = 2 * (np.abs(times).max(initial=0) + shapes.windows[-1])
    keys = shapes.number(peaks) * apart + times
    order = np.argsort(keys)
    ends = np.searchsorted(keys[order], (keys + shapes.windows[peaks["scale"]])[order])
    odds = np.append(peaks["odds"], -np.inf)
    members = np.full((len(peaks), captors), -1)
    openers = np.arange(len(peaks))
    lag = 0
    while len(openers := openers[openers + lag < ends[openers]]):
        later = order[openers + lag]
        places = order[openers], peaks["captor"][later]
        members[places] = np.where(odds[later] > odds[members[places]], later, members[places])
        lag += 1
    return members


def _thresholds(count: int, captors: int) -> list[float]:
    """SBITE's universal threshold for the k-th largest entry of a block, for each k from 1."""
    if captors == 1:
        return [0.0]
    quantiles = ((captors - k) / (captors - 1) for k in range(2, captors + 1))
    return [np.inf, *(universal_threshold(count, captors, each) for each in quantiles)]
