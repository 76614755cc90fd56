"""What a reader learns from a header: where one channel's samples are, and their times."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.limits import MAX_CAPTORS, MAX_RATE, MAX_SAMPLES, MAX_TIME, MIN_RATE
from gwsbite.data.segments import Segments
from gwsbite.errors import InputError


class NotARecording(InputError):
    """A file that is whole but holds something else. In a folder it is passed over."""


class Unclear(NotARecording):
    """A file that may be a recording, but not as it stands. The user is told of passing it over."""


@dataclass(frozen=True, eq=False)
class InMemory:
    """Loads from a 1-D array that is already at hand."""

    samples: np.ndarray

    def __call__(self, first: int, last: int) -> FloatArray:
        return np.array(self.samples[first:last], dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Piece:
    """An unbroken stretch of one channel. A start or rate that the file lacks is NaN at first."""

    channel: str
    """Its name in the file; empty if it has none."""
    load: Callable[[int, int], FloatArray]
    """Gives samples [first, last) as a new float64 array. It can be pickled."""
    length: int
    start: float = math.nan
    rate: float = math.nan
    path: Path | None = None
    failed: Segments = field(default_factory=Segments)
    site: str = ""
    dataset: str = ""
    """The HDF5 dataset that it lies in."""
    derived: str = ""
    """The command whose output it is, if that is `denoise` or `clean`."""
    captor: str = ""
    """The name that the user gave it, if any."""
    clock: str = ""
    """Where its start and rate come from, in words."""
    bits: Mapping[str, int] = field(default_factory=dict)
    """If it is a mask whose file names the bits, their positions."""
    masks: tuple[str, ...] = ()
    """The channels of bits that `failed` and `injected` come from."""
    injected: Segments = field(default_factory=Segments)
    """The times of hardware injections that could pass for a burst."""
    cautions: tuple[str, ...] = ()
    """What was assumed or not applied in reading it. Each follows a captor's name and a colon."""

    @classmethod
    def of(cls, channel: str, samples: np.ndarray, **header: Any) -> "Piece":
        """The piece of samples that are in memory."""
        return cls(channel, InMemory(samples), len(samples), **header)

    @property
    def end(self) -> float:
        return self.start + self.length / self.rate

    @property
    def label(self) -> str:
        """How a message names it."""
        if self.path and self.channel:
            return f"{self.path} ({self.channel})"
        return str(self.path or self.channel or "the series")

    def index(self, time: float) -> int:
        """The first sample at or after a time, counting on beyond either end."""
        rounding = 2 * math.ulp(max(abs(time), abs(self.start))) * self.rate
        return math.ceil((time - self.start) * self.rate - max(rounding, 1e-6))

    def read(self, first: int, last: int) -> FloatArray:
        """Samples [first, last), as a new float64 array."""
        try:
            samples = self.load(first, last)
        except InputError:
            raise
        except (OSError, RuntimeError, ValueError, KeyError) as error:
            raise InputError(
                f"{self.label}: cannot read the samples ({one_line(error)}); copy the file again"
            ) from error
        if len(samples) != last - first:
            raise InputError(f"{self.label}: fewer samples than its header says; copy it again")
        return samples

    def trimmed(self, start: float, end: float) -> "Piece":
        """The same piece, without samples in memory that lie outside [start, end)."""
        if not isinstance(self.load, InMemory):
            return self
        first = self.index(max(start, self.start))
        last = self.index(min(end, self.end))
        load = InMemory(self.load.samples[first:last])
        return replace(self, load=load, length=last - first, start=self.start + first / self.rate)

    def checked(self) -> "Piece":
        """Itself, if the header is within the limits."""
        if not MIN_RATE <= self.rate <= MAX_RATE:
            problem = f"a rate of {self.rate:g} Hz, outside the limits {MIN_RATE:g} to {MAX_RATE:g}"
        elif self.length > MAX_SAMPLES:
            problem = f"{self.length:.3g} samples, over the limit of {MAX_SAMPLES:.3g} in one file"
        elif not max(abs(self.start), abs(self.end)) <= MAX_TIME:
            problem = f"times from {self.start:g} s, beyond the limit of {MAX_TIME:g} GPS seconds"
        else:
            return self
        raise InputError(f"{self.label}: claims {problem}; correct it")


class PassedOver(NamedTuple):
    """A file, or a part of one, that gives no samples."""

    what: str
    why: str


@dataclass(frozen=True)
class Scanned:
    """What a reader finds in one file."""

    pieces: list[Piece]
    passed_over: list[PassedOver] = field(default_factory=list)


def check_captor_count(count: int, source: object) -> None:
    """Refuse more captors than the limit."""
    if count > MAX_CAPTORS:
        raise InputError(f"{source}: {count} captors, over the limit of {MAX_CAPTORS}; take fewer")


@contextmanager
def naming_file(path: Path) -> Iterator[None]:
    """Put a file's name before any refusal that lacks it."""
    try:
        yield
    except InputError as error:
        if str(path) in str(error):
            raise
        raise type(error)(f"{path}: {error}") from error


def one_line(error: Exception) -> str:
    """A library's message, short enough to quote."""
    return " ".join(str(error).split())[:160] or type(error).__name__
