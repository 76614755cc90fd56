"""What the coherent fit adds to the odds of one source, against unrelated bursts."""

import numpy as np

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.search.model.beliefs import CoherencePrior


def coherence_odds(fits: Table, in_tile: FloatArray, prior: CoherencePrior) -> FloatArray:
    """For rows of FIT, and the energy that the loudest captor has in each one's tile."""
    weaker = np.clip(fits["weaker"], 0, in_tile / prior.tile_share)
    spread_out = 1 - 1 / np.maximum(fits["components"], 1)
    two = prior.compact_two_polarisations + spread_out * prior.two_polarisations
    odds = null_odds(fits, weaker, two, prior) + shape_odds(fits, weaker, two, prior)
    return odds + phase_odds(fits, prior)


def null_odds(
    fits: Table, weaker: FloatArray, two: FloatArray, prior: CoherencePrior
) -> FloatArray:
    """From the null stream's energy. `two` is the chance of a second polarisation.

    Unrelated bursts leave about the weaker one's energy, and less only by chance: the more seldom
    the more components they have. A source leaves nothing, or else its second polarisation.
    """
    null = np.maximum(fits["null"] - fits["null_freedom"], 0)
    resolution = prior.resolution * np.sqrt(fits["null_freedom"] + 1) + prior.misfit * weaker
    credited = weaker / (1 + weaker / prior.loudest_energy)
    dimensions = prior.dimensions * np.maximum(fits["components"], 1) ** prior.dimension_power
    against_chance = dimensions * np.log((credited + resolution) / (null + resolution))
    for_source = _source_odds(null, resolution, weaker, two, prior) + np.log1p(null / resolution)
    return against_chance + for_source


def shape_odds(
    fits: Table, weaker: FloatArray, two: FloatArray, prior: CoherencePrior
) -> FloatArray:
    """From the part of that energy that lies in a difference of frequency and bandwidth."""
    resolution = prior.shape_resolution + prior.shape_misfit * weaker
    return _source_odds(fits["shape_null"], resolution, weaker, two, prior)


def _source_odds(
    null: FloatArray,
    resolution: FloatArray,
    weaker: FloatArray,
    two: FloatArray,
    prior: CoherencePrior,
) -> FloatArray:
    """The log density of a source's null energy, in units of the resolution."""
    with_second = resolution + prior.second_share * weaker
    return np.logaddexp(
        np.log1p(-two) - null / resolution,
        np.log(two * resolution / with_second) - null / with_second,
    )


def phase_odds(fits: Table, prior: CoherencePrior) -> FloatArray:
    """A linearly polarised source is exactly in phase in two captors, or exactly opposed.

    The support cannot see that, as it judges a burst at the SNR at which it saturates.
    """
    miss = np.angle(np.exp(2j * fits["phase"])) / 2
    sharp = fits["phase_precision"] / (1 + fits["phase_precision"] * prior.phase_calibration**2)
    widening = 1 + sharp * prior.phase_spread**2
    ratio = np.sqrt(widening) * np.exp(-(miss**2) * sharp * (1 - 1 / widening) / 2)
    return np.log1p(prior.linear_share * (ratio - 1))
