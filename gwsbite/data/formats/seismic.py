"""miniSEED and SAC, through ObsPy: a captor for each channel, named as NET.STA.LOC.CHA."""

import glob
import math
import re
import warnings
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.piece import PassedOver, Piece, Scanned, one_line
from gwsbite.data.settings import ReadSettings
from gwsbite.data.times import to_gps
from gwsbite.errors import InputError

ARCHIVED = re.compile(r"\w*\.\w+\.[\w-]*\.\w+\.D\.\d{4}\.\d{3}")
"""The name of a day's file in a SeisComP archive, which has no suffix."""
_TITLES = {"MSEED": "miniSEED", "SAC": "SAC"}
_SAC_TIME_SERIES = 1
_SPARE = 2
"""Samples read on each side, since a record's stamp may lie off the grid of the first."""
_OVERLAPS = "some records overlap in time. Where they differ, their samples were left out."


@dataclass(frozen=True)
class _Loader:
    """Reads a part of an unbroken run of one channel's traces."""

    path: Path
    kind: str
    channel: str
    unix_ns: int
    rate: float

    def __call__(self, first: int, last: int) -> FloatArray:
        origin = _obspy(self.path).UTCDateTime(ns=self.unix_ns)
        since = origin + (first - _SPARE) / self.rate
        until = origin + (last + _SPARE) / self.rate
        traces, _ = _read(self.path, self.kind, starttime=since, endtime=until)
        samples = np.full(last - first, np.nan)
        disputed = np.zeros(len(samples), bool)
        for trace in (each for each in traces if each.id == self.channel):
            offset = round((trace.stats.starttime - origin) * self.rate) - first
            new = trace.data[max(-offset, 0) : max(len(samples) - offset, 0)]
            place = slice(max(offset, 0), max(offset, 0) + len(new))
            disputed[place] |= np.isfinite(samples[place]) & (samples[place] != new)
            samples[place] = new
        samples[disputed] = np.nan
        return samples


def _scan(kind: str, path: Path, settings: ReadSettings) -> Scanned:
    """A piece for each unbroken run of a channel, from the headers."""
    traces, complaints = _read(path, kind, headonly=True)
    cautions: tuple[str, ...] = ()
    if complaints and kind == "MSEED":
        cautions = (f"ObsPy found fault with {path.name} ({complaints[0]}).",)
    by_channel = defaultdict(list)
    others = {}
    for trace in traces:
        if _is_series(trace.stats):
            by_channel[trace.id, trace.stats.sampling_rate].append(trace)
        else:
            others[trace.id] = PassedOver(trace.id, "a log, or not evenly sampled in time")
    if not by_channel:
        raise InputError(f"{path}: holds no evenly sampled time series; give the waveforms")
    runs = [run for own in by_channel.values() for run in _runs(own)]
    return Scanned([_piece(path, kind, run, cautions) for run in runs], list(others.values()))


scan_miniseed = partial(_scan, "MSEED")
scan_sac = partial(_scan, "SAC")


def _is_series(stats: Any) -> bool:
    sac = stats.get("sac", {})
    is_even = sac.get("leven", True) and sac.get("iftype", _SAC_TIME_SERIES) == _SAC_TIME_SERIES
    is_text = stats.get("mseed", {}).get("encoding") == "ASCII"
    return bool(stats.npts and stats.sampling_rate and is_even and not is_text)


def _runs(traces: list[Any]) -> list[list[Any]]:
    """One channel's traces, grouped where they overlap."""
    runs: list[list[Any]] = []
    end = -math.inf
    for trace in sorted(traces, key=lambda each: each.stats.starttime):
        if trace.stats.starttime.timestamp > end:
            runs.append([])
        runs[-1].append(trace)
        end = max(end, trace.stats.endtime.timestamp + trace.stats.delta / 2)
    return runs


def _piece(path: Path, kind: str, run: list[Any], cautions: tuple[str, ...]) -> Piece:
    stats = run[0].stats
    rate = float(stats.sampling_rate)
    seconds = max(trace.stats.endtime for trace in run) - stats.starttime
    # Without a reference time, SAC counts seconds from an origin that it does not name.
    is_dated = kind != "SAC" or "nzyear" in stats.sac
    return Piece(
        channel=run[0].id if run[0].id.strip(".") else "",
        load=_Loader(path, kind, run[0].id, stats.starttime.ns, rate),
        length=round(seconds * rate) + 1,
        start=to_gps(stats.starttime.datetime) if is_dated else stats.starttime.timestamp,
        rate=rate,
        path=path,
        clock="the header",
        cautions=(*cautions, _OVERLAPS) if len(run) > 1 else cautions,
    )


def _read(path: Path, kind: str, **options: Any) -> tuple[Any, list[str]]:
    """The traces, and ObsPy's warnings about the file."""
    obspy = _obspy(path)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            traces = obspy.read(glob.escape(str(path)), kind, check_compression=False, **options)
    except Exception as error:  # a damaged file raises errors of many kinds
        raise InputError(
            f"{path}: truncated, or not a {_TITLES[kind]} file ({one_line(error)}); copy it again"
        ) from error
    about_file = (each for each in caught if each.category.__module__.startswith("obspy.io"))
    return traces, [" ".join(str(each.message).split()) for each in about_file]


def _obspy(path: Path) -> ModuleType:
    try:
        with warnings.catch_warnings(action="ignore"):
            import obspy
    except ImportError:
        raise InputError(
            f"{path}: reading miniSEED and SAC needs ObsPy: "
            "in gwsbite's checkout, run pip install '.[seismic]'"
        ) from None
    return obspy
