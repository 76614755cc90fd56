"""The start and rate of an HDF5 dataset, under the names that each program gives them."""

import math
from typing import Any

import h5py
import numpy as np

from gwsbite.data.formats.timing import SECONDS, rate_of
from gwsbite.data.times import to_gps

_STEPS = ("dx", "xspacing", "delta_t", "dt")
_RATES = (
    "fs",
    "sample_rate",
    "samplerate",
    "sampling_rate",
    "samplingrate",
    "sampling_frequency",
    "srate",
    "rate",
)
_STARTS = (
    "x0",
    "xstart",
    "start_time",
    "starttime",
    "t0",
    "gps_start",
    "gpsstart",
    "start",
    "epoch",
)
_KEYS = {*_STEPS, *_RATES, *_STARTS, "xunit"}


def timing_attributes(node: h5py.Group | h5py.Dataset) -> dict[str, Any]:
    """The attributes that bear on time, by lower-case name; in a group, such scalars too."""
    found = {key.lower(): node.attrs[key] for key in node.attrs if key.lower() in _KEYS}
    if isinstance(node, h5py.Group):
        for key in node:
            if key.lower() in _KEYS and getattr(node.get(key), "size", None) == 1:
                found[key.lower()] = node[key][()]
    return {key: np.ravel(value)[0] for key, value in found.items() if np.size(value) == 1}


def time_scale(attributes: dict[str, Any]) -> float | None:
    """Seconds per unit of the axis; None if it is no time axis, as in a spectrum."""
    return SECONDS.get(as_text(attributes.get("xunit", "s")))


def stated_rate(attributes: dict[str, Any]) -> float:
    """The rate in Hz, or NaN."""
    for key in _STEPS:
        if key in attributes:
            step = attributes[key]
            precision = np.finfo(np.float32 if isinstance(step, np.float32) else float).eps
            return rate_of(float(step) * (time_scale(attributes) or 1), 2 * float(precision))
    return next((float(attributes[key]) for key in _RATES if key in attributes), math.nan)


def stated_start(attributes: dict[str, Any]) -> float:
    """The GPS time of the first sample, or NaN."""
    start = next((attributes[key] for key in _STARTS if key in attributes), math.nan)
    if isinstance(start, str | bytes):
        return to_gps(as_text(start))
    return float(start) * (time_scale(attributes) or 1)


def as_text(value: object) -> str:
    """A string, whether HDF5 stored it as one or as bytes."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
