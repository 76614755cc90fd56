"""Leads: the triggers of one captor that are followed into the others, with all that this takes.

They need none of the captor's other data, so they can be slid into another chunk.
"""

import math
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray, Table
from gwsbite.search.model import Model
from gwsbite.search.model.odds import lone_odds
from gwsbite.search.triggers.accounts import Host
from gwsbite.search.triggers.finding import Triggers
from gwsbite.smoothing.filtering import window

SHORTEST_SNIPPET = 1024
SNIPPET_DURATIONS = 3
"""A snippet holds this many of its transient's durations, as the burst may outgrow its tile."""

LEAD = np.dtype(
    [
        ("signal_odds", "f8"),  # S, at the saturation scale
        ("glitch_odds", "f8"),  # G, by the GlitchPrior
        ("loudest", "f8"),  # the highest signal odds among the triggers that hold the same energy
        ("transient", "i8"),  # or −1
    ]
)


class Snippet(NamedTuple):
    """The whitened samples around a transient, from sample `first` on."""

    first: int
    samples: FloatArray


class Leads(NamedTuple):
    triggers: Triggers
    odds: Table
    """A LEAD for each trigger."""
    snippets: list[Snippet]
    """One for each transient."""
    sensitivity: FloatArray
    """The inverse of the noise's amplitude, at the frequencies of the longest tile."""


def make_leads(
    host: Host,
    accounts: Table,
    heads: IntArray,
    transient_of: IntArray,
    in_echo: BoolArray,
    sensitivity: FloatArray,
    model: Model,
) -> Leads:
    """The triggers that are not merely poor fits to what another fits well."""
    odds = np.empty(len(accounts), LEAD)
    for column in ("signal_odds", "glitch_odds", "loudest"):
        odds[column] = accounts[column]
    odds["transient"] = transient_of
    snippets = [_snippet(host.samples, tile, host.longest) for tile in host.triggers.tiles[heads]]

    alone = lone_odds(odds["signal_odds"], odds["glitch_odds"])
    hopeful = (alone > model.effort.hopeless_odds) & ~in_echo
    hopeful &= alone > best_of_transient(alone, transient_of) - model.effort.also_ran_odds
    return only(Leads(host.triggers, odds, snippets, sensitivity), hopeful)


def only(leads: Leads, wanted: BoolArray) -> Leads:
    """Some of the triggers. The transients keep their numbers."""
    triggers = leads.triggers
    sizes = np.diff(triggers.offsets)
    samples = np.repeat(wanted, sizes)
    offsets = np.concatenate([[0], np.cumsum(sizes[wanted])])
    fewer = Triggers(
        triggers.tiles[wanted], triggers.real[samples], triggers.imag[samples], offsets
    )
    return leads._replace(triggers=fewer, odds=leads.odds[wanted])


def best_of_transient(values: FloatArray, transient_of: IntArray) -> FloatArray:
    """For each trigger, the largest value in its transient; or its own, if it is in none."""
    best = np.full(transient_of.max(initial=-1) + 2, -np.inf)
    np.maximum.at(best, transient_of, values)
    return np.where(transient_of < 0, values, best[transient_of])


def _snippet(samples: FloatArray, tile: np.void, longest: int) -> Snippet:
    wanted = max(SNIPPET_DURATIONS * (tile["tend"] - tile["tstart"]), SHORTEST_SNIPPET)
    size = min(2 ** math.ceil(math.log2(wanted)), longest)
    first = round((tile["tstart"] + tile["tend"] - size) / 2)
    return Snippet(first, window(samples, first, size).copy())
