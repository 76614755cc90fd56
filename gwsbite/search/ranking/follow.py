"""Follow a trigger into another captor, to find what that adds to the odds of a signal."""

import math

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.model import Model
from gwsbite.search.model.odds import log_likelihood, scaled
from gwsbite.search.model.pairs import PairPrior
from gwsbite.search.ranking.matching import Matches, loudest, loudest_match, match, patch_energy
from gwsbite.search.ranking.prediction import prediction_odds
from gwsbite.search.ranking.protocol import COUNTERPART
from gwsbite.search.triggers.accounts import TileData, best_account
from gwsbite.search.triggers.finding import Triggers

PATCH_COST = 1.5
"""The least that a patch's odds lose by not knowing how loud it is in the other captor."""


@compiled
def ceilings(
    triggers: Triggers, which: IntArray, data: TileData, shifts: IntArray, reach: int
) -> FloatArray:
    """Cheaply, the odds that `follow` exceeds about once in a hundred times that it matters."""
    most = np.empty(len(which))
    cost_of_delays = 0.5 * math.log(2 * reach + 1)
    for k, i in enumerate(which):
        tile = triggers.tiles[i]
        energy, delay = loudest_match(triggers, i, data.samples, shifts[k], reach)
        most[k] = energy - cost_of_delays
        if tile["grid"] >= 0:
            excess = max(patch_energy(tile, data.maps, shifts[k] + delay) - tile["freedom"], 0.0)
            most[k] += log_likelihood(excess, tile["freedom"]) - PATCH_COST
    return np.maximum(most, 0)


@compiled
def follow(
    triggers: Triggers,
    which: IntArray,
    data: TileData,
    shifts: IntArray,
    pair: PairPrior,
    gains: FloatArray,
    model: Model,
) -> Table:
    """A COUNTERPART in the other captor of each trigger, moved by its `shifts` samples.

    `gains` is the other captor's sensitivity relative to the trigger's captor, for each trigger.
    """
    counterparts = np.empty(len(which), COUNTERPART)
    for k, i in enumerate(which):
        tile = triggers.tiles[i]
        matches = match(triggers, i, data.samples, shifts[k], pair.reach)
        matched, delay = loudest(matches)
        patch = patch_energy(tile, data.maps, shifts[k] + delay)
        energy = max(patch, matched)
        account = best_account(triggers, i, data, shifts[k] + delay, energy, model)
        amplitude = math.sqrt(account.scale)
        counterpart = counterparts[k]
        counterpart["predicted_odds"], counterpart["delay"] = prediction_odds(
            tile,
            scaled(patch, tile["freedom"], account.scale) if patch else 0.0,
            Matches(matches.values * amplitude, matches.stride),
            gains[i] * amplitude,
            pair,
            model,
        )
        counterpart["glitch_odds"] = account.glitch_odds
        counterpart["rival"] = account.rival
        counterpart["loudest"] = account.loudest
        counterpart["excess"] = max(energy - tile["freedom"], matched - 1, 0.0)
    return counterparts
