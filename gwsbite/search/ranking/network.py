"""Whether one source explains what three or more sites hold.

The support averages each partner's likelihood over the sources by itself, as if each could see a
source of its own. The network's likelihood is the average of their product. The network odds are
the logarithm of the second over the first, so they are 0 for a pair.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from gwsbite.core.arrays import FloatArray
from gwsbite.search.model import Model
from gwsbite.search.model.odds import bessel_fit, saturation_scale, scaled
from gwsbite.search.model.pairs import GAINS, Library
from gwsbite.search.ranking.matching import Matches, loudest, match, patch_energy
from gwsbite.search.ranking.prediction import predict
from gwsbite.search.ranking.protocol import Partner, Partners
from gwsbite.search.triggers.finding import Triggers


class Reading(NamedTuple):
    """What a partner holds in a trigger's tile."""

    matches: Matches
    patch: float
    """The energy there if the tile is a patch, or 0."""
    gain: float
    """Its sensitivity relative to the pivot's."""
    signal_share: float
    """If the trigger is a signal, the chance that no glitch hides it here."""
    library: Library

    @property
    def energy(self) -> float:
        return max(self.patch, loudest(self.matches)[0])


def network_odds(
    candidate: np.void,
    triggers: Triggers,
    i: int,
    shifts: np.ndarray,
    partners: Partners,
    model: Model,
) -> float:
    """For the candidate of trigger i, which is moved by some samples in each captor."""
    libraries = {p: each.library for p, each in partners.items() if each.library}
    if len(libraries) < 2:
        return 0.0
    tile = triggers.tiles[i]
    shares = special.expit(candidate["predicted_odds"] - candidate["glitch_odds"])
    readings = []
    for p, library in libraries.items():
        matches, patch = _read(triggers, i, shifts[p], partners[p], candidate["depths"][p])
        readings.append(Reading(matches, patch, partners[p].gains[i], shares[p], library))
    return joint_odds(tile, readings, model)


def joint_odds(tile: np.void, readings: list[Reading], model: Model) -> float:
    """The log of the mean, over the library, of the product of the partners' likelihoods.

    Each is in units of its own mean, which the support has counted.
    """
    volumes = readings[0].library.volumes
    prior = volumes / volumes.sum()
    posterior = prior.copy()
    for each in readings:
        in_noise = _in_noise(tile, each, model)
        in_noise *= each.signal_share / (prior @ in_noise)
        under_glitch = (1 - each.signal_share) * _hidden(tile, each, model)
        posterior *= in_noise + under_glitch[each.library.gain_cells]
    return math.log(posterior.sum())


def _read(
    triggers: Triggers, i: int, shift: int, partner: Partner, depth: int
) -> tuple[Matches, float]:
    """The matches and the patch's energy, in the layer into which the trigger was followed."""
    tile = triggers.tiles[i]
    layer = partner.scan.layers[depth]
    shift += int(layer.moves[layer.cells(tile["time"] + shift)])
    matches = match(triggers, i, layer.data.samples, shift, partner.prior.reach)
    _, delay = loudest(matches)
    return matches, patch_energy(tile, layer.data.maps, shift + delay)


def _in_noise(tile: np.void, reading: Reading, model: Model) -> FloatArray:
    """For each source, the likelihood of the partner's data if it has no glitch, in any unit."""
    ratios, concentrations = _by_delay_and_gain(tile, reading, model)
    # An error of the phase widens its von Mises law, whose variance is about 1 / concentration.
    concentrations /= 1 + concentrations * model.sources.phase_error**2
    peaks = ratios / bessel_fit(concentrations)

    values, stride = reading.matches
    library = reading.library
    steps = np.rint(library.delays / stride)
    rows = np.clip(steps.astype(int) + len(values) // 2, 0, len(values) - 1)
    carried = 2 * math.pi * tile["frequency"] * (library.delays - steps * stride)
    # In single precision the cosine and the exponential are several times quicker.
    misses = (np.angle(values)[rows] + carried - library.phases).astype(np.float32)
    cells = rows * len(GAINS) + library.gain_cells
    falls = concentrations.astype(np.float32).take(cells) * (np.cos(misses) - 1)
    stray = model.sources.stray_share
    return ((1 - stray) * peaks).take(cells) * np.exp(falls) + stray * ratios.mean()


def _by_delay_and_gain(
    tile: np.void, reading: Reading, model: Model
) -> tuple[FloatArray, FloatArray]:
    """(delays, gains): the likelihood over an unknown phase, and that phase's concentration."""
    scale = saturation_scale(reading.energy, tile["freedom"], model.geometry.saturation)
    amplitude = math.sqrt(scale)
    patch = scaled(reading.patch, tile["freedom"], scale) if reading.patch else 0.0
    sizes = amplitude * np.abs(reading.matches.values)[:, None, None]
    weight, slope, cost = predict(tile, reading.gain * amplitude, model)
    concentrations = slope * sizes
    odds = np.maximum(patch, sizes**2) * weight + concentrations - cost
    ratios = np.exp(odds - odds.max()) * bessel_fit(concentrations)
    return ratios.sum(axis=1), concentrations[:, 0]


def _hidden(tile: np.void, reading: Reading, model: Model) -> FloatArray:
    """For each of GAINS, how well a glitch would hide the signal.

    Where the partner holds less energy than the signal's, the glitch must have cancelled it. It is
    then as loud as the signal, and the density of glitches falls as a power of their energy.
    """
    expected = (reading.gain * GAINS) ** 2 * max(tile["energy"] - tile["freedom"], 1)
    held = max(reading.energy, tile["freedom"])
    return np.minimum(held / expected, 1) ** (1 + model.glitches.slope)
