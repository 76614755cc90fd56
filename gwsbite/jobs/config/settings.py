"""A job: every setting of every stage, one section each."""

from datetime import date
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, JsonValue, PositiveFloat, model_validator

from gwsbite.core.selection import Rule
from gwsbite.data import GpsTime, ReadSettings, to_gps
from gwsbite.errors import InputError
from gwsbite.jobs.config.target import TargetSettings
from gwsbite.search.settings import (
    BackgroundSettings,
    FollowUpSettings,
    Pipeline,
    SearchSettings,
    SignificanceSettings,
)
from gwsbite.settings import Settings
from gwsbite.simulation import Signal, SimulationSettings
from gwsbite.simulation.settings import MAX_SNR
from gwsbite.simulation.signals import Chirp, GaussianPulse, NoiseBurst, Ringdown, SineGaussian
from gwsbite.smoothing.denoiser import DenoiseSettings
from gwsbite.smoothing.whitening import WhitenSettings

BURSTS_PER_CHUNK = 3


def as_list(value: Any) -> Any:
    """Let one item stand for a list of it, and nothing for an empty one."""
    if value is None:
        return []
    return [value] if isinstance(value, str | int | float | date | dict) else value


Paths = Annotated[tuple[str, ...], BeforeValidator(as_list, json_schema_input_type=list[str] | str)]


class BatchSettings(Settings):
    """Which times to take, and how to divide them."""

    start: GpsTime | None = None
    """Leave out what comes before this GPS time or UTC date."""
    end: GpsTime | None = None
    """Leave out what comes after this GPS time or UTC date."""
    segments: Paths = ()
    """Segment lists: only the times in them are taken. NAME=path holds for one captor only."""
    vetoes: Paths = ()
    """Segment lists of times to leave out. NAME=path holds for one captor only."""
    min_captors: int | None = Field(None, ge=1)
    """The fewest captors worth searching. Empty: two, or one if the inputs hold only one."""
    chunk: float = Field(256.0, ge=8, le=2**20)
    """About how many seconds are searched at once. It is raised to three times `search.longest`."""
    each: bool = False
    """Treat each recording on its own, in its own subfolder, and sum them up in summary.csv."""

    @model_validator(mode="after")
    def _start_comes_first(self) -> Self:
        if self.start is not None and self.end is not None and self.start >= self.end:
            raise ValueError(f"start ({self.start:.15g}) must come before end ({self.end:.15g})")
        return self


class EfficiencySettings(Settings):
    """The signals that `gwsbite efficiency` adds, and when they count as found."""

    signals: Annotated[tuple[Signal, ...], BeforeValidator(as_list)] = Field(
        (SineGaussian(), GaussianPulse(), NoiseBurst(), Ringdown(), Chirp()), min_length=1
    )
    """The families, each a kind or a kind with its parameters. Each gets its own curves."""
    count: int = Field(200, ge=1, le=10**6)
    """Signals in each family."""
    snr: tuple[PositiveFloat, PositiveFloat] = (3.0, 30.0)
    """The range of amplitudes, as the network SNR that a typical member of the family has."""
    far: float = Field(1e-3, gt=0, le=0.01)
    """A signal is found if its false-alarm rate, in Hz, is at most this."""
    seed: int = Field(0, ge=0)
    """The same seed gives the same signals."""
    table: Path | None = None
    """A sim_burst table, as LIGO_LW XML or CSV, whose rows are added in place of `signals`."""
    other_fars: Annotated[
        tuple[Annotated[float, Field(gt=0, le=0.01)], ...], BeforeValidator(as_list)
    ] = ()
    """More false-alarm rates, in Hz, for sensitivity.csv. Empty: one an hour, a day, a month, a
    year, a decade and a century, as far as the background reaches."""
    energy: float = Field(0.01, gt=0)
    """The solar masses that a source gives to the waves, for distances, volumes and rates."""

    @model_validator(mode="after")
    def _range_rises(self) -> Self:
        low, high = self.snr
        if not low <= high <= MAX_SNR:
            raise ValueError("snr should be [low, high], up to a million")
        return self


def is_path(entry: object) -> bool:
    """Whether an entry of `clean.protect` names a file: it is text, and no time."""
    if not isinstance(entry, str):
        return isinstance(entry, PathLike)
    try:
        to_gps(entry)
    except InputError:
        return True
    return False


