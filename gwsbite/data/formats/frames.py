"""Frame files (.gwf)."""

import math
import os
import re
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.clocks.timing import FLOAT_ERROR, rate_of
from gwsbite.data.formats.frame_libraries import FrameFile, Header, frame_library
from gwsbite.data.naming import is_mask_name
from gwsbite.data.piece import InMemory, NotARecording, PassedOver, Piece, Scanned
from gwsbite.data.series import unmasked
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError

QUICK_BYTES = 2**25
QUICK_CHANNELS = 32
"""In a file within both, every header is read. In others one frame may stand for its type."""

_BLOCK = 2**20  # samples
_SLOW_MASK = 256.0  # Hz; a mask up to this rate is read while its file is open
_OFF_GRID = 0.01  # of a step

_headers_by_type: dict[tuple, dict[str, Header]] = {}


def scan(path: Path, settings: ReadSettings) -> Scanned:
    """One piece per channel and frame."""
    pieces = []
    unfit = {}
    with _open(path) as file:
        typical = _typical_headers(path, file)
        for frame, span in enumerate(file.spans):
            for name, header in (typical or _headers(file, frame)).items():
                if not header.real or not header.step > 0:
                    unfit[name] = PassedOver(name, "not a series of real numbers")
                    continue
                rate = rate_of(header.step, FLOAT_ERROR)
                length = round(span.duration * rate) if typical else header.length
                if length:
                    channel = _Channel(path, name, frame, header.offset, rate, length)
                    pieces.append(_piece(file, channel, span.start, header.unit))
    if not pieces:
        raise NotARecording(f"{path}: has no channel of real samples; give a recording")
    return Scanned(pieces, list(unfit.values()))


@contextmanager
def _open(path: Path) -> Iterator[FrameFile]:
    library = frame_library(path)
    try:
        yield library(path)
    except InputError:
        raise
    except Exception as error:  # the frame libraries' errors have no narrower base
        raise InputError(
            f"{path}: truncated, damaged or not a frame file; copy it again"
        ) from error


def _headers(file: FrameFile, frame: int) -> dict[str, Header]:
    return {name: file.header(name, frame) for name in file.channels}


def _typical_headers(path: Path, file: FrameFile) -> dict[str, Header]:
    """The headers that hold for all frames of a large file; none if each must be read.

    They are stored with the samples, not in the table of contents. So a frame that its channels
    fill exactly stands for all in its folder with its SITE-TYPE of SITE-TYPE-GPS-DURATION.gwf.
    """
    if path.stat().st_size <= QUICK_BYTES and len(file.channels) <= QUICK_CHANNELS:
        return {}
    named = re.fullmatch(r"(.+)-\d+-\d+", path.stem)
    kind = (path.parent, named[1], *file.channels) if named else None
    if kind in _headers_by_type:
        return _headers_by_type[kind]
    headers = _headers(file, 0)
    duration = file.spans[0].duration
    for header in headers.values():
        fills = not header.offset and math.isclose(header.length * header.step, duration)
        if header.real and header.length > 1 and not fills:
            return {}
    return _headers_by_type.setdefault(kind, headers) if kind else headers


@dataclass(frozen=True)
class _Channel:
    """Loads one channel of one frame, where the scan has put it."""

    path: Path
    name: str
    frame: int
    offset: float
    rate: float
    length: int

    def __call__(self, first: int, last: int) -> FloatArray:
        held = _unpack(self.path, self.name, self.frame, self.path.stat().st_mtime_ns)
        shift = self._shift(held.header)
        own = held.read(max(first - shift, 0), max(last - shift, 0))
        samples = np.full(last - first, np.nan)
        samples[max(shift - first, 0) :][: len(own)] = own
        return samples

    def is_as_scanned(self, header: Header) -> bool:
        same_rate = math.isclose(header.step * self.rate, 1)
        return same_rate and header.offset == self.offset and header.length == self.length

    def _shift(self, header: Header) -> int:
        """The samples that are lacking at the start. A channel need not fill its frame."""
        shift = (header.offset - self.offset) * self.rate
        if not math.isclose(header.step * self.rate, 1):
            problem = f"is not at {self.rate:g} Hz as in the other frames of its type"
        elif abs(shift - round(shift)) > _OFF_GRID:
            problem = "starts between two samples of the other frames of its type"
        elif round(shift) < 0 or round(shift) + header.length > self.length:
            problem = "reaches beyond its frame, unlike the others of its type"
        else:
            return round(shift)
        raise InputError(f"{self.path}: {self.name} {problem}; move it to a folder of its own")


def _piece(file: FrameFile, channel: _Channel, frame_start: float, unit: str) -> Piece:
    load: _Channel | InMemory = channel
    is_mask = is_mask_name(channel.name)
    read_now = is_mask and channel.rate <= _SLOW_MASK
    if read_now and channel.is_as_scanned(file.header(channel.name, channel.frame)):
        load = InMemory(unmasked(file.samples(channel.name, channel.frame)))
    # Open data name the bits in a mask's unit: "0:DATA 1:CBC_CAT1 ...".
    bits = {name: int(position) for position, name in re.findall(r"(\d+):(\S+)", unit)}
    return Piece(
        channel.name,
        load,
        channel.length,
        frame_start + channel.offset,
        channel.rate,
        channel.path,
        clock="the frames",
        bits=bits if is_mask else {},
    )


class _Unpacked:
    """One channel of a frame, in a temporary file that has no name and so cannot be left behind."""

    def __init__(self, header: Header, samples: np.ndarray) -> None:
        self.header = header
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        for first in range(0, len(samples), _BLOCK):
            block = unmasked(samples[first : first + _BLOCK])
            self._file.write(block.astype(np.float64).data)
        self._file.flush()

    def read(self, first: int, last: int) -> FloatArray:
        # Forked workers share the file's position, so none may move it.
        return np.frombuffer(os.pread(self._file.fileno(), 8 * (last - first), 8 * first))


@lru_cache(maxsize=6)
def _unpack(path: Path, channel: str, frame: int, modified: int) -> _Unpacked:
    """A frame decompresses only as a whole, so those of three detectors on a seam are kept.

    `modified` keeps a file that has changed out of the cache.
    """
    with _open(path) as file:
        header = file.header(channel, frame)
        samples = file.samples(channel, frame)
    try:
        return _Unpacked(header, samples)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be unpacked in {tempfile.gettempdir()} ({error.strerror}); "
            "set TMPDIR to a folder with room"
        ) from error
