"""How far away a source is, from its strain and the energy that it gave to the waves."""

import math

from gwsbite.network import LIGHT_SPEED
from gwsbite.simulation.injection import Injection

MEGAPARSEC = 3.085677581e22  # metres
_SOLAR_GM = 1.3271244e20  # m³/s²
PER_SOLAR_MASS = 4 * _SOLAR_GM / LIGHT_SPEED
"""r² ∫(ḣ₊² + ḣ×²) dt, in m²/s, for one solar mass that is sent evenly in all directions."""
_MEAN_QUADRUPOLE = 4 / 5  # the mean over the sphere of the pattern below


def distance(injection: Injection, energy: float) -> float:
    """Mpc, if `energy` solar masses went into the waves.

    A source with an inclination is a rotating quadrupole. Any other shines evenly.
    """
    waveform = injection.waveform
    beaming = 1.0
    if (cosine := waveform.parameters.get("cos_inclination")) is not None:
        beaming = ((1 + cosine**2) ** 2 / 4 + cosine**2) / _MEAN_QUADRUPOLE
    at_unit_hrss = math.sqrt(beaming * energy * PER_SOLAR_MASS / waveform.square_slope())
    return at_unit_hrss / injection.hrss / MEGAPARSEC if injection.hrss else math.inf
