"""A network's time slides, and the false-alarm rates that they give."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.data import Segments
from gwsbite.search.results import Background, Network, Slid, slid_type

CURVE_POINTS = 2000
LOUDEST = 10
"""The slid candidates that a background keeps whole."""
LEAST_LEFT = 0.5
"""Signals stay in a background if less than this share of its livetime would remain."""
HOME_DEVIATIONS = 2.0
"""The standard deviations by which slides at home must exceed the others, to raise a rate."""
FIT_RANK = 5.0
FIT_SHARE = 0.2
"""Above that rank, noise owes about this share of any more rank to the coherent fit."""
HIGHEST_RANK = 700
"""Beyond it, exp(−rank) would be zero."""
COUNTED = ("rank", "weight", "home_weight", "times")
"""The columns of a slid candidate that rates depend on."""


class Slides:
    """All the slid candidates of one network, whose real data were `searched`.

    The parts may lie on disk, so only what the rates need is kept of them.
    """

    def __init__(self, network: Network, searched: Segments, parts: Sequence[Slid]) -> None:
        self._searched = searched
        self._parts = parts
        self._livetime = self._home_livetime = 0.0
        tables = [np.zeros(0, _counted_type(len(network)))]
        for index, part in enumerate(parts):
            if part.network == network:
                self._livetime += part.livetime
                self._home_livetime += part.home_livetime
                table = np.zeros(len(part.candidates), tables[0].dtype)
                for column in COUNTED:
                    table[column] = part.candidates[column]
                table["part"] = index
                table["row"] = np.arange(len(table))
                tables.append(table)
        slid = np.concatenate(tables)
        self._slid = slid.take(np.argsort(slid["rank"], kind="stable"))
        self._left_out = Segments()

    def without(self, signals: Segments) -> Background:
        """The background, were there no data at the times of the signals.

        If too little would remain, only the signals of the last call are left out.
        """
        times = self._slid["times"]
        seconds = self._searched.duration
        # Each captor loses those times from every slide.
        left = ((self._searched - signals).duration / seconds) ** times.shape[1]
        if left < LEAST_LEFT:
            return self.without(self._left_out)
        self._left_out = signals
        kept = self._slid.compress(~signals.contains(times).any(axis=1))
        livetime = self._livetime * left
        rates = _from_the_top(kept["weight"]) / (livetime or 1)
        factors = _home_factors(kept, rates * self._home_livetime * left)
        rates = np.maximum.accumulate((rates * factors)[::-1])[::-1]
        whole = [self._parts[each["part"]].candidates[each["row"]] for each in kept[::-1][:LOUDEST]]
        loudest = np.array(whole, slid_type(times.shape[1]))
        ranks = kept["rank"].astype(float)
        errors = factors * np.sqrt(_variances(kept)) / (livetime or 1)
        raised = float(factors.max(initial=1))
        return Background(seconds, livetime, ranks, rates, loudest, raised, errors)


def _counted_type(captors: int) -> np.dtype[np.void]:
    """The COUNTED columns, and where the rest of the candidate is."""
    whole = slid_type(captors)
    return np.dtype([*((name, whole[name]) for name in COUNTED), ("part", "i4"), ("row", "i4")])


def _variances(rising: Table) -> FloatArray:
    """Of the count from each rank up. Slides use each glitch many times, and those go together.

    Two slid candidates are taken to vary together if they share a second of any captor.
    """
    weights = rising["weight"].astype(float)
    shared = np.zeros(len(rising))
    for seconds in np.floor(rising["times"]).T:
        order = np.argsort(seconds, kind="stable")
        later = _from_the_top(weights[order])
        ends = np.searchsorted(seconds[order], seconds[order], side="right")
        shared[order] += later - weights[order] - np.append(later, 0)[ends]
    return _from_the_top(weights * (weights + 2 * shared))


def _home_factors(rising: Table, expected: FloatArray) -> FloatArray:
    """By how much to raise the rate at each rank, where slides at home exceed those `expected`.

    If the captors are glitchy in the same minutes, their glitches meet more often than slides
    across chunks would say. Slides within a stretch show that, but only at the lower ranks. So the
    excess that is beyond doubt there is taken to hold at all higher ranks too.
    """
    counts = _from_the_top(rising["home_weight"])
    errors = np.sqrt(_from_the_top(rising["home_weight"] ** 2))
    surely = (counts - HOME_DEVIATIONS * errors) / expected
    return np.maximum.accumulate(np.maximum(surely, 1))


def _from_the_top(values: FloatArray) -> FloatArray:
    """The sum of each value and all that follow it."""
    return np.cumsum(values[::-1], dtype=float)[::-1]


def false_alarm_rate(
    ranks: ArrayLike, background: Background, shares: ArrayLike = 1.0
) -> FloatArray:
    """How often, in Hz, noise gives these ranks or more.

    The candidate counts as one of the background, so the rate is never zero. Without slides it is
    the rate that Gaussian noise would give. `shares` are those of the slides that could have held
    each candidate's like.
    """
    values = np.asarray(ranks, float)
    doubted = FIT_SHARE * np.maximum(values - FIT_RANK, 0)
    modelled = np.exp(-np.minimum(values - doubted, HIGHEST_RANK))
    livetimes = background.livetime * np.asarray(shares)
    louder = np.searchsorted(background.ranks, values)
    with np.errstate(divide="ignore"):
        measured = np.append(background.rates, 0)[louder] + 1 / livetimes
    return np.where(livetimes > 0, measured, modelled)


def rate_errors(ranks: FloatArray, background: Background) -> FloatArray:
    """The standard errors of their false-alarm rates. NaN above all the slides."""
    louder = np.searchsorted(background.ranks, ranks)
    return np.append(background.errors, np.nan)[np.minimum(louder, len(background.errors))]


def thinned(slid: Slid, keep: int) -> Slid:
    """Keep the loudest candidates exactly, and ever fewer of the rest, with larger weights."""
    falling = slid.candidates[np.argsort(-slid.candidates["rank"], kind="stable")]
    firsts = []
    row = 0
    while row < len(falling):
        firsts.append(row)
        row += max(2 * row // keep, 1)
    # The loudest of each group stands for it, which errs towards a higher false-alarm rate.
    kept = falling[firsts]
    if firsts:
        for column in ("weight", "home_weight"):
            kept[column] = np.add.reduceat(falling[column], firsts)
    return replace(slid, candidates=kept)


def summarised(background: Background) -> Background:
    """With every loud rank, but only a sample of the many faint ones."""
    size = len(background.ranks)
    if size <= CURVE_POINTS:
        return background
    places = np.unique(np.geomspace(1, size + 1, CURVE_POINTS).round().astype(int))[:-1]
    rows = size - places[::-1]
    kept = {name: getattr(background, name)[rows] for name in ("ranks", "rates", "errors")}
    return replace(background, **kept)
