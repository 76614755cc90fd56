"""The law of an inspiral, and the bank of masses that is searched.

To leading order, a binary of chirp mass M is at frequency f a time (5 / 256) M^(−5/3) (π f)^(−8/3)
before it merges. That serves for tracks. Chirps are matched in phase, and need the second
post-Newtonian order. Undoing the delay gathers a chirp into one pulse. Masses are in seconds.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.search.model.beliefs import SignalPrior
from gwsbite.search.transforms.lanes import LANES

SOLAR_MASS = 4.9255e-6
"""In seconds."""
CHIRPS = 2 * LANES
"""In the bank. A chirp that falls between two of them loses up to a quarter of its SNR."""
SPACING_POWER = -4 / 3
"""They are evenly spaced in this power of the mass. The phase goes as the power −5/3, but heavy
chirps differ also in where they end."""
TRACKS = 40
LIGHTEST_TRACK = 0.8
"""The bank's tracks are evenly spaced in logarithm, from this many solar masses up."""
RINGDOWN = 0.038
"""The frequency at which the remnant of equal masses rings, times the chirp mass."""
RINGDOWN_ORDER = 6
"""Above that frequency the amplitude falls as this power."""
LOWEST = 24.0
WIDTH = 340.0
"""The band in which chirps are sought, in Hz."""
RAMP = 8.0
"""The Hz over which a chirp fades at each end of that band."""
TOTAL_PER_CHIRP = 4**0.6
"""The total mass over the chirp mass, for equal masses."""
CORRECTIONS = (1, 0, -2.899, 4 * np.pi, 3.780)
"""To the rate at which their frequency rises, in powers of the orbital speed (TaylorT4)."""
TABULATED = (1e-4, 2.0, 32768)
"""The least and the greatest frequency times the chirp mass in the law's table, and its rows."""


class Bank(NamedTuple):
    """Chirp masses, on each side of the lightest that a tile can hold."""

    chirps: FloatArray
    """From heavy to light. They are matched in phase."""
    tracks: FloatArray
    """From light to heavy. They are followed through a spectrogram."""


class Inspirals(NamedTuple):
    """(masses, frequencies) spectra of binaries that merge at time 0."""

    phases: FloatArray
    amplitudes: FloatArray
    leads: FloatArray
    """The seconds by which each frequency comes before the merger."""


def bank_of(signals: SignalPrior) -> Bank:
    first = signals.heaviest_chirp**SPACING_POWER
    last = signals.lightest_chirp**SPACING_POWER
    chirps = np.linspace(first, last, CHIRPS) ** (1 / SPACING_POWER)
    tracks = np.geomspace(LIGHTEST_TRACK, signals.lightest_chirp, TRACKS)
    return Bank(SOLAR_MASS * chirps, SOLAR_MASS * tracks)


def lead_at(hertz: FloatArray | float, mass: FloatArray | float) -> FloatArray:
    """The seconds from a frequency to the merger."""
    return 5 / 256 * mass * np.power(np.pi * mass * hertz, -8 / 3)


def hertz_at(leads: FloatArray, mass: float) -> FloatArray:
    """The inverse of `lead_at`."""
    return (lead_at(1.0, mass) / leads) ** (3 / 8)


def inspirals(hertz: FloatArray, masses: FloatArray) -> Inspirals:
    mass = masses[:, None]
    f = np.maximum(hertz, LOWEST)
    edges = np.clip(np.minimum(f - LOWEST, LOWEST + WIDTH - f) / RAMP, 0, 1)
    amplitudes = f ** (-7 / 6) * edges / (1 + (f * mass / RINGDOWN) ** RINGDOWN_ORDER)
    cycles, phases, leads = _law()
    scaled = f * mass
    return Inspirals(
        np.interp(scaled, cycles, phases), amplitudes, mass * np.interp(scaled, cycles, leads)
    )


@lru_cache(maxsize=1)
def _law() -> tuple[FloatArray, FloatArray, FloatArray]:
    """Frequencies, phases and leads, for a chirp mass of 1."""
    cycles = np.geomspace(*TABULATED)
    speeds = np.cbrt(np.pi * TOTAL_PER_CHIRP * cycles)
    slowness = 8 / 3 * lead_at(cycles, 1.0) / cycles
    leads = _to_merger(slowness / np.polynomial.polynomial.polyval(speeds, CORRECTIONS), cycles)
    return cycles, _to_merger(2 * np.pi * leads, cycles), leads


def _to_merger(values: FloatArray, cycles: FloatArray) -> FloatArray:
    """The integral from each frequency up to the last."""
    steps = (values[1:] + values[:-1]) / 2 * np.diff(cycles)
    return np.append(np.cumsum(steps[::-1])[::-1], 0)
