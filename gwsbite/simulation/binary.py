"""The inspiral, merger and ringdown of two black holes without spin, in a simple closed form."""

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.data.opening.waveform_samples import SOLAR_MASS
from gwsbite.simulation.waveform import fade_in, time_axis

_LOWEST_FREQUENCY = 14.0  # Hz; where the wave fades in, below any detector's band
_LOWEST_SHARE = 0.15  # of the remnant's tone; a heavy pair starts this low, to have an inspiral
_LAST_U = 20  # by then the amplitude has fallen by e^10
_POINTS = 2**14  # at which the frequency and the amplitude are worked out
_HEADROOM = 1.5  # the highest frequency that is sampled, over the remnant's tone
_FADE_CYCLES = 4


def coalescence(mass1: float, mass2: float, duration: float) -> tuple[ComplexArray, float]:
    """The circularly polarised wave of the last `duration` seconds at most, and its rate."""
    total = (mass1 + mass2) * SOLAR_MASS
    eta = mass1 * mass2 / (mass1 + mass2) ** 2
    final, damping = _remnant_tone(total, eta)
    # The frequency f runs towards the remnant's tone, as (f / final)^4 = 1 / (1 + exp(-u)).
    lowest = min(_LOWEST_FREQUENCY / final, _LOWEST_SHARE)
    u = np.linspace(4 * np.log(lowest), _LAST_U, _POINTS)
    frequency = final / (1 + np.exp(-u)) ** 0.25
    left = 1 / (1 + np.exp(u))
    amplitude = frequency ** (2 / 3) * np.sqrt(left)
    # The second term takes over at the merger, and makes the amplitude die at the tone's rate.
    time = _inspiral_time(frequency, total, eta) - damping / 2 * np.log(left)
    time -= time[amplitude.argmax()]
    start = max(time[0], -duration)
    t, rate = time_axis(start, time[-1], _HEADROOM * final)
    phase = 2 * np.pi * np.cumsum(np.interp(t, time, frequency)) / rate
    rise = min(_FADE_CYCLES / np.interp(start, time, frequency), -start / 2)
    return np.interp(t, time, amplitude) * fade_in((t - start) / rise) * np.exp(1j * phase), rate


def _inspiral_time(frequency: FloatArray, total: float, eta: float) -> FloatArray:
    """Seconds to reach each frequency from the first, at second post-Newtonian order."""
    v = np.cbrt(np.pi * total * frequency)
    corrections = (
        1
        - (743 / 336 + 11 / 4 * eta) * v**2
        + 4 * np.pi * v**3
        + (34103 / 18144 + 13661 / 2016 * eta + 59 / 18 * eta**2) * v**4
    )
    slowness = 5 * total / (32 * eta * v**9 * corrections)
    return np.append(0, np.cumsum((slowness[1:] + slowness[:-1]) / 2 * np.diff(v)))


def _remnant_tone(total: float, eta: float) -> tuple[float, float]:
    """Frequency (Hz) and damping time (s) of the final hole, by fits to numerical relativity."""
    spin = np.sqrt(12) * eta - 3.871 * eta**2 + 4.028 * eta**3
    mass = total * (1 + (np.sqrt(8 / 9) - 1) * eta - 0.498 * eta**2)
    frequency = (1.5251 - 1.1568 * (1 - spin) ** 0.1292) / (2 * np.pi * mass)
    quality = 0.7 + 1.4187 * (1 - spin) ** -0.499
    return frequency, quality / (np.pi * frequency)
