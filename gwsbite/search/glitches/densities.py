"""How common a transient's like are among a captor's glitches, relative to the GlitchPrior.

A glitch may be like another in three ways. It may be a *copy*, with nearly the same waveform. It
may be of the same *kind*, with about the same frequency, length and loudness. Or it may belong to
the same *storm*, as one of several of its kind within a minute.
"""

import math

import numpy as np
from scipy import special

from gwsbite.core.arrays import BoolArray, ComplexArray, FloatArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.glitches.transients import BINS, BRIEF
from gwsbite.search.model import Model
from gwsbite.search.model.odds import REFERENCE, SECOND, evidence
from gwsbite.search.triggers.finding import log_scattering

LAGS = 9
"""The times at which a copy is tried against a transient."""
LAG_STEP = 0.25
"""From one to the next, times the transient's bandwidth."""
MOST_BETWEEN = 1.15
"""The most by which a match can peak between two lags."""
BATCH = 32
"""Transients that are matched at once."""
FAR = 25.0
"""A squared distance, in spreads, beyond which a kernel is nothing."""
NEGLIGIBLE = 12.0
"""Copies whose likelihood is this far below the best one's are left out."""
FREQUENCY_FOLDS = 4.0
"""The e-folds of frequency over which the GlitchPrior spreads its glitches, about."""
PACKET_AREA = 1.6
"""The area of a typical wave packet's tile."""
SHARE_PER_LOG_AREA = 0.15
"""The GlitchPrior's rate of patches in an e-fold of area, relative to all packets."""
CHIRPS_PER_KERNEL = 0.2
"""The share of the bank of chirps that lies within one kernel."""


def log_copy_likelihood(transients: Table, copied: Table, model: Model) -> FloatArray:
    """For each transient, its odds as a copy of one of the `copied`, relative to the GlitchPrior's.

    Both are taken at the same rate of glitches.
    """
    odds = np.full(len(transients), -np.inf)
    rows = np.flatnonzero(transients["data"].any(axis=1))
    conjugates = copied["shape"].conj().T
    for batch in np.array_split(rows, len(rows) // BATCH + 1):
        brief = transients[batch]
        bandwidths = brief["area"] / brief["cycles"] * brief["frequency"] / brief["rate"]
        steps = LAG_STEP / bandwidths
        moved = _moved(brief["data"], steps).reshape(-1, BINS)
        matches = (moved @ conjugates).reshape(len(brief), LAGS, len(copied))
        others = _are_others(copied["time"], brief["time"][:, None], model.learning.apart)
        others &= copied["rate"] == brief["rate"][:, None]
        totals = _summed_evidence(matches, others, brief["scale"].copy(), model.glitches.slope)
        odds[batch] = totals + np.log(steps / SECOND * model.glitches.rate) - brief["glitch_odds"]
    return np.minimum(odds - math.log(len(copied)), model.learning.most_copy_odds)


def _moved(spectra: ComplexArray, steps: FloatArray) -> ComplexArray:
    """(transients, LAGS, BINS): each spectrum, moved in time by multiples of its step."""
    turns = np.exp(np.outer(steps, np.arange(BINS, dtype=np.float32)) * (2j * np.pi / BRIEF))
    moved = np.empty((len(spectra), LAGS, BINS), np.complex64)
    moved[:, 0] = spectra * turns.conj() ** (LAGS // 2)
    for lag in range(1, LAGS):
        moved[:, lag] = moved[:, lag - 1] * turns
    return moved


@compiled
def _summed_evidence(
    matches: ComplexArray, others: BoolArray, scales: FloatArray, slope: float
) -> FloatArray:
    """For each transient, the log of its evidence summed over (lags, copies) matches."""
    totals = np.full(len(matches), -np.inf)
    energies = np.empty(LAGS)
    for n in range(len(matches)):
        best = total = 0.0
        for k in range(matches.shape[2]):
            if others[n, k]:
                for lag in range(LAGS):
                    match = matches[n, lag, k]
                    energies[lag] = scales[n] * (match.real**2 + match.imag**2)
                peak, width = _peak(energies, best - NEGLIGIBLE)
                if peak > best:
                    total *= math.exp(best - peak)
                    best = peak
                if width:
                    total += width * math.exp(peak - best)
        if total:
            totals[n] = evidence(best, 1.0, slope) + math.log(total)
    return totals


@compiled
def _peak(energies: FloatArray, least: float) -> tuple[float, float]:
    """The top of the Gaussian through the three highest, and the lags that exp(energy) spans.

    Both are zero if the peak is surely below `least`.
    """
    top = 1
    for lag in range(2, LAGS - 1):
        if energies[lag] > energies[top]:
            top = lag
    middle = energies[top]
    before = energies[top - 1]
    after = energies[top + 1]
    if MOST_BETWEEN * middle < least or min(before, middle, after) <= 0:
        return 0.0, 0.0
    if max(before, after) >= middle:  # the peak is beyond the lags
        return max(before, after), 1.0
    rise = math.log(middle / before)
    fall = math.log(middle / after)
    peak = middle * min(math.exp((rise - fall) ** 2 / (8 * (rise + fall))), MOST_BETWEEN)
    return peak, min(math.sqrt(2 * math.pi / (peak * (rise + fall))), LAGS)


def loudness_share(transients: Table, copied: Table, model: Model) -> FloatArray:
    """How common each transient's loudness is among the copied, relative to the GlitchPrior's law.

    One more glitch that follows that law keeps the share from being zero.
    """
    spread = model.learning.snr_spread
    distances = np.log(transients["snr"][:, None] / copied["snr"]) / spread
    others = _are_others(copied["time"], transients["time"][:, None], model.learning.apart)
    density = (others * np.exp(-(distances**2) / 2)).sum(axis=1) / (spread * math.sqrt(2 * math.pi))
    return (1 + density / _prior_loudness(transients, model)) / (1 + others.sum(axis=1))


def phase_share(transients: Table, copied: Table, model: Model) -> FloatArray:
    """How common each transient's phase is among the copied, relative to any other phase.

    Copies are matched at every phase, but a detector's blips favour a few.
    """
    learning = model.learning
    sharpness = learning.phase_spread**-2
    cosines = np.cos(transients["phase"][:, None] - copied["phase"])
    kernels = np.exp(sharpness * (cosines - 1)) / special.i0e(sharpness)
    others = _are_others(copied["time"], transients["time"][:, None], learning.apart)
    alike = learning.prior_copies + (others * kernels).sum(axis=1)
    shares = alike / (learning.prior_copies + others.sum(axis=1))
    return np.where(transients["shape"].any(axis=1), shares, 1)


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


def _are_others(times: FloatArray, time: float | FloatArray, apart: float) -> np.ndarray:
    return np.abs(times - time) > apart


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
    in_snr = _prior_loudness(transients, model) * root * learning.snr_spread
    in_chirps = CHIRPS_PER_KERNEL / np.clip(transients["area"], 1, model.glitches.long_track_rarity)
    in_shape = np.where(transients["is_chirp"], in_chirps, in_frequency * in_cycles * in_area)
    return model.glitches.rate * scattering * in_shape * in_snr


def _prior_loudness(transients: Table, model: Model) -> FloatArray:
    """The GlitchPrior's density in the log of the SNR. As the odds do, it stops at saturation."""
    energy = np.minimum(transients["snr"] ** 2 / 2, model.geometry.saturation)
    return 2 * model.glitches.slope * (REFERENCE / energy) ** model.glitches.slope
