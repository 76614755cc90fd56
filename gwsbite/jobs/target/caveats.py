"""What a reader of targets.csv and limits.csv must know."""

import math
from collections.abc import Sequence

from gwsbite.data.naming import some_of
from gwsbite.jobs.efficiency.families import Family
from gwsbite.jobs.folder.target_files import Limit, TargetRow
from gwsbite.network import SITES

SHALLOW = 0.01
"""A target whose p-value could not have been below this gets a caveat."""


def target_caveats(
    rows: Sequence[TargetRow],
    limits: Sequence[Limit],
    families: Sequence[Family],
    captors: Sequence[str],
) -> list[str]:
    return [
        *_about_sites(rows, captors),
        *_about_depth(rows),
        *_about_limits(limits),
        *(caution for family in families for caution in family.cautions),
    ]


def _about_sites(rows: Sequence[TargetRow], captors: Sequence[str]) -> list[str]:
    unknown = [name for name in captors if name not in SITES]
    if not unknown or not any(row.error_deg >= 0 for row in rows):
        return []
    return [f"A target's place tells nothing of {some_of(unknown)}, whose sites are not known."]


def _about_depth(rows: Sequence[TargetRow]) -> list[str]:
    shallow = [row for row in rows if row.least_p_value > SHALLOW]
    if not shallow:
        return []
    worst = max(shallow, key=lambda row: row.least_p_value)
    others = f", and {len(shallow) - 1} more targets are short of them" if shallow[1:] else ""
    return [
        f"There are so few windows off source that the p-value of {worst.name} could not have been "
        f"below {worst.least_p_value:.2g}{others}. Give more data, or raise background.slides."
    ]


def _about_limits(limits: Sequence[Limit]) -> list[str]:
    unreached = [each.family for each in limits if each.hrss90 == math.inf]
    if not unreached:
        return []
    return [
        f"Over a tenth of the signals of {', '.join(dict.fromkeys(unreached))} never outranked a "
        "window's candidate, even when loud, so they have no 90% limit there. That happens where "
        "one captor is nearly blind to them, or where the candidate is itself a loud signal."
    ]
