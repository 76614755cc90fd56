"""How common a transient's kind is among a captor's glitches, relative to the GlitchPrior.

Two are of a *kind* if they have about the same frequency, length and loudness. A *storm* is several
of one kind within a minute.
"""

import math

import numpy as np

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.model import Model
from gwsbite.search.model.odds import REFERENCE
from gwsbite.search.triggers.finding import log_scattering

FAR = 25.0
"""A squared distance, in spreads, beyond which a kernel is nothing."""
FREQUENCY_FOLDS = 4.0
"""The e-folds of frequency over which the GlitchPrior spreads its glitches, about."""
PACKET_AREA = 1.6
"""The area of a typical wave packet's tile."""
SHARE_PER_LOG_AREA = 0.15
"""The GlitchPrior's rate of patches in an e-fold of area, relative to all packets."""
CHIRPS_PER_KERNEL = 0.2
"""The share of the bank of chirps that lies within one kernel."""


def kind_seconds(
    transients: Table, examples: Table, weights: FloatArray, model: Model
) -> FloatArray:
    """For each, the seconds in which the GlitchPrior expects as many of its kind."""
    return _alike(transients, examples, weights, np.inf, model) / _prior_rate(transients, model)


def sum_alike(transients: Table, weights: FloatArray, model: Model) -> FloatArray:
    """For each, the sum of the weights of the others that are of its kind."""
    return _alike(transients, transients, weights, np.inf, model)


def storm_ratio(
    transients: Table, neighbours: Table, weights: FloatArray, model: Model
) -> FloatArray:
    """For each transient, the rate of its kind nearby, relative to the GlitchPrior's."""
    learning = model.learning
    count = _alike(transients, neighbours, weights, learning.storm_reach, model)
    # One neighbour may be chance, and makes no storm.
    rate = np.maximum(count - 1, 0) / (2 * learning.storm_reach)
    return rate / _prior_rate(transients, model)


def _places(transients: Table, model: Model) -> FloatArray:
    """(transients, 5) coordinates, in units of the kernel's spreads."""
    learning = model.learning
    return np.column_stack(
        [
            np.log(transients["frequency"]) / learning.frequency_spread,
            np.log(transients["cycles"]) / learning.cycles_spread,
            np.log(transients["area"]) / learning.area_spread,
            np.log(transients["snr"]) / learning.snr_spread,
            transients["is_chirp"] * FAR,
        ]
    ).astype(float)


def _alike(
    transients: Table, others: Table, weights: FloatArray, reach: float, model: Model
) -> FloatArray:
    """For each, the weight of the others within `reach` seconds, each times its likeness."""
    return _kernel_sums(
        _places(transients, model),
        transients["time"].copy(),
        _places(others, model),
        others["time"].copy(),
        np.asarray(weights, float),
        model.learning.apart,
        reach,
    )


@compiled
def _kernel_sums(
    places: FloatArray,
    times: FloatArray,
    other_places: FloatArray,
    other_times: FloatArray,
    weights: FloatArray,
    apart: float,
    reach: float,
) -> FloatArray:
    sums = np.zeros(len(places))
    for n in range(len(places)):
        for k in range(len(other_places)):
            if apart < abs(other_times[k] - times[n]) < reach:
                distance = 0.0
                for axis in range(places.shape[1]):
                    distance += (places[n, axis] - other_places[k, axis]) ** 2
                if distance < FAR:
                    sums[n] += weights[k] * math.exp(-distance / 2)
    return sums


def _prior_rate(transients: Table, model: Model) -> FloatArray:
    """The rate per second at which the GlitchPrior expects glitches within each kernel."""
    learning = model.learning
    root = math.sqrt(2 * math.pi)
    scattering = np.exp(log_scattering(transients["frequency"], model.glitches))
    in_frequency = root * learning.frequency_spread / FREQUENCY_FOLDS
    in_cycles = model.signals.share_per_log_width * root * learning.cycles_spread
    packets = np.exp(-((np.log(transients["area"] / PACKET_AREA) / learning.area_spread) ** 2) / 2)
    in_area = packets + SHARE_PER_LOG_AREA * root * learning.area_spread
    in_snr = prior_loudness(transients["snr"], model) * root * learning.snr_spread
    in_chirps = CHIRPS_PER_KERNEL / np.clip(transients["area"], 1, model.glitches.long_track_rarity)
    in_shape = np.where(transients["is_chirp"], in_chirps, in_frequency * in_cycles * in_area)
    return model.glitches.rate * scattering * in_shape * in_snr


def prior_loudness(snrs: FloatArray, model: Model) -> FloatArray:
    """The GlitchPrior's density in the log of the SNR. As the odds do, it stops at saturation."""
    energy = np.minimum(snrs**2 / 2, model.geometry.saturation)
    return 2 * model.glitches.slope * (REFERENCE / energy) ** model.glitches.slope
