"""GWpy's series in memory, and its HDF5 layout for what is written."""

from typing import Any

import h5py
import numpy as np
from numpy.typing import DTypeLike

from gwsbite.data.formats.timing import rate_of
from gwsbite.data.naming import site_in
from gwsbite.data.piece import InMemory, Piece
from gwsbite.data.series import Series
from gwsbite.errors import InputError


def series_piece(series: Any, key: str | None, position: int) -> Piece:
    """The piece of one of our series or GWpy's, which is known by its attributes alone."""
    if isinstance(series, Series):
        samples, start, rate, names = series.samples, series.start, series.rate, [key]
    elif hasattr(series, "t0") and hasattr(series, "dt"):
        samples, start = series.value, series.t0.to_value("s")
        rate = rate_of(float(series.dt.to_value("s")), 4e-16)
        names = [key, series.name, series.channel]
    else:
        raise InputError(
            f"inputs: cannot read a {type(series).__name__}; give paths or GWpy series, "
            "or wrap an array with Recording.from_array(x, rate)"
        )
    channel = next((str(name) for name in names if name), str(position))
    if samples.ndim != 1 or samples.dtype.kind not in "fiu" or not len(samples):
        raise InputError(f"{channel}: {samples.dtype} of shape {samples.shape}; give real samples")
    site = site_in(channel) or ("" if key else site_in(str(names[-1])))
    # A series has no file to be named after, so a name such as "Strain" cannot tell it apart.
    if not site and channel.lower() in ("strain", "data"):
        channel = str(position)
    return Piece(channel, InMemory(samples), len(samples), float(start), float(rate), site=site)


def write_series(group: h5py.Group, name: str, series: Series, unit: str = "") -> h5py.Dataset:
    """Store a series in its samples' precision. GWpy refuses a dataset with further attributes."""
    dataset = group.create_dataset(name, data=series.samples)
    return _describe(dataset, series.start, series.rate, unit)


def create_series(
    group: h5py.Group,
    name: str,
    length: int,
    start: float,
    rate: float,
    dtype: DTypeLike = np.float64,
    unit: str = "",
) -> h5py.Dataset:
    """Make a series to fill by slices. What is never written reads as NaN and takes no room."""
    chunks = (min(length, 2**16),)
    dataset = group.create_dataset(name, (length,), dtype, chunks=chunks, fillvalue=np.nan)
    return _describe(dataset, start, rate, unit)


def _describe(dataset: h5py.Dataset, start: float, rate: float, unit: str) -> h5py.Dataset:
    name = dataset.name.lstrip("/")
    dataset.attrs.update(x0=float(start), dx=1 / rate, xunit="s", unit=unit, name=name)
    return dataset
