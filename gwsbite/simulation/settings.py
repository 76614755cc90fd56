"""The `simulate` section of a job."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gwsbite.data import GpsTime
from gwsbite.data.limits import MAX_CAPTORS, MAX_RATE, MAX_TIME
from gwsbite.data.settings import Names
from gwsbite.settings import Settings
from gwsbite.simulation.glitches import Blip, Glitch
from gwsbite.simulation.noise import NoiseKind
from gwsbite.simulation.signals import Chirp, Signal
from gwsbite.simulation.waveform import Range, bounded

MAX_SAMPLES = 2**29
"""Of all captors together, since a simulation is held in memory."""
MAX_SNR = 1e6

_PAPER_SCENE = {
    "captors": ("captor1", "captor2", "captor3"),
    "rate": 5000,
    "duration": 2**14 / 5000,
    "start": 0,
    "noise": "paper",
    "gains": {"captor1": 1, "captor2": 3, "captor3": 0.2},
    "signals": [
        {
            "shape": {"kind": "sine_gaussian", "frequency": 440, "q": 9, "cos_inclination": 0},
            "snr": 32,
            "time": 1500 / 5000,
        }
    ],
    "glitches": [],
}


class Bursts(Settings):
    """How many bursts of one family are added, how loud, and when."""

    snr: Annotated[Range, bounded(1e-3, MAX_SNR)] = (8.0, 30.0)
    """The optimal SNR, over all the captors that see a burst."""
    count: int = Field(default=1, ge=0, le=10**6)
    """How many. Each falls in its own equal share of the time."""
    time: Annotated[Range, bounded(0, MAX_TIME)] | None = None
    """Seconds from the start to the peak, or their range. By default, anywhere but the ends."""


class Signals(Bursts):
    """Signals, each from its own place on the sky."""

    shape: Signal
    """The family: a kind, or a kind with its parameters."""


class Glitches(Bursts):
    """Glitches, each in one captor."""

    shape: Glitch
    """The family: a kind, or a kind with its parameters."""
    captor: str | None = None
    """The captor that has them. By default, one is drawn for each glitch."""


def _as_entries(value: Any) -> Any:
    """Let one entry stand for a list and a bare family for an entry, as `efficiency` does."""
    entries = [value] if isinstance(value, str | dict) else value
    if not isinstance(entries, list | tuple):
        return value
    return [{"shape": each} if _is_family(each) else each for each in entries]


def _is_family(entry: Any) -> bool:
    return isinstance(entry, str) or (isinstance(entry, dict) and "kind" in entry)


class SimulationSettings(Settings):
    """A simulated recording: noise, with signals and glitches in it."""

    scene: Literal["detectors", "paper"] = "detectors"
    """Where the other keys' defaults come from. The paper's scene has 3 captors, 2^14 samples at
    5 kHz, and a burst at sample 1500 with amplitudes 1 : 3 : 0.2."""
    captors: Names = Field(default=("H1", "L1"), min_length=1, max_length=MAX_CAPTORS)
    """Their names. A detector's, such as H1, brings its antenna pattern and its delays."""
    duration: float = Field(default=64.0, gt=0)
    """Seconds."""
    rate: float = Field(default=2048.0, ge=1, le=MAX_RATE)
    """Samples per second."""
    start: GpsTime = 1_400_000_000.0
    """Time of the first sample, as GPS seconds or a UTC date."""
    seed: int = Field(default=0, ge=0)
    """The same seed gives the same noise, whatever is added to it."""
    noise: NoiseKind = "detector"
    """An interferometer's strain with lines, the paper's band-passed noise, or white noise."""
    gains: dict[str, float] = Field(default_factory=dict)
    """A factor on the signals in each captor; 1 if not given."""
    signals: Annotated[tuple[Signals, ...], BeforeValidator(_as_entries)] = (
        Signals(shape=Chirp(mass1=36, mass2=29), snr=18),
    )
    """The signals to add, family by family."""
    glitches: Annotated[tuple[Glitches, ...], BeforeValidator(_as_entries)] = (
        Glitches(shape=Blip(), snr=30),
    )
    """The glitches to add, family by family."""

    @property
    def length(self) -> int:
        """Samples per captor."""
        return round(self.duration * self.rate)

    @model_validator(mode="before")
    @classmethod
    def _fill_in_scene(cls, given: Any) -> Any:
        is_paper = isinstance(given, dict) and given.get("scene") == "paper"
        return _PAPER_SCENE | given if is_paper else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 1 <= self.duration * self.rate <= MAX_SAMPLES / len(self.captors):
            raise ValueError(
                f"duration × rate × captors should be from 1 sample each to {MAX_SAMPLES:.3g} in "
                "all; simulate a long recording as several files, each with its start and seed"
            )
        if len(set(self.captors) - {"", "."}) < len(self.captors) or "/" in "".join(self.captors):
            raise ValueError("captors should have different names, without '/'")
        for name in [*self.gains, *(family.captor for family in self.glitches)]:
            if name is not None and name not in self.captors:
                raise ValueError(f"{name!r} is not among the captors {', '.join(self.captors)}")
        for family in (*self.signals, *self.glitches):
            latest = family.time[1] if isinstance(family.time, tuple) else family.time or 0
            if latest > self.duration:
                raise ValueError(f"a time counts from the start: {latest:g} is beyond the duration")
        return self
