"""Families of gravitational-wave bursts."""

from typing import Annotated, Any, Literal, get_args

import numpy as np
from numpy.random import Generator
from pydantic import BeforeValidator, Field

from gwsbite.simulation.binary import coalescence
from gwsbite.simulation.files import FromFile
from gwsbite.simulation.long_signals import (
    FallingTone,
    LongInspiral,
    NoiseBand,
    RisingTone,
    WanderingTone,
)
from gwsbite.simulation.waveform import (
    Cosine,
    Frequency,
    Quality,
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

# How far each envelope is followed, in units of its own time constant.
_SINE_GAUSSIAN_REACH = 4.5
_PULSE_REACH = 5
_NOISE_BURST_REACH = 4
_RINGDOWN_REACH = 12


class SineGaussian(Shape):
    """A tone under the envelope exp(-t²/τ²), where τ = q / (√2 π frequency)."""

    kind: Literal["sine_gaussian"] = "sine_gaussian"
    frequency: Frequency = (50.0, 500.0)
    """Hz."""
    q: Quality = (3.0, 30.0)
    """The quality factor."""
    cos_inclination: Cosine = (-1.0, 1.0)
    """0 gives linear polarisation, and ±1 circular."""

    def strain(self, rng: Generator, frequency: float, q: float, cos_inclination: float) -> Sampled:
        tau = q / (np.sqrt(2) * np.pi * frequency)
        reach = _SINE_GAUSSIAN_REACH * tau
        t, rate = time_axis(-reach, reach, frequency + 1 / tau)
        wave = np.exp(-((t / tau) ** 2) + 2j * np.pi * frequency * t) * random_phase(rng)
        return inclined(wave, cos_inclination), rate


class GaussianPulse(Shape):
    """The linearly polarised pulse exp(-t²/width²)."""

    kind: Literal["gaussian"] = "gaussian"
    width: Annotated[Range, bounded(1e-5, 1)] = (0.0005, 0.004)
    """Seconds."""

    def strain(self, rng: Generator, width: float) -> Sampled:
        reach = _PULSE_REACH * width
        t, rate = time_axis(-reach, reach, 1 / width)
        return np.exp(-((t / width) ** 2)), rate


class NoiseBurst(Shape):
    """Band-limited white noise under the envelope exp(-t²/duration²), in both polarisations."""

    kind: Literal["noise_burst"] = "noise_burst"
    frequency: Frequency = (50.0, 300.0)
    """The band's lower edge, in Hz."""
    bandwidth: Frequency = (50.0, 300.0)
    """Hz."""
    duration: Annotated[Range, bounded(1e-4, 4)] = (0.01, 0.1)
    """Seconds."""

    def strain(
        self, rng: Generator, frequency: float, bandwidth: float, duration: float
    ) -> Sampled:
        reach = max(_NOISE_BURST_REACH * duration, 2 / bandwidth)
        t, rate = time_axis(-reach, reach, frequency + bandwidth + 1 / duration)
        noise = band_noise(rng, len(t), rate, frequency, frequency + bandwidth)
        return noise * np.exp(-((t / duration) ** 2)), rate


class Ringdown(Shape):
    """A tone that sets in within a cycle and dies as exp(-t/τ), where τ = q / (π frequency)."""

    kind: Literal["ringdown"] = "ringdown"
    frequency: Frequency = (60.0, 500.0)
    """Hz."""
    q: Quality = (2.0, 20.0)
    """The quality factor."""
    cos_inclination: Cosine = (-1.0, 1.0)
    """0 gives linear polarisation, and ±1 circular."""

    def strain(self, rng: Generator, frequency: float, q: float, cos_inclination: float) -> Sampled:
        tau = q / (np.pi * frequency)
        t, rate = time_axis(0, _RINGDOWN_REACH * tau, 3 * frequency)
        # A sudden start would put most of the SNR in a broadband click.
        envelope = fade_in(2 * frequency * t) * np.exp(-t / tau)
        wave = envelope * np.exp(2j * np.pi * frequency * t) * random_phase(rng)
        return inclined(wave, cos_inclination), rate


class Chirp(Shape):
    """Two black holes that merge. Good for testing a search, not for measuring masses."""

    kind: Literal["chirp"] = "chirp"
    mass1: Annotated[Range, bounded(1, 500)] = (10.0, 50.0)
    """Solar masses, as seen from the Earth."""
    mass2: Annotated[Range, bounded(1, 500)] = (10.0, 50.0)
    """Solar masses, as seen from the Earth."""
    cos_inclination: Cosine = (-1.0, 1.0)
    """0 is an orbit seen edge on, and ±1 face on."""
    duration: Annotated[Range, bounded(0.1, 64)] = 4.0
    """The most seconds of inspiral that are kept."""

    def strain(
        self, rng: Generator, mass1: float, mass2: float, cos_inclination: float, duration: float
    ) -> Sampled:
        wave, rate = coalescence(mass1, mass2, duration)
        return inclined(wave * random_phase(rng), cos_inclination), rate


def by_kind(families: Any) -> BeforeValidator:
    """For a union of families: a bare kind stands for its defaults, and a wrong one is named."""
    kinds = [family.model_fields["kind"].default for family in get_args(families)]

    def check(value: Any) -> Any:
        value = {"kind": value} if isinstance(value, str) else value
        if isinstance(value, dict) and value.get("kind") not in kinds:
            fault = f"{value['kind']!r} is not a kind here" if "kind" in value else "has no kind"
            raise ValueError(f"{fault}; choose from {', '.join(map(repr, kinds))}")
        return value

    return BeforeValidator(check)


_Long = RisingTone | FallingTone | WanderingTone | LongInspiral | NoiseBand
_Families = SineGaussian | GaussianPulse | NoiseBurst | Ringdown | Chirp | _Long | FromFile
Signal = Annotated[_Families, Field(discriminator="kind"), by_kind(_Families)]
