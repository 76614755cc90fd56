"""Families of bursts that last from seconds to minutes."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from numpy.random import Generator
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.data.opening.waveform_samples import SOLAR_MASS
from gwsbite.simulation.waveform import (
    Cosine,
    Frequency,
    Range,
    Sampled,
    Shape,
    band_noise,
    bounded,
    fade_in,
    inclined,
    random_phase,
    time_axis,
)

Duration = Annotated[Range, bounded(1, 300)]
Octaves = Annotated[Range, bounded(0, 4)]

_FADE = 0.1  # of the duration, at each end
_DOME = 0.01  # the envelope sags by this towards its ends, which puts the peak near the middle
_SWAYS = 3  # sinusoids in a wandering frequency
_SLOWEST_SWAY = 3  # its period, over the quickest's
_LAST_FREQUENCY = 800.0  # Hz; where a long inspiral has faded out
_LAST_FADE = 1 / 4  # of that frequency, over which it does so


class _Glide(Shape):
    """A tone whose frequency changes by the same factor in each second."""

    rises: ClassVar[bool]

    frequency: Frequency = (50.0, 400.0)
    """The lowest, in Hz."""
    octaves: Octaves = (0.1, 1.0)
    """From the lowest frequency to the highest."""
    duration: Duration = (8.0, 60.0)
    """Seconds."""
    cos_inclination: Cosine = (-1.0, 1.0)
    """0 gives linear polarisation, and ±1 circular."""

    def strain(
        self,
        rng: Generator,
        frequency: float,
        octaves: float,
        duration: float,
        cos_inclination: float,
    ) -> Sampled:
        t, rate = time_axis(0, duration, frequency * 2**octaves)
        climbed = t / duration if self.rises else 1 - t / duration
        wave = _tone(frequency * 2 ** (octaves * climbed), rate, rng) * _envelope(t / duration)
        return inclined(wave, cos_inclination), rate


class RisingTone(_Glide):
    """A tone that climbs, as from a star that spins up."""

    kind: Literal["rising_tone"] = "rising_tone"
    rises = True


class FallingTone(_Glide):
    """A tone that sinks, as from a magnetar that spins down."""

    kind: Literal["falling_tone"] = "falling_tone"
    rises = False


class WanderingTone(Shape):
    """A tone whose frequency sways at random."""

    kind: Literal["wandering_tone"] = "wandering_tone"
    frequency: Frequency = (70.0, 600.0)
    """The middle, in Hz."""
    sway: Annotated[Range, bounded(0, 0.3)] = (0.005, 0.03)
    """The frequency's standard deviation, as a share of it."""
    period: Duration = (10.0, 30.0)
    """Seconds that the quickest sway takes. The others take up to three times as long."""
    duration: Duration = (8.0, 60.0)
    """Seconds."""
    cos_inclination: Cosine = (-1.0, 1.0)
    """0 gives linear polarisation, and ±1 circular."""

    def strain(
        self,
        rng: Generator,
        frequency: float,
        sway: float,
        period: float,
        duration: float,
        cos_inclination: float,
    ) -> Sampled:
        amplitude = sway * np.sqrt(2 / _SWAYS)
        t, rate = time_axis(0, duration, frequency * (1 + _SWAYS * amplitude))
        periods = period * np.append(1, rng.uniform(1, _SLOWEST_SWAY, _SWAYS - 1))
        swaying = sum(np.sin(2 * np.pi * (t / each + rng.random())) for each in periods)
        wave = _tone(frequency * (1 + amplitude * swaying), rate, rng) * _envelope(t / duration)
        return inclined(wave, cos_inclination), rate


class LongInspiral(Shape):
    """Two light stars that spiral in, to leading order. It fades out before they merge."""

    kind: Literal["long_inspiral"] = "long_inspiral"
    chirp_mass: Annotated[Range, bounded(0.1, 5)] = (1.0, 2.5)
    """Solar masses. Two neutron stars have about 1.2."""
    duration: Duration = (20.0, 60.0)
    """The last seconds, which are kept."""
    cos_inclination: Cosine = (-1.0, 1.0)
    """0 is an orbit seen edge on, and ±1 face on."""

    def strain(
        self, rng: Generator, chirp_mass: float, duration: float, cos_inclination: float
    ) -> Sampled:
        t, rate = time_axis(0, duration, _LAST_FREQUENCY)
        mass = chirp_mass * SOLAR_MASS
        last = 5 / 256 * mass * (np.pi * mass * _LAST_FREQUENCY) ** (-8 / 3)
        frequency = _LAST_FREQUENCY * (1 + (t[-1] - t) / last) ** (-3 / 8)
        fade_out = fade_in((1 - frequency / _LAST_FREQUENCY) / _LAST_FADE)
        fades = fade_in(t / (_FADE * duration)) * fade_out
        wave = _tone(frequency, rate, rng) * frequency ** (2 / 3) * fades
        return inclined(wave, cos_inclination), rate


class NoiseBand(Shape):
    """A narrow band of noise, in both polarisations."""

    kind: Literal["noise_band"] = "noise_band"
    frequency: Frequency = (50.0, 600.0)
    """The band's lower edge, in Hz."""
    bandwidth: Annotated[Range, bounded(1, 1000)] = (1.0, 10.0)
    """Hz."""
    duration: Duration = (8.0, 60.0)
    """Seconds."""

    def strain(
        self, rng: Generator, frequency: float, bandwidth: float, duration: float
    ) -> Sampled:
        t, rate = time_axis(0, duration, frequency + bandwidth)
        size = fft.next_fast_len(len(t))
        noise = band_noise(rng, size, rate, frequency, frequency + bandwidth)
        return noise[: len(t)] * _envelope(t / duration), rate


def _tone(frequency: FloatArray, rate: float, rng: Generator) -> ComplexArray:
    return np.exp(2j * np.pi * np.cumsum(frequency) / rate) * random_phase(rng)


def _envelope(elapsed: FloatArray) -> FloatArray:
    """Nearly flat, for the share of the duration that has elapsed."""
    from_middle = np.abs(2 * elapsed - 1)
    return fade_in((1 - from_middle) / (2 * _FADE)) * (1 - _DOME * from_middle)
