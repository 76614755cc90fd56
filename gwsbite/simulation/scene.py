"""A whole simulated recording, and the truth about it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.data import Series
from gwsbite.errors import InputError
from gwsbite.network import LONGEST_DELAY
from gwsbite.simulation.injection import Injection, Response, draw_responses
from gwsbite.simulation.noise import Asd, coloured_noise, in_band_asd, noise_asd
from gwsbite.simulation.settings import Bursts, Glitches, Signals, SimulationSettings
from gwsbite.simulation.waveform import cautions_of, draw

_QUIET_ENDS = 8.0  # seconds; a search cannot see the very ends of a recording
_LONG = 5.0  # seconds; a shorter waveform is placed by its peak alone

# Each use of the seed has its own stream, so that adding a burst leaves the noise as it was.
_NOISE_STREAM = 0
_BURST_STREAM = 1


@dataclass(frozen=True)
class Simulation:
    """Each captor's series, and what was added to the noise, in order of time.

    The table's columns: time (GPS, of the peak), kind, glitch, snr, hrss, then snr_<captor> and
    delay_<captor>.
    """

    series: dict[str, Series]
    added: Table
    cautions: list[str] = field(default_factory=list)


def simulate(settings: SimulationSettings) -> Simulation:
    """Make the noise, and add the signals and glitches to it."""
    series = {}
    for index, captor in enumerate(settings.captors):
        asd = noise_asd(settings.noise, captor, settings.rate)
        rng = np.random.default_rng([settings.seed, _NOISE_STREAM, index])
        noise = coloured_noise(asd, settings.length, settings.rate, rng)
        series[captor] = Series(noise, settings.start, settings.rate)
    asds = {c: in_band_asd(settings.noise, c, settings.rate) for c in settings.captors}
    rows = []
    noted = []
    for injection, is_glitch in _draw_bursts(settings, asds):
        for captor, own in series.items():
            injection.add_to(own, captor)
        rows.append(_row(injection, is_glitch, asds))
        if injection.waveform.notes or injection.waveform.doubt:
            noted.append(injection.waveform)
    added = np.array(sorted(rows), dtype=_columns(settings.captors))
    return Simulation(series, added, cautions_of(noted))


def paper_scene(seed: int = 0) -> tuple[FloatArray, FloatArray]:
    """The data and the true burst of the paper's scene, each (3, 2^14), at 5 kHz."""
    data = _samples(SimulationSettings(scene="paper", seed=seed))
    noise = _samples(SimulationSettings(scene="paper", seed=seed, signals=()))
    return data, data - noise


def _samples(settings: SimulationSettings) -> FloatArray:
    return np.array([series.samples for series in simulate(settings).series.values()])


def _draw_bursts(
    settings: SimulationSettings, asds: Mapping[str, Asd]
) -> Iterator[tuple[Injection, bool]]:
    """Each injection, and whether it is a glitch. Every family has a generator of its own."""
    families: list[Signals | Glitches] = [*settings.signals, *settings.glitches]
    for index, family in enumerate(families):
        rng = np.random.default_rng([settings.seed, _BURST_STREAM, index])
        for time in _draw_times(family, settings.duration, rng):
            if isinstance(family, Glitches):
                responses = {family.captor or str(rng.choice(settings.captors)): Response(1.0)}
            else:
                responses = draw_responses(settings.captors, rng, settings.gains)
            injection = Injection(family.shape.draw(rng), settings.start + time, responses)
            injection = injection.with_snr(draw(family.snr, rng), asds)
            if isinstance(family, Signals) and injection.waveform.duration > _LONG:
                injection = _within(injection, settings, isinstance(family.time, float))
            yield injection, isinstance(family, Glitches)


def _within(injection: Injection, settings: SimulationSettings, is_fixed: bool) -> Injection:
    """Moved so that all of it lies in the recording, unless the user fixed its time."""
    waveform = injection.waveform
    earliest = settings.start + waveform.peak + LONGEST_DELAY
    latest = earliest + settings.duration - waveform.duration - 2 * LONGEST_DELAY
    if earliest <= injection.time <= latest:
        return injection
    if is_fixed:
        note = "at the `time` given it is partly outside the recording, and its SNR is of the whole"
        label = waveform.label or waveform.kind
        noted = replace(waveform, label=label, notes=(*waveform.notes, note))
        return replace(injection, waveform=noted)
    if latest < earliest:
        raise InputError(waveform.fault("is longer than the recording; raise simulate.duration"))
    return replace(injection, time=min(max(injection.time, earliest), latest))


def _draw_times(family: Bursts, duration: float, rng: np.random.Generator) -> list[float]:
    """Seconds from the start. Each is in the middle half of its share, so none crowds the next."""
    quiet = min(_QUIET_ENDS, duration / 4)
    span = (quiet, duration - quiet) if family.time is None else family.time
    first, last = span if isinstance(span, tuple) else (span, span)
    shares = np.arange(family.count) + rng.uniform(0.25, 0.75, family.count)
    return (first + (last - first) * shares / max(family.count, 1)).tolist()


def _row(injection: Injection, is_glitch: bool, asds: Mapping[str, Asd]) -> tuple:
    seen = injection.snrs(asds)
    snrs = [seen.get(captor, 0.0) for captor in asds]
    delays = [injection.responses.get(captor, Response(0.0)).delay for captor in asds]
    network = float(np.linalg.norm(snrs))
    kind = injection.waveform.kind.encode()
    return injection.time, kind, is_glitch, network, injection.hrss, *snrs, *delays


def _columns(captors: tuple[str, ...]) -> list[tuple[str, str]]:
    own = [(f"{name}_{captor}", "f8") for name in ("snr", "delay") for captor in captors]
    return [("time", "f8"), ("kind", "S16"), ("glitch", "?"), ("snr", "f8"), ("hrss", "f8"), *own]
