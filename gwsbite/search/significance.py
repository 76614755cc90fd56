"""False-alarm rates from the time slides, and flags that control the false discovery rate."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from gwsbite.core.arrays import BoolArray, FloatArray, Table
from gwsbite.data import Segments
from gwsbite.search.clustering import GAP, RINGING, distinct
from gwsbite.search.results import Assessment, Background, Findings, Network
from gwsbite.search.settings import SignificanceSettings

SHARED = ("time", "rank", "snr", "frequency", "tstart", "tend", "fstart", "fend")
CURVE_POINTS = 2000
RINGING_SNR = 50.0
"""A signal louder than this rings in the whitening filter for RINGING seconds."""


@dataclass(frozen=True)
class _Trials:
    """All that one network found, in the real data and in its slides."""

    searched: Segments
    slides: list[tuple[float, float, int]]
    background: Table
    """In order of rising rank."""

    def without(self, signals: Segments) -> Background:
        """The background, were there no data at the times of the signals."""
        kept = self.background[~signals.contains(self.background["times"]).any(axis=1)]
        livetime = sum(count * (end - start) for start, end, count in self.slides)
        seconds, captors = self.searched.duration, self.background["times"].shape[1]
        # Each captor loses those times from every slide.
        livetime *= ((self.searched - signals).duration / seconds) ** captors
        counts = np.cumsum(kept["weight"][::-1], dtype=float)[::-1]
        return Background(seconds, livetime, kept["rank"].astype(float), counts / (livetime or 1))


def false_alarm_rate(ranks: ArrayLike, background: Background) -> FloatArray:
    """How often, in Hz, noise gives these ranks or more.

    The candidate counts as one of the background, so the rate is never zero. Without slides it is
    the rate that Gaussian noise would give.
    """
    values = np.asarray(ranks, float)
    if not background.livetime:
        return np.exp(-np.minimum(values, 700))
    louder = np.searchsorted(background.ranks, values.astype(np.float32))
    return np.append(background.rates, 0)[louder] + 1 / background.livetime


def thinned(findings: Findings, keep: int) -> Findings:
    """Keep the loudest background exactly, and ever fewer of the rest, with weights."""
    rows, size = [0], len(findings.background)
    while rows[-1] < size:
        rows.append(min(rows[-1] + max(2 * rows[-1] // keep, 1), size))
    # The loudest of each group stands for it, which errs towards a higher false-alarm rate.
    background = findings.background[rows[:-1]]
    background["weight"] = np.diff(rows)
    return replace(findings, background=background)


def assess(
    findings: Sequence[Findings], captors: Sequence[str], settings: SignificanceSettings
) -> Assessment:
    """Judge each candidate of a run against the background of its own network."""
    grouped = defaultdict(list)
    for each in findings:
        grouped[each.network].append(each)
    trials = {network: _trials(parts) for network, parts in grouped.items()}
    bursts, networks = _gather(findings, captors, list(trials))

    # Flagged bursts are signals, not noise: take them out of the slides, until no more are flagged.
    signals = Segments()
    while True:
        backgrounds = {network: each.without(signals) for network, each in trials.items()}
        rates, expected, measured = _judge(bursts, networks, list(backgrounds.values()))
        bursts["flagged"] |= _discoveries(expected, settings.fdr)
        if (found := _times_of(bursts[bursts["flagged"]])) == signals:
            break
        signals = found

    bursts["far"] = np.where(measured, rates, np.nan)
    bursts["p_value"] = np.where(measured, -np.expm1(-expected), np.nan)
    for k, background in enumerate(backgrounds.values()):
        loudest = background.ranks.max(initial=-np.inf)
        bursts["far_is_limit"] |= (networks == k) & measured & (bursts["rank"] > loudest)
    order = np.lexsort((bursts["time"], -bursts["rank"], expected))
    listed = bursts["flagged"] | bursts["far_is_limit"] | (rates <= settings.max_far)
    bursts = bursts[order[listed[order]]]
    bursts["id"] = np.arange(1, len(bursts) + 1)
    summaries = {network: _summarised(each) for network, each in backgrounds.items()}
    return Assessment(bursts, summaries, _caveats(backgrounds, settings.fdr))


def _trials(parts: Sequence[Findings]) -> _Trials:
    background = np.concatenate([each.background for each in parts])
    return _Trials(
        Segments((each.start, each.end) for each in parts),
        [(each.start, each.end, each.slides) for each in parts],
        background[np.argsort(background["rank"], kind="stable")],
    )


def _gather(
    findings: Sequence[Findings], captors: Sequence[str], networks: list[Network]
) -> tuple[Table, np.ndarray]:
    """One row for each burst in the time searched, and the index of its network."""
    numbers = (
        ("time", "rank", "far", "p_value"),
        (*SHARED[2:], *(f"{kind}_{c}" for kind in ("snr", "delay") for c in captors)),
    )
    fields = [
        ("id", "i8"),
        *((n, "f8") for n in numbers[0]),
        ("flagged", "?"),
        *((n, "f8") for n in numbers[1]),
        ("far_is_limit", "?"),
    ]
    tables, indices = [np.zeros(0, fields)], [np.zeros(0, int)]
    for k, network in enumerate(networks):
        found = np.concatenate([each.candidates for each in findings if each.network == network])
        table = np.zeros(len(found), fields)
        table[list(SHARED)] = found[list(SHARED)]
        for name in captors:
            for kind in ("snr", "delay"):
                table[f"{kind}_{name}"] = (
                    found[f"{kind}s"][:, network.index(name)] if name in network else np.nan
                )
        tables.append(table)
        indices.append(np.full(len(found), k))
    bursts = np.concatenate(tables)
    searched = Segments((each.start, each.end) for each in findings)
    kept = distinct(bursts) & searched.contains(bursts["time"])
    return bursts[kept], np.concatenate(indices)[kept]


def _judge(
    bursts: Table, networks: np.ndarray, backgrounds: Sequence[Background]
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """Each burst's rate, how many like it noise gives in the run, and whether slides say so."""
    rates, expected, measured = (
        np.empty(len(bursts)),
        np.empty(len(bursts)),
        np.empty(len(bursts), bool),
    )
    for k, background in enumerate(backgrounds):
        own = networks == k
        rates[own], measured[own] = (
            false_alarm_rate(bursts["rank"][own], background),
            background.livetime > 0,
        )
        # Each network gets an equal share of the false alarms, so that a brief one can flag too.
        expected[own] = rates[own] * background.searched * len(backgrounds)
    return rates, expected, measured


