"""Flags that control the false discovery rate over a whole run."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray, Table
from gwsbite.data import Segments
from gwsbite.search.ranking.clustering import times_of
from gwsbite.search.results import (
    Assessment,
    Background,
    Findings,
    Network,
    Slid,
)
from gwsbite.search.settings import SignificanceSettings
from gwsbite.search.significance.background import Slides, false_alarm_rate, rate_errors, summarised
from gwsbite.search.significance.gathering import gather, times_searched
from gwsbite.search.stretch import BRIEF

NOTABLY_RAISED = 1.5
FULL_SHARE = 60.0
"""Networks share the run's false alarms equally, so that a rare one can flag too. One that lasts
less than these seconds gets less, in proportion."""
LEAST_SLID = 0.2
"""With less than this share of the slides to judge it, a long burst has no measured rate."""
TOO_LONG = (
    "A flagged burst fills so much of the data that time slides cannot judge it. It has no "
    "false-alarm rate, and flagged rests on a model of the noise: give more data around it."
)


class Trust(IntEnum):
    """What a network's false-alarm rates rest on, from the weakest ground to the firmest."""

    ALONE = 0
    MODELLED = 1
    MEASURED = 2


def assess(
    findings: Sequence[Findings],
    slid: Sequence[Slid],
    captors: Sequence[str],
    settings: SignificanceSettings,
    borrowed: Mapping[Network, Background] | None = None,
) -> Assessment:
    """Judge each candidate of a run against the background of its own network.

    That is `borrowed` from an earlier run, or else comes from the `slid` candidates.
    """
    grouped = defaultdict(list)
    for each in findings:
        grouped[each.network].append(each)
    sources = [_source(network, parts, slid, borrowed or {}) for network, parts in grouped.items()]
    bursts, origins = gather(grouped, captors)
    networks = origins["network"]
    signals = Segments()
    backgrounds = [without(signals) for without in sources]
    caveats = _caveats(list(grouped), backgrounds, settings.fdr)
    exposures = _exposures(backgrounds)[networks]
    trust = np.array(list(map(_trust, grouped, backgrounds)), int)[networks]
    shares = _slid_shares(bursts, origins, grouped, borrowed or {})
    too_long = (trust == Trust.MEASURED) & (shares == 0)
    trust[too_long] = Trust.MODELLED

    # Flagged bursts are signals, not noise: take them out of the slides, until no more are flagged.
    rates = np.empty(len(bursts))
    while True:
        for k, background in enumerate(backgrounds):
            own = networks == k
            rates[own] = false_alarm_rate(bursts["rank"][own], background, shares[own])
        bursts["flagged"] |= _flags(rates * exposures, trust, settings.fdr)
        found = times_of(bursts[bursts["flagged"]])
        if found == signals:
            break
        signals = found
        backgrounds = [without(signals) for without in sources]

    measured = trust == Trust.MEASURED
    loudest = np.array([each.ranks.max(initial=-np.inf) for each in backgrounds])[networks]
    bursts["far"] = np.where(measured, rates, np.nan)
    for k, background in enumerate(backgrounds):
        own = networks == k
        bursts["far_error"][own] = rate_errors(bursts["rank"][own], background)
    bursts["far_error"][~measured] = np.nan
    bursts["p_value"] = np.where(measured, -np.expm1(-rates * exposures), np.nan)
    bursts["far_is_limit"] = measured & (bursts["rank"] > loudest)
    order = np.lexsort((bursts["time"], -bursts["rank"], rates * exposures))
    if np.any(too_long & bursts["flagged"]):
        caveats.append(TOO_LONG)
    listed = bursts["flagged"] | bursts["far_is_limit"] | (rates <= settings.max_far)
    bursts = bursts[order[listed[order]]]
    bursts["id"] = np.arange(1, len(bursts) + 1)
    summaries = dict(zip(grouped, map(summarised, backgrounds), strict=True))
    return Assessment(bursts, summaries, caveats)


