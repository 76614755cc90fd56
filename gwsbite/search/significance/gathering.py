"""One table of a whole run's bursts, from the findings of all its stretches."""

from collections.abc import Mapping, Sequence

import numpy as np

from gwsbite.core.arrays import BoolArray, Table
from gwsbite.data import Segments
from gwsbite.data.segments import union
from gwsbite.search.ranking.clustering import GAP, distinct
from gwsbite.search.ranking.joining import ORIGIN, join
from gwsbite.search.results import PLACE, RANK_PARTS, Findings, Network, burst_type


def gather(
    grouped: Mapping[Network, Sequence[Findings]], captors: Sequence[str]
) -> tuple[Table, Table]:
    """One row for each burst in the time searched, and its ORIGIN."""
    tables = [np.zeros(0, burst_type(captors))]
    origin_tables = [np.zeros(0, ORIGIN)]
    searched = Segments()
    for k, (network, parts) in enumerate(grouped.items()):
        own = times_searched(parts)
        found = np.concatenate([each.candidates for each in parts])
        found = found[own.padded(GAP).contains(found["time"])]
        tables.append(burst_rows(found, network, captors))
        origin_tables.append(_origins(found, network, k))
        searched |= own
    bursts = np.concatenate(tables)
    origins = np.concatenate(origin_tables)

    kept = join(bursts, origins)
    short = kept & ~origins["is_track"]
    kept[short] = _seen_best(bursts[short], origins[short])
    kept &= searched.contains(bursts["time"])
    return bursts[kept], origins[kept]


def times_searched(parts: Sequence[Findings]) -> Segments:
    holes = union(each.holes for each in parts)
    return Segments((each.start, each.end) for each in parts) - holes


def _seen_best(bursts: Table, origins: Table) -> BoolArray:
    """Which rows have no better one across a seam. One captor's never displaces several's."""
    columns = bursts["rank"], origins["since"], origins["until"]
    coincident = origins["coincident"]
    best = distinct(*columns)
    best[coincident] = distinct(*(column[coincident] for column in columns))
    return best


def burst_rows(candidates: Table, network: Network, captors: Sequence[str]) -> Table:
    """One network's candidates as rows of a run's table, without their significance."""
    table = np.zeros(len(candidates), burst_type(captors))
    for column in PLACE + RANK_PARTS:
        table[column] = candidates[column]
    for name in captors:
        table[f"snr_{name}"] = table[f"delay_{name}"] = np.nan
    for q, name in enumerate(network):
        table[f"snr_{name}"] = candidates["snrs"][:, q]
        table[f"delay_{name}"] = candidates["delays"][:, q]
    return table


def _origins(candidates: Table, network: Network, index: int) -> Table:
    table = np.zeros(len(candidates), ORIGIN)
    table["is_track"] = candidates["is_track"]
    table["tile_odds"] = candidates["tile_odds"]
    table["since"] = candidates["since"]
    table["until"] = candidates["until"]
    table["network"] = index
    table["coincident"] = len(network) > 1
    return table
