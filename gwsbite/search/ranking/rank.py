"""The rank: how far one source is favoured over glitches and noise.

It is built as log odds, but above about 5 it only orders candidates. Time slides give it a rate.

rank = lone odds + support + coherence
"""

from collections.abc import Sequence

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray, Table
from gwsbite.search.model import Model
from gwsbite.search.model.effort import Effort
from gwsbite.search.model.odds import lone_odds
from gwsbite.search.ranking.coherence import coherence_odds

NOISE_ODDS = 2.0
"""A tile with higher glitch odds would be a transient, were it a burst of its own."""


def supports(predicted_odds: FloatArray, glitch_odds: FloatArray) -> FloatArray:
    """What a captor adds to the odds of a signal.

    A glitch there may hide the signal, so it can only take away what the captor would add.
    """
    return np.logaddexp(predicted_odds, glitch_odds) - np.logaddexp(0, glitch_odds)


def log_ratios(verdicts: Table, transients: IntArray, column: str = "log_ratio") -> FloatArray:
    """What was learnt of these transients, and 0 where the transient is −1."""
    return np.append(verdicts[column], 0)[transients]


def fill_in_verdicts(table: Table, q: int, verdicts: Table) -> None:
    """Give the candidates what was learnt of captor q's transients."""
    transients = table["transients"][:, q]
    as_pivot = log_ratios(verdicts, transients, "as_pivot")
    as_partner = log_ratios(verdicts, transients)
    table["learnt_odds"][:, q] = np.where(table["pivot"] == q, as_pivot, as_partner)


def rank(table: Table, verdicts: Sequence[Table], model: Model) -> None:
    """Fill in the candidates' ranks and parts, from the verdicts on each captor's transients.

    With no verdicts, the table's own `learnt_odds` stand. At first they trust the GlitchPrior.
    """
    for q, each in enumerate(verdicts):
        fill_in_verdicts(table, q, each)
    glitch_odds = table["glitch_odds"] + table["learnt_odds"]
    glitch_odds += model.learning.remnant_odds * _are_remnants(table)
    of_pivot = glitch_odds[np.arange(len(table)), table["pivot"]]
    table["rank_lone"] = lone_odds(table["signal_odds"], of_pivot) + table["offset"]

    # The pivot predicts nothing of itself, so its own support is zero.
    support = supports(table["predicted_odds"], glitch_odds)
    prior = model.coherence
    table["rank_support"] = np.minimum(support, prior.most_support).sum(axis=1)
    before = table["rank_lone"] + table["rank_support"]
    fitted = np.flatnonzero(deserve_fits(table, model.effort) & (table["fit"]["components"] > 0))
    table["rank_coherence"] = 0
    if len(fitted):
        in_tile = table["snrs"][fitted].max(axis=1) ** 2 / 2
        odds = coherence_odds(table["fit"][fitted], in_tile, prior)
        table["rank_coherence"][fitted] = odds + table["network_odds"][fitted]
    table["rank"] = before + table["rank_coherence"]


def _are_remnants(table: Table) -> BoolArray:
    """(candidates, captors): where a tile lies in a burst, or under one, that is no transient."""
    disturbed = (table["depths"] > 0) | (table["glitch_odds"] > NOISE_ODDS)
    return disturbed & (table["transients"] < 0) & ~table["is_track"][:, None]


def deserve_fits(table: Table, effort: Effort) -> BoolArray:
    """Which candidates the coherent fit counts for: those that are hardly Gaussian noise."""
    promising = table["rank_lone"] + table["rank_support"] > effort.fit_rank
    if table["snrs"].shape[1] < 2:
        return promising
    return promising | (weaker_energy(table) > effort.fit_energy)


def weaker_energy(table: Table) -> FloatArray:
    """The second loudest captor's energy in each candidate's tile, less the noise's."""
    return np.sort(table["snrs"], axis=1)[:, -2] ** 2 / 2


def most_coherence(weaker: FloatArray, effort: Effort) -> FloatArray:
    """About the most that the fit adds, for the weaker captor's energy in the trigger's tile."""
    folds = np.log(np.maximum(weaker / effort.faint_energy, 1))
    return np.minimum(effort.gain_per_fold * folds, effort.largest_gain)