def _as_protected(entry: Any) -> Any:
    if is_path(entry):
        return entry
    if not isinstance(entry, list | tuple):
        return to_gps(entry)
    times = tuple(map(to_gps, entry))
    if len(times) != 2 or times[0] >= times[1]:
        raise ValueError("a span should be [start, end], with the start first")
    return times


Protected = Annotated[
    float | tuple[float, float] | str,
    BeforeValidator(_as_protected, json_schema_input_type=float | str | list[float | str]),
]


class CleanSettings(Settings):
    """What `gwsbite clean` subtracts, and what it leaves alone."""

    glitches: bool | None = None
    """Subtract the glitches. Empty: yes, unless there are witnesses and only one captor."""
    protect: Annotated[
        tuple[Protected, ...],
        BeforeValidator(as_list, json_schema_input_type=list[Protected] | float | str),
    ] = ()
    """Where nothing is taken for a glitch: times, [start, end] pairs, and segment lists."""
    margin: float = Field(1.0, gt=0)
    """The seconds that are protected on each side of a single time."""


class ComputeSettings(Settings):
    """Where the work is done. Results do not depend on it."""

    workers: int | None = Field(None, ge=1, le=4096)
    """Processes on this machine, or workers to ask a cluster for. Empty: every core that memory,
    OMP_NUM_THREADS and PYTHON_CPU_COUNT allow, or one on a cluster."""
    scheduler: str | None = None
    """The address of a running Dask scheduler, such as tcp://head:8786."""
    cluster: Literal["slurm", "htcondor"] | None = None
    """Start Dask workers through this batch system."""
    cluster_options: dict[str, JsonValue] = Field({})
    """Arguments of dask-jobqueue's SLURMCluster or HTCondorCluster: cores, memory, queue..."""

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.scheduler and self.cluster:
            raise ValueError("give scheduler or cluster, not both")
        return self


def _redefault(name: str, value: object) -> Any:
    """A field of DenoiseSettings, with its limits and description but another default."""
    field = DenoiseSettings.model_fields[name]
    limits = {k: getattr(m, k) for m in field.metadata for k in ("ge", "le") if hasattr(m, k)}
    return Field(value, description=field.description, **limits)


class JobDenoiseSettings(DenoiseSettings):
    """The wavelet denoiser, for the command `denoise` and for `search.method: paper`."""

    rule: Rule = _redefault("rule", "hybrid")
    spins: int = _redefault("spins", 8)


_SEARCH = (
    "read",
    "batch",
    "whiten",
    "denoise",
    "search",
    "background",
    "significance",
    "follow_up",
)
SECTIONS = {
    "detect": _SEARCH,
    "efficiency": (*_SEARCH, "efficiency"),
    "target": (*_SEARCH, "efficiency", "target"),
    "denoise": ("read", "batch", "whiten", "denoise"),
    "clean": ("read", "batch", "whiten", "denoise", "search", "clean"),
    "simulate": ("simulate",),
}
"""The sections on which each command's results depend."""


class Job(Settings):
    """A gwsbite job. Every key is optional."""

    version: str | None = None
    """The version of gwsbite that wrote this file. It changes nothing."""
    inputs: Paths = ()
    """Files, folders or globs; NAME=path names a captor. Those on the command line replace them."""
    read: ReadSettings = Field(default_factory=ReadSettings)
    batch: BatchSettings = Field(default_factory=BatchSettings)
    whiten: WhitenSettings = Field(default_factory=WhitenSettings)
    denoise: JobDenoiseSettings = Field(default_factory=JobDenoiseSettings)
    search: SearchSettings = Field(default_factory=SearchSettings)
    background: BackgroundSettings = Field(default_factory=BackgroundSettings)
    significance: SignificanceSettings = Field(default_factory=SignificanceSettings)
    follow_up: FollowUpSettings = Field(default_factory=FollowUpSettings)
    efficiency: EfficiencySettings = Field(default_factory=EfficiencySettings)
    clean: CleanSettings = Field(default_factory=CleanSettings)
    target: TargetSettings = Field(default_factory=TargetSettings)
    simulate: SimulationSettings = Field(default_factory=SimulationSettings)
    compute: ComputeSettings = Field(default_factory=ComputeSettings)

    @property
    def search_chunk(self) -> float:
        """The seconds that a search takes at once. A long burst must be a small part of them."""
        least = BURSTS_PER_CHUNK * self.search.longest if self.search.tracks else 0.0
        return max(self.batch.chunk, least)

    @property
    def pipeline(self) -> Pipeline:
        return Pipeline(
            self.whiten, self.denoise, self.search, self.background, follow_up=self.follow_up
        )