def _source(
    network: Network,
    parts: Sequence[Findings],
    slid: Sequence[Slid],
    borrowed: Mapping[Network, Background],
) -> Callable[[Segments], Background]:
    """What gives a network's background, without the times of some signals."""
    searched = times_searched(parts)
    if network in borrowed:
        return lambda signals: replace(borrowed[network], searched=searched.duration)
    return Slides(network, searched, slid).without


def _flags(expected: FloatArray, trust: IntArray, fdr: float) -> BoolArray:
    """The discoveries. None lowers the bar for a candidate that rests on firmer ground."""
    flags = np.zeros(len(expected), bool)
    for level in np.unique(trust):
        as_firm = np.where(trust >= level, expected, np.inf)
        flags |= discoveries(as_firm, fdr) & (trust == level)
    return flags


def _slid_shares(
    bursts: Table,
    origins: Table,
    grouped: Mapping[Network, Sequence[Findings]],
    borrowed: Mapping[Network, Background],
) -> FloatArray:
    """The share of the slides that can judge each burst."""
    shares = np.ones(len(bursts))
    for k, (network, parts) in enumerate(grouped.items()):
        if network not in borrowed:
            tracks = origins["is_track"] & (origins["network"] == k)
            seconds = bursts["tend"][tracks] - bursts["tstart"][tracks]
            shares[tracks] = slid_share(seconds, times_searched(parts))
    return shares


def slid_share(seconds: ArrayLike, searched: Segments) -> FloatArray:
    """The share of the slides that would move a track of this length clear of its own place.

    It is 0 if those are too few to judge it.
    """
    room = max(end - start for start, end in searched.bridged(BRIEF))
    shares = 1 - 2 * np.asarray(seconds) / room
    return np.where(shares < LEAST_SLID, 0, shares)


def _trust(network: Network, background: Background) -> Trust:
    if background.livetime:
        return Trust.MEASURED
    return Trust.MODELLED if len(network) > 1 else Trust.ALONE


def _exposures(backgrounds: Sequence[Background]) -> FloatArray:
    """For each network, what turns a rate into the number that noise gives in the whole run."""
    seconds = np.array([each.searched for each in backgrounds])
    shares = np.minimum(seconds, FULL_SHARE)
    return seconds * shares.sum() / shares


def discoveries(expected: FloatArray, fdr: float) -> BoolArray:
    """Benjamini and Hochberg's rule: the most candidates of which noise explains a share `fdr`.

    The last one does not count itself, which is stricter: a lone signal then brings no false
    alarm with it that would not have been flagged anyway.
    """
    ordered = np.sort(expected)
    passed = ordered[ordered <= fdr * np.maximum(np.arange(len(ordered)), 1)]
    return expected <= passed.max(initial=-1)


def _caveats(
    networks: Sequence[Network], backgrounds: Sequence[Background], fdr: float
) -> list[str]:
    caveats = []
    for network, background, exposure in zip(
        networks, backgrounds, _exposures(backgrounds), strict=True
    ):
        names = " and ".join([", ".join(network[:-1]), network[-1]] if network[1:] else network)
        if len(network) == 1:
            caveats.append(
                f"With {names} alone, a glitch cannot be told from a signal: flagged means only "
                "that Gaussian noise would not explain the burst, and there is no false-alarm rate."
            )
        elif not background.livetime:
            caveats.append(
                f"Without time slides, {names} have no measured false-alarm rate: flagged rests on "
                "a model of Gaussian noise and occasional glitches, which real data may break."
            )
        elif background.raised > NOTABLY_RAISED:
            caveats.append(
                f"{names} are glitchy at the same times, so their rarest rates were raised "
                f"{background.raised:.1f} times and are less sure: consider a veto of those times."
            )
        if background.livetime and exposure / background.livetime > fdr:
            caveats.append(
                f"{names} had too few time slides to flag a lone burst at a false discovery rate "
                f"of {fdr:g}: use more slides, or longer data."
            )
    return caveats
