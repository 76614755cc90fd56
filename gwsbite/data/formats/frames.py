"""Frame files (.gwf), through the optional gwframe package."""

import re
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.formats.quality import Mask, failed_segments
from gwsbite.data.formats.timing import rate_of
from gwsbite.data.naming import site_in
from gwsbite.data.piece import NotARecording, Piece, one_line
from gwsbite.data.segments import Segments
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError

_MASK = re.compile(r"(DQ|INJ)MASK$")
_MAX_KEPT_SAMPLES = 2**24


def scan(path: Path, settings: ReadSettings) -> list[Piece]:
    """One piece per channel and frame."""
    try:
        with _open(path) as reader:
            return _pieces(path, reader, settings)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, IndexError) as error:
        raise InputError(
            f"{path}: truncated, or not a frame file ({one_line(error)}); copy it again"
        ) from error


def _open(path: Path) -> Any:
    try:
        import gwframe
    except ImportError as error:
        raise InputError(
            f"{path}: frame files need an extra; run pip install 'gwsbite[frames]'"
        ) from error
    return gwframe.FrameReader(path)


def _pieces(path: Path, reader: Any, settings: ReadSettings) -> list[Piece]:
    details = reader.channel_details()
    masks = [channel.name for channel in details if _MASK.search(channel.name)]
    channels = [c for c in details if c.name not in masks and c.dtype.kind in "fiu" and c.n_samples]
    if not channels:
        raise NotARecording(f"{path}: has no channel of real samples; give a recording")
    pieces = []
    for frame, span in enumerate(reader.frame_spans):
        failed: dict[str, Segments] = {}
        for site in {site_in(name) for name in masks}:
            own = [_mask(reader.read(name, frame)) for name in masks if site_in(name) == site]
            failed[site] = failed_segments(path, own, settings.quality)
        for channel in channels:
            rate = rate_of(1 / channel.sample_rate, 4e-16) if channel.sample_rate else 0.0
            length = round(span.duration * rate)
            load = partial(_load, path, channel.name, frame, length)
            bad = failed.get(site_in(channel.name), Segments())
            pieces.append(Piece(channel.name, load, length, span.start, rate, path, bad))
    return pieces


def _mask(series: Any) -> Mask:
    # Open data name the bits in the channel's unit: "0:DATA 1:CBC_CAT1 ...".
    bits = {name: int(bit) for bit, name in re.findall(r"(\d+):(\S+)", series.unit)}
    return Mask(np.array(series.array), bits, series.start, series.dt)


def _load(path: Path, channel: str, frame: int, length: int, first: int, last: int) -> FloatArray:
    # A frame decompresses only as a whole, so the last few are kept for the chunks that follow.
    read = _read_frame if length <= _MAX_KEPT_SAMPLES else _read_frame.__wrapped__
    samples = read(path, channel, frame, path.stat().st_mtime_ns)
    return np.ma.filled(samples[first:last].astype(np.float64), np.nan)


@lru_cache(maxsize=3)
def _read_frame(path: Path, channel: str, frame: int, modified: int) -> np.ndarray:
    """All samples of a frame. `modified` keeps a file that has changed out of the cache."""
    with _open(path) as reader:
        return reader.read(channel, frame, allow_invalid=True).to_masked()
