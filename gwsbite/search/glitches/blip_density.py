"""How common a transient's like are among a captor's blips, relative to the GlitchPrior.

Blips fill a thin sheet of frequency and breadth, and favour a few phases. A built-in law of breadth
stands for some examples, so a shape that the run has not yet shown is doubted too.
"""

import math

import numpy as np
from scipy import special

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.search.glitches.densities import FREQUENCY_FOLDS, prior_loudness
from gwsbite.search.model import Model
from gwsbite.search.model.beliefs import BlipPrior

GAMMA_OFFSET = 0.5
"""A blip's *narrowness* is ln(γ + this), whose error is about the same at any γ."""
LARGEST_ERROR = 0.7
"""Of a narrowness. The family's own edge bounds it."""


def log_blip_ratio(
    transients: Table, examples: Table, weights: FloatArray, seconds: float, model: Model
) -> FloatArray:
    """Each transient's odds as a blip, relative to its odds under the GlitchPrior.

    The `examples` are brief transients of so many seconds, each standing for its weight in blips.
    """
    prior = model.blips
    brief = transients[transients["is_brief"]]
    own = brief["blip"]
    theirs = examples["blip"]
    others = np.abs(brief["time"][:, None] - examples["time"]) > model.learning.apart
    counts = others * weights.astype(np.float32)
    folds = np.log(own["frequency"][:, None] / theirs["frequency"])
    near = counts * np.exp(-0.5 * (folds / prior.neighbourhood) ** 2)

    # One blip is taken as seen, in the time that the built-in rate needs for it.
    rate = (counts.sum(axis=1) + 1) / (seconds + 1 / prior.rate)
    shapes = _shape_share(own, theirs, counts, folds, model)
    phases = _mean(_von_mises(own["phase"][:, None] - theirs["phase"], prior), near, prior)
    louder = np.log(own["snr"][:, None] / theirs["snr"])
    by_law = prior_loudness(own["snr"], model)[:, None]
    loudness = _mean(_normal(louder, prior.snr_spread) / by_law, near, prior)

    ratios = np.full(len(transients), -np.inf)
    with np.errstate(divide="ignore"):
        log_share = np.log(rate / model.glitches.rate * shapes * phases * loudness)
    ratios[transients["is_brief"]] = brief["blip_odds"] + log_share + _purity(own, prior)
    return ratios


def _shape_share(
    own: Table, theirs: Table, counts: FloatArray, folds: FloatArray, model: Model
) -> FloatArray:
    """The density in frequency and bandwidth, relative to that of the GlitchPrior's packets."""
    prior = model.blips
    offset_gammas = own["gamma"] + GAMMA_OFFSET
    errors = np.minimum(own["gamma_error"] / offset_gammas, LARGEST_ERROR)
    narrower = np.log(offset_gammas[:, None] / (theirs["gamma"] + GAMMA_OFFSET))
    kernels = _normal(narrower, np.hypot(prior.narrowness_spread, errors)[:, None])
    kernels *= _normal(folds, prior.frequency_spread)
    from_usual = np.log(offset_gammas / (prior.usual_gamma + GAMMA_OFFSET))
    built_in = _normal(from_usual, prior.gamma_spread) / FREQUENCY_FOLDS
    density = np.sum(counts * kernels, axis=1) + prior.built_in_blips * built_in
    density /= counts.sum(axis=1) + prior.built_in_blips
    per_fold = density * own["gamma_per_fold"] / offset_gammas
    return per_fold * FREQUENCY_FOLDS / model.signals.share_per_log_width


def _purity(own: Table, prior: BlipPrior) -> FloatArray:
    """The odds of a blip against any other burst, from what the fit leaves."""
    for_blip, for_other = (
        np.logaddexp(math.log1p(-share), math.log(share) + own["leftover"])
        for share in (prior.impure_blips, prior.impure_others)
    )
    return for_blip - for_other


def _mean(kernels: FloatArray, near: FloatArray, prior: BlipPrior) -> FloatArray:
    """Over the examples near each one's frequency, and some more whose kernel is 1."""
    return (np.sum(near * kernels, axis=1) + prior.plain_blips) / (
        near.sum(axis=1) + prior.plain_blips
    )


def _normal(distances: FloatArray, spread: FloatArray | float) -> FloatArray:
    return np.exp(-0.5 * (distances / spread) ** 2) / (math.sqrt(2 * math.pi) * spread)


def _von_mises(angles: FloatArray, prior: BlipPrior) -> FloatArray:
    """The density, relative to a uniform one."""
    sharpness = prior.phase_spread**-2
    return np.exp(sharpness * (np.cos(angles) - 1)) / float(special.i0e(sharpness))
