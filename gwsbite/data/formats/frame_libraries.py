"""The two libraries that read frames, behind one interface."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from gwsbite.errors import InputError


class Span(NamedTuple):
    """A frame's GPS start and its seconds."""

    start: float
    duration: float


class Header(NamedTuple):
    """One channel of one frame. Its first sample comes `offset` seconds after the frame's start."""

    offset: float
    step: float
    length: int
    unit: str
    real: bool


class FrameFile(Protocol):
    channels: list[str]
    spans: list[Span]

    def header(self, channel: str, frame: int) -> Header:
        """It costs reading the samples, but as a rule not unpacking them."""

    def samples(self, channel: str, frame: int) -> np.ndarray:
        """They may be masked."""


def frame_library(path: Path) -> Callable[[Path], FrameFile]:
    """gwframe if it can be imported, or else LALSuite."""
    try:
        import gwframe  # noqa: F401
    except ImportError:
        try:
            import lalframe  # noqa: F401
        except ImportError as error:
            raise InputError(
                f"{path}: frame files need an extra; in gwsbite's checkout, run pip install "
                "'.[frames]', or where glibc is older than 2.34, as on RHEL 8, pip install lalsuite"
            ) from error
        return _Lalframe
    return _Gwframe


class _Gwframe:
    def __init__(self, path: Path) -> None:
        import gwframe

        self._path = path
        self._reader = gwframe.FrameReader(path)
        self.channels = list(self._reader.channels)
        self.spans = [Span(span.start, span.duration) for span in self._reader.frame_spans]

    @cached_property
    def _readers(self) -> dict[str, Callable[[int, str], Any]]:
        """By channel. Only the bindings beneath gwframe give an offset without unpacking."""
        from gwframe import _core

        stream = _core.IFrameFStream(str(self._path))
        contents = stream.get_toc()
        return (
            dict.fromkeys(contents.get_sim(), stream.read_fr_sim_data)
            | dict.fromkeys(contents.get_adc(), stream.read_fr_adc_data)
            | dict.fromkeys(contents.get_proc(), stream.read_fr_proc_data)
        )

    def header(self, channel: str, frame: int) -> Header:
        try:
            return self._packed_header(channel, frame)
        except Exception:  # the bindings are private, and may change; damage fails below too
            return self._unpacked_header(channel, frame)

    def _unpacked_header(self, channel: str, frame: int) -> Header:
        series = self._reader.read(channel, frame, allow_invalid=True)
        offset = series.start - self.spans[frame].start
        real = series.array.ndim == 1 and series.array.dtype.kind in "fiu"
        return Header(offset, series.dt, len(series.array), series.unit, real)

    def _packed_header(self, channel: str, frame: int) -> Header:
        data = self._readers[channel](frame, channel)
        vector = data.get_data_vector(0)
        if vector.get_n_dim() != 1:
            return Header(0.0, 0.0, 0, "", real=False)
        axis = vector.get_dim(0)
        offset = data.get_time_offset() + axis.start_x
        real = vector.get_type() in (*_REAL_TYPES, *_BYTE_TYPES)
        return Header(offset, axis.dx, vector.get_n_data(), vector.get_unit_y(), real)

    def samples(self, channel: str, frame: int) -> np.ndarray:
        return np.ma.asarray(self._reader.read(channel, frame, allow_invalid=True).to_masked())


_REAL_TYPES = {
    1: "INT2",
    2: "REAL8",
    3: "REAL4",
    4: "INT4",
    5: "INT8",
    9: "UINT2",
    10: "UINT4",
    11: "UINT8",
}
"""LALSuite's names for the frame format's codes."""
_BYTE_TYPES = (0, 12)
"""Only gwframe reads these."""


class _Lalframe:
    def __init__(self, path: Path) -> None:
        import lal
        import lalframe

        self._library = lalframe
        self._file = lalframe.FrFileOpenURL(str(path))
        self._raw = lalframe.FrameUFrFileOpen(str(path), "r")
        contents = lalframe.FrameUFrTOCRead(self._raw)
        self.channels = [
            getattr(lalframe, f"FrameUFrTOCQuery{kind}Name")(contents, index)
            for kind in ("Adc", "Proc", "Sim")
            for index in range(getattr(lalframe, f"FrameUFrTOCQuery{kind}N")(contents))
        ]
        self.spans = [
            Span(
                float(lalframe.FrFileQueryGTime(lal.LIGOTimeGPS(), self._file, frame)),
                lalframe.FrFileQueryDt(self._file, frame),
            )
            for frame in range(lalframe.FrFileQueryNFrame(self._file))
        ]

    def header(self, channel: str, frame: int) -> Header:
        library = self._library
        data = library.FrameUFrChanRead(self._raw, channel, frame)
        if library.FrameUFrChanVectorQueryNDim(data) != 1:
            return Header(0.0, 0.0, 0, "", real=False)
        offset = library.FrameUFrChanQueryTimeOffset(data)
        return Header(
            offset + library.FrameUFrChanVectorQueryStartX(data, 0),
            library.FrameUFrChanVectorQueryDx(data, 0),
            library.FrameUFrChanVectorQueryNData(data),
            library.FrameUFrChanVectorQueryUnitY(data) or "",
            library.FrameUFrChanVectorQueryType(data) in _REAL_TYPES,
        )

    def samples(self, channel: str, frame: int) -> np.ndarray:
        data = self._library.FrameUFrChanRead(self._raw, channel, frame)
        kind = _REAL_TYPES[self._library.FrameUFrChanVectorQueryType(data)]
        series = getattr(self._library, f"FrFileRead{kind}TimeSeries")(self._file, channel, frame)
        return np.asarray(series.data.data)
