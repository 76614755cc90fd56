"""The rank: how far one source is favoured over glitches and noise.

It is built as log odds, but above about 5 it only orders candidates. Time slides give it a rate.

rank = lone odds + support + coherence
"""

from collections.abc import Sequence

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray, Table
from gwsbite.search.model import Model
from gwsbite.search.model.beliefs import CoherencePrior
from gwsbite.search.model.effort import Effort
from gwsbite.search.model.odds import lone_odds


def supports(predicted_odds: FloatArray, glitch_odds: FloatArray) -> FloatArray:
    """What a captor adds to the odds of a signal.

    A glitch there may hide the signal, so it can only take away what the captor would add.
    """
    return np.logaddexp(predicted_odds, glitch_odds) - np.logaddexp(0, glitch_odds)


def log_ratios(verdicts: Table, transients: IntArray) -> FloatArray:
    """What was learnt of these transients, and 0 where the transient is −1."""
    return np.append(verdicts["log_ratio"], 0)[transients]


def rank(table: Table, verdicts: Sequence[Table], model: Model) -> None:
    """Fill in the candidates' ranks and parts, from the verdicts on each captor's transients.

    With no verdicts, the table's own `learnt_odds` stand. At first they trust the GlitchPrior.
    """
    for q, each in enumerate(verdicts):
        table["learnt_odds"][:, q] = log_ratios(each, table["transients"][:, q])
    glitch_odds = table["glitch_odds"] + table["learnt_odds"]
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
        fits = table["fit"][fitted]
        gain = fit_gain(fits, weaker_energy(table[fitted]), prior)
        table["rank_coherence"][fitted] = null_odds(fits, prior) + gain
        table["rank_coherence"][fitted] += table["network_odds"][fitted]
    table["rank"] = before + table["rank_coherence"]


def deserve_fits(table: Table, effort: Effort) -> BoolArray:
    """Which candidates the coherent fit counts for: those that are hardly Gaussian noise."""
    promising = table["rank_lone"] + table["rank_support"] > effort.fit_rank
    if table["snrs"].shape[1] < 2:
        return promising
    return promising | (weaker_energy(table) > effort.fit_energy)


def weaker_energy(table: Table) -> FloatArray:
    """The second loudest captor's energy in each candidate's tile, less the noise's."""
    return np.sort(table["snrs"], axis=1)[:, -2] ** 2 / 2


def null_odds(fits: Table, prior: CoherencePrior) -> FloatArray:
    """How much likelier each fit's null energy is for one source than for two unrelated bursts.

    Unrelated bursts leave about the weaker one's energy. They leave less by chance, and the more
    seldom the more components they have. A source leaves nothing, or else its second polarisation.
    """
    weaker = np.maximum(fits["weaker"], 0)
    null = _null_excess(fits)
    components = np.maximum(fits["components"], 1)
    resolution = np.sqrt(fits["null_freedom"] + 1) + prior.misfit * weaker
    dimensions = prior.dimensions * components**prior.dimension_power
    against_chance = dimensions * np.log((weaker + resolution) / (null + resolution))

    def exponential(mean: FloatArray) -> FloatArray:
        """The log density of the null energy's logarithm."""
        return np.log((null + resolution) / mean) - null / mean

    spread_out = 1 - 1 / components
    two = prior.compact_two_polarisations + spread_out * prior.two_polarisations
    for_source = np.logaddexp(
        np.log1p(-two) + exponential(resolution),
        np.log(two) + exponential(resolution + prior.second_share * weaker),
    )
    return against_chance + for_source - prior.counted_odds


def fit_gain(fits: Table, in_tile: FloatArray, prior: CoherencePrior) -> FloatArray:
    """The odds from the weaker captor's coherent energy that the fit finds and the tile missed."""
    coherent = np.minimum(fits["weaker"] - _null_excess(fits), prior.enough_energy)
    return prior.gain_share * np.maximum(coherent - in_tile, 0)


def most_coherence(weaker: FloatArray, effort: Effort) -> FloatArray:
    """About the most that the fit adds, for the weaker captor's energy in the trigger's tile."""
    folds = np.log(np.maximum(weaker / effort.faint_energy, 1))
    return np.minimum(effort.gain_per_fold * folds, effort.largest_gain)


def _null_excess(fits: Table) -> FloatArray:
    return np.maximum(fits["null"] - fits["null_freedom"], 0)
