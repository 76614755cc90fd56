"""A waveform, and the base of the settings that describe a family of them."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.data.naming import some_of
from gwsbite.data.settings import Name
from gwsbite.settings import Settings

_MOST_CAUTIONS = 5

Range = float | tuple[float, float]
"""A fixed number, or the (low, high) to draw one from."""

Sampled = tuple[np.ndarray, float]
"""Samples of plus + i cross at any scale, and their rate in Hz."""


def bounded(lowest: float, highest: float) -> Any:
    """The annotations that hold a `Range` within limits, with one clear error."""

    def check(value: Any) -> Range:
        pair = isinstance(value, list | tuple)
        try:
            low, high = map(float, value if pair else (value, value))
        except (TypeError, ValueError):
            raise ValueError("should be a number or a range [low, high]") from None
        if not lowest <= low <= high <= highest:
            raise ValueError(f"should be a number or a rising range from {lowest:g} to {highest:g}")
        return (low, high) if pair else low

    return BeforeValidator(check, json_schema_input_type=Range)


Frequency = Annotated[Range, bounded(1, 16384)]
Quality = Annotated[Range, bounded(1, 100)]
Cosine = Annotated[Range, bounded(-1, 1)]


def draw(value: Range, rng: np.random.Generator) -> float:
    """Draw evenly in the logarithm from a positive range, and evenly from any other."""
    if not isinstance(value, tuple):
        return value
    low, high = value
    return low * (high / low) ** rng.random() if low > 0 else rng.uniform(low, high)


@dataclass(frozen=True, eq=False)
class Waveform:
    """(2, n) plus and cross polarisations of unit hrss, at `rate` Hz, and how they were drawn."""

    kind: str
    parameters: dict[str, float]
    polarisations: FloatArray
    rate: float
    peak: float
    """Seconds from the first sample to the largest amplitude."""
    label: str = ""
    """Which of the user's own it is."""
    notes: tuple[str, ...] = ()
    """What the user should know of how that was read."""
    doubt: str = ""
    """Why the unit of its times may be wrong."""

    @classmethod
    def of(
        cls, kind: str, parameters: dict[str, float], strain: np.ndarray, rate: float, **told: Any
    ) -> Self:
        """From plus + i cross at any scale."""
        amplitude = np.abs(strain)
        # Scaled by its peak first, since the square of a tiny strain underflows.
        hrss = amplitude.max() * np.linalg.norm(amplitude / amplitude.max()) / math.sqrt(rate)
        polarisations = np.stack([strain.real, strain.imag]) / hrss
        return cls(kind, parameters, polarisations, rate, int(amplitude.argmax()) / rate, **told)

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the last."""
        return self.polarisations.shape[1] / self.rate

    def square_slope(self) -> float:
        """∫(ḣ₊² + ḣ×²) dt, to which the energy is proportional. An abrupt end adds nothing."""
        slopes = np.diff(self.polarisations) * self.rate
        size = fft.next_fast_len(self.polarisations.shape[1])
        # A difference falls short of a derivative by this factor at each frequency.
        spectra = fft.fft(slopes, size) / np.sinc(fft.fftfreq(size))
        return float(np.sum(np.abs(spectra) ** 2) / size / self.rate)

    def fault(self, cause: str) -> str:
        """A refusal that says which waveform it is, and what is in doubt about it."""
        drawn = ", ".join(f"{name} {value:.3g}" for name, value in self.parameters.items())
        if self.doubt:
            return f"{self.label}: {cause.partition(';')[0]}: {self.doubt}"
        if self.label:
            return f"{self.label} ({self.duration:.4g} s at {self.rate:.4g} Hz): {cause}"
        return f"{self.kind} ({drawn}): {cause}"


def cautions_of(waveforms: Iterable[Waveform]) -> list[str]:
    """A sentence for each thing to be said, with the waveforms that it holds for."""
    labels = defaultdict(list)
    for waveform in waveforms:
        for note in filter(None, (*waveform.notes, waveform.doubt)):
            labels[note].append(waveform.label)
    told = [f"{some_of(list(dict.fromkeys(each)))}: {note}." for note, each in labels.items()]
    if rest := told[_MOST_CAUTIONS:]:
        return [*told[:_MOST_CAUTIONS], f"{len(rest)} more such notes on waveforms are left out."]
    return told


class Shape(Settings):
    """A family of waveforms. Each is sampled as its own band needs, whatever the data's rate."""

    kind: str
    name: Name | None = Field(default=None, min_length=1)
    """What the family is called in the results. Empty: it is named after its other keys."""

    def draw(self, rng: np.random.Generator) -> Waveform:
        """Draw each parameter, and then a waveform."""
        values = {name: draw(v, rng) for name, v in self if isinstance(v, float | tuple)}
        return Waveform.of(self.kind, values, *self.strain(rng, **values))

    def strain(self, *args: Any, **kwargs: Any) -> Sampled:
        """One waveform, from a generator and the drawn parameters by name."""
        raise NotImplementedError


def time_axis(start: float, end: float, top_frequency: float) -> tuple[FloatArray, float]:
    """Times that include zero, and their rate, which holds twice the top frequency with ease."""
    rate = 2.0 ** math.ceil(math.log2(4 * top_frequency))
    return np.arange(math.floor(start * rate), math.ceil(end * rate) + 1) / rate, rate


def inclined(circular: ComplexArray, cos_inclination: float) -> ComplexArray:
    """A rotating quadrupole's plus + i cross, seen at an angle to its axis."""
    return (1 + cos_inclination**2) / 2 * circular.real + 1j * cos_inclination * circular.imag


def band_noise(
    rng: np.random.Generator, size: int, rate: float, low: float, high: float
) -> ComplexArray:
    """Samples of plus + i cross that are white noise from `low` to `high` Hz."""
    frequencies = np.abs(fft.fftfreq(size, 1 / rate))
    amplitudes = rng.standard_normal(size) + 1j * rng.standard_normal(size)
    return fft.ifft(amplitudes * ((frequencies >= low) & (frequencies <= high)))


def random_phase(rng: np.random.Generator) -> complex:
    """A point on the unit circle."""
    return complex(np.exp(2j * np.pi * rng.random()))


def fade_in(fraction: FloatArray) -> FloatArray:
    """Rises smoothly from 0 to 1 as its argument does."""
    return np.sin(np.pi / 2 * np.clip(fraction, 0, 1)) ** 2
