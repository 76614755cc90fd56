"""A waveform as the captors see it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import FloatArray
from gwsbite.data import Series
from gwsbite.errors import InputError
from gwsbite.network import SITES, to_earth
from gwsbite.population import Directions, Sources, draw_sources
from gwsbite.simulation.noise import Asd
from gwsbite.simulation.waveform import Waveform

_MARGIN = 64  # samples either side, for the ringing of a wave that is cut at half the rate
_LEAST_IN_BAND = 1e-6  # of the energy; below it, only rounding errors would be scaled up
_LEAST_IN_DOUBT = 0.01  # the same for a waveform whose times may be in another unit
_PADDED_SECONDS = 4  # so that a waveform's frequencies resolve the lines of a spectrum
_MOST_PADDED = 2**18  # samples


class Response(NamedTuple):
    """A captor's gain for each polarisation, and the seconds by which the wave reaches it late."""

    plus: float
    cross: float = 0.0
    delay: float = 0.0


class Place(NamedTuple):
    """In radians. A drawn source's is in J2000; a `sim_burst` row's is of its date, as in LAL."""

    ra: float
    dec: float
    psi: float


def _in_j2000(source: Sources, gps: float) -> Place:
    """Of one source. Its polarisation angle turns too, since it counts from the north."""
    import erfa

    latitude, longitude, psi = (each.item() for each in source)
    turn = to_earth(gps)
    ra, dec = erfa.c2s(erfa.s2c(longitude, latitude) @ turn)
    pole = erfa.c2s(turn[:, 2])
    psi -= erfa.pas(longitude, latitude, *pole)
    return Place(float(erfa.anp(ra)), float(dec), float(erfa.anp(psi)))


def draw_responses(
    captors: Iterable[str],
    rng: np.random.Generator,
    gains: Mapping[str, float] | None = None,
    directions: Directions | None = None,
) -> dict[str, Response]:
    """The responses to one source of the population. Delays count from the first detector.

    A captor of unknown site takes the plus polarisation at once, times its gain, by default 1.
    """
    return _responses(captors, draw_sources(1, rng, directions), gains)


def _responses(
    captors: Iterable[str], source: Sources, gains: Mapping[str, float] | None = None
) -> dict[str, Response]:
    responses = {}
    origin = None
    for captor in captors:
        plus, cross, delay = Response(plus=1.0)
        if captor in SITES:
            plus, cross, delay = (each.item() for each in source.seen_by(captor))
            origin = delay if origin is None else origin
            delay -= origin
        gain = (gains or {}).get(captor, 1.0)
        responses[captor] = Response(gain * plus, gain * cross, delay)
    return responses


@dataclass(frozen=True, eq=False)
class Injection:
    """A waveform that peaks at a GPS time. `hrss` is √∫(plus² + cross²) dt, before the gains."""

    waveform: Waveform
    time: float
    responses: Mapping[str, Response]
    hrss: float = 1.0
    place: Place | None = None

    @classmethod
    def drawn(
        cls,
        waveform: Waveform,
        time: float,
        captors: Iterable[str],
        rng: np.random.Generator,
        directions: Directions | None = None,
    ) -> "Injection":
        """At unit hrss, from one source of the population."""
        source = draw_sources(1, rng, directions)
        return cls(waveform, time, _responses(captors, source), place=_in_j2000(source, time))

    def snrs(self, asds: Mapping[str, Asd]) -> dict[str, float]:
        """The optimal SNR in each captor given. An ASD is infinite outside its captor's band."""
        frequency, energies = self._energies(asds)
        return {
            captor: self.hrss * math.sqrt(energy @ _weights(asds[captor], frequency))
            for captor, energy in energies.items()
        }

    def with_snr(self, snr: float, asds: Mapping[str, Asd]) -> "Injection":
        """The same injection, scaled to a network SNR."""
        frequency, energies = self._energies(asds)
        weights = {captor: _weights(asds[captor], frequency) for captor in energies}
        in_band = sum(energies[captor] @ (weights[captor] > 0) for captor in energies)
        least = _LEAST_IN_DOUBT if self.waveform.doubt else _LEAST_IN_BAND
        if in_band <= least * sum(energy.sum() for energy in energies.values()):
            cause = "lies outside the band of the data; change its frequency, or the gains if 0"
            raise InputError(self.waveform.fault(cause))
        unit_snr = math.sqrt(sum(energies[captor] @ weights[captor] for captor in energies))
        return replace(self, hrss=snr / unit_snr)

    def add_to(self, series: Series, captor: str) -> None:
        """Add to a captor's samples in place, at their rate and to a fraction of their step."""
        from scipy.signal import zoom_fft

        if captor not in self.responses:
            return
        waveform = self.waveform
        rate = series.rate
        # In seconds from the series' start: GPS times are too coarse for the fraction of a step.
        begins = self.time - series.start - waveform.peak + self.responses[captor].delay
        first = math.floor(begins * rate) - _MARGIN
        size = fft.next_fast_len(math.ceil(waveform.duration * rate) + 2 * _MARGIN, real=True)
        lower = max(first, 0)
        upper = min(first + size, len(series.samples))
        if lower >= upper:
            return
        frequency = fft.rfftfreq(size, 1 / rate)
        frequency = frequency[frequency < min(rate, waveform.rate) / 2]
        band = [0, len(frequency) * rate / size]
        spectrum = zoom_fft(self._seen_by(captor), band, len(frequency), fs=waveform.rate)
        spectrum *= np.exp(-2j * np.pi * frequency * (begins - first / rate))
        samples = fft.irfft(spectrum, size) * (self.hrss * rate / waveform.rate)
        series.samples[lower:upper] += samples[lower - first : upper - first]

    def _seen_by(self, captor: str) -> FloatArray:
        plus, cross, _ = self.responses[captor]
        return np.array([plus, cross]) @ self.waveform.polarisations

    def _energies(self, captors: Iterable[str]) -> tuple[FloatArray, dict[str, FloatArray]]:
        """Frequencies, and at unit hrss each captor's 4 |h(f)|² df there."""
        rate = self.waveform.rate
        padded = min(math.ceil(_PADDED_SECONDS * rate), _MOST_PADDED)
        length = max(self.waveform.polarisations.shape[1], padded)
        size = fft.next_fast_len(length, real=True)
        energies = {
            captor: np.abs(fft.rfft(self._seen_by(captor), size)[1:]) ** 2 * (4 / rate / size)
            for captor in captors
            if captor in self.responses
        }
        return fft.rfftfreq(size, 1 / rate)[1:], energies


def _weights(asd: Asd, frequency: FloatArray) -> FloatArray:
    """1 / PSD, and zero where the noise is not known."""
    amplitude = np.asarray(asd(frequency), dtype=float)
    return np.where(amplitude > 0, amplitude, np.inf) ** -2.0
