"""Frame files (.gwf), through the optional gwframe package."""

import math
import os
import re
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.formats.quality import Mask, failed_segments
from gwsbite.data.formats.timing import rate_of
from gwsbite.data.naming import site_in
from gwsbite.data.piece import NotARecording, Piece
from gwsbite.data.segments import Segments
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError

_MASK = re.compile(r"(DQ|INJ)MASK$")
_BLOCK = 2**20  # samples

_rates_by_type: dict[tuple, dict[str, float]] = {}


def scan(path: Path, settings: ReadSettings) -> list[Piece]:
    """One piece per channel and frame."""
    with _open(path) as reader:
        rates = _rates(path, reader)
        if not rates:
            raise NotARecording(f"{path}: has no channel of real samples; give a recording")
        pieces = []
        for frame, span in enumerate(reader.frame_spans):
            failed = _failed(path, reader, frame, settings)
            for name, rate in rates.items():
                length = round(span.duration * rate)
                load = partial(_load, path, name, frame, span.start, rate)
                bad = failed.get(site_in(name), Segments())
                pieces.append(Piece(name, load, length, span.start, rate, path, bad))
        return pieces


@contextmanager
def _open(path: Path) -> Iterator[Any]:
    try:
        import gwframe
    except ImportError as error:
        raise InputError(
            f"{path}: frame files need an extra; in gwsbite's checkout, run pip install '.[frames]'"
        ) from error
    try:
        with gwframe.FrameReader(path) as reader:
            yield reader
    except InputError:
        raise
    except Exception as error:  # the frame library's errors have no narrower base
        raise InputError(
            f"{path}: truncated, damaged or not a frame file; copy it again"
        ) from error


def _rates(path: Path, reader: Any) -> dict[str, float]:
    """The rate of each channel of samples.

    It is stored with the samples, not in the table of contents. So one file is read for all those
    in a folder that have its frame type, the SITE-TYPE of SITE-TYPE-GPS-DURATION.gwf.
    """
    match = re.fullmatch(r"(.+)-\d+-\d+", path.stem)
    kind = (path.parent, match[1], *reader.channels) if match else None
    if kind in _rates_by_type:
        return _rates_by_type[kind]
    rates = {
        channel.name: rate_of(1 / channel.sample_rate, 4e-16)
        for channel in reader.channel_details()
        if channel.dtype.kind in "fiu" and channel.sample_rate and not _MASK.search(channel.name)
    }
    return _rates_by_type.setdefault(kind, rates) if kind else rates


def _failed(path: Path, reader: Any, frame: int, settings: ReadSettings) -> dict[str, Segments]:
    """By site. Open data name the bits in a mask's unit: "0:DATA 1:CBC_CAT1 ..."."""
    masks: dict[str, list[Mask]] = {}
    for name in filter(_MASK.search, reader.channels):
        series = reader.read(name, frame)
        bits = {label: int(bit) for bit, label in re.findall(r"(\d+):(\S+)", series.unit)}
        masks.setdefault(site_in(name), []).append(
            Mask(series.array, bits, series.start, series.dt)
        )
    return {site: failed_segments(path, own, settings.quality) for site, own in masks.items()}


def _load(
    path: Path, channel: str, frame: int, start: float, rate: float, first: int, last: int
) -> FloatArray:
    held = _unpack(path, channel, frame, path.stat().st_mtime_ns)
    if not math.isclose(held.step * rate, 1):
        raise InputError(f"{path}: {channel} is not at {rate:g} Hz as in the other files; move it")
    # A channel need not fill its frame.
    offset = round((held.start - start) * rate)
    own = held.read(max(first - offset, 0), max(last - offset, 0))
    samples = np.full(last - first, np.nan)
    samples[max(offset - first, 0) :][: len(own)] = own
    return samples


class _Unpacked:
    """One channel of a frame, in a temporary file that has no name and so cannot be left behind."""

    def __init__(self, series: Any) -> None:
        self.start, self.step = series.start, series.dt
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        samples = series.to_masked()
        for first in range(0, len(samples), _BLOCK):
            block = samples[first : first + _BLOCK].astype(np.float64)
            self._file.write(np.ma.filled(block, np.nan).data)
        self._file.flush()

    def read(self, first: int, last: int) -> FloatArray:
        # Forked workers share the file's position, so none may move it.
        return np.frombuffer(os.pread(self._file.fileno(), 8 * (last - first), 8 * first))


@lru_cache(maxsize=6)
def _unpack(path: Path, channel: str, frame: int, modified: int) -> _Unpacked:
    """A frame decompresses only as a whole, so those of three detectors on a seam are kept.

    `modified` keeps a file that has changed out of the cache.
    """
    with _open(path) as reader:
        series = reader.read(channel, frame, allow_invalid=True)
    try:
        return _Unpacked(series)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be unpacked in {tempfile.gettempdir()} ({error.strerror}); "
            "set TMPDIR to a folder with room"
        ) from error
