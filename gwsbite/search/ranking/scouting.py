"""Among many captors, a trigger is first followed into a few, and most go no further.

To follow every trigger into every captor would cost the square of their number. The test uses only
what the captors hold at a placing, so it treats real and slid candidates alike.
"""

import numpy as np

from gwsbite.core.arrays import BoolArray
from gwsbite.search.ranking.pairing import Pairing
from gwsbite.search.ranking.protocol import Placings
from gwsbite.search.ranking.rank import supports

FEW = 7
"""Up to this many other captors, every trigger is followed into all."""
SCOUTS = 16
"""A trigger that has passed this many is followed into all."""
LEAST_SUPPORT = -4.0
"""A trigger is dropped once the sum of its support falls to this. Noise adds about −1 a captor."""
FEWEST_MET = 2
OVER_CHANCE = 3.0
"""A transient needs no scouts if it meets so many in the other captors, and so many times what
chance gives. A burst that only some captors see is then found too."""


def scouted(pairing: Pairing, placings: Placings) -> BoolArray:
    """Which placings are worth following into all the captors."""
    if len(pairing.partners) <= FEW:
        return np.ones(len(placings.which), bool)
    worth = _meet_transients(pairing, placings)
    rows = np.flatnonzero(~worth)
    support = np.zeros(len(worth))
    for p in sorted(pairing.partners, key=lambda p: abs(p - pairing.q))[:SCOUTS]:
        if not len(rows):
            break
        which = placings.which[rows]
        shifts = placings.shifts[p, rows]
        seen = pairing.triggers.follow(which, shifts, pairing.partners[p], pairing.model)
        support[rows] += supports(seen["predicted_odds"], seen["glitch_odds"])
        rows = rows[support[rows] > LEAST_SUPPORT]
    worth[rows] = True
    return worth


def _meet_transients(pairing: Pairing, placings: Placings) -> BoolArray:
    """Which placings are of a transient, and fall on more of the others' than chance explains."""
    meet = pairing.triggers.odds["transient"][placings.which] >= 0
    if not meet.any():
        return meet
    which, shifts = placings.only(meet)
    odds = pairing.triggers.odds[which]
    met = np.zeros(len(which))
    by_chance = np.zeros(len(which))
    for p, partner in pairing.partners.items():
        times = np.sort([each.tile["time"] for each in partner.scan.transients])
        starts = odds["since"] + shifts[p] - partner.prior.reach
        ends = odds["until"] + shifts[p] + partner.prior.reach
        met += np.searchsorted(times, ends) > np.searchsorted(times, starts)
        by_chance += len(times) * (ends - starts) / partner.scan.ring.size
    meet[meet] = met >= np.maximum(OVER_CHANCE * by_chance, FEWEST_MET)
    return meet