def _discoveries(expected: FloatArray, fdr: float) -> BoolArray:
    """Benjamini and Hochberg's rule: the most candidates of which noise explains a share `fdr`.

    The last one does not count itself, which is stricter: a lone signal then brings no false
    alarm with it that would not have been flagged anyway.
    """
    ordered = np.sort(expected)
    passed = ordered[ordered <= fdr * np.maximum(np.arange(len(ordered)), 1)]
    return expected <= passed.max(initial=-1)


def _times_of(signals: Table) -> Segments:
    pad = np.where(signals["snr"] > RINGING_SNR, RINGING, GAP)
    return Segments(np.column_stack([signals["tstart"] - pad, signals["tend"] + pad]))


def _summarised(background: Background) -> Background:
    """With every loud rank, but only a sample of the many faint ones."""
    size = len(background.ranks)
    rows = (
        size
        - np.unique(np.geomspace(1, max(size, 1), CURVE_POINTS).round().astype(int))[::-1][:size]
    )
    return replace(background, ranks=background.ranks[rows], rates=background.rates[rows])


def _caveats(backgrounds: dict[Network, Background], fdr: float) -> list[str]:
    caveats = []
    for network, background in backgrounds.items():
        names = " and ".join(network)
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
        elif background.searched * len(backgrounds) / background.livetime > fdr:
            caveats.append(
                f"{names} had too few time slides to flag a lone burst at a false discovery rate "
                f"of {fdr:g}: use more slides, or longer data."
            )
    return caveats
