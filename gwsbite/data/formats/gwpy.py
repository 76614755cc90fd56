"""GWpy's series in memory, and its HDF5 layout for what is written."""

from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from gwsbite.data.clocks.timing import FLOAT_ERROR, Timing, even_timing, rate_after
from gwsbite.data.formats.spectra import A_SPECTRUM
from gwsbite.data.naming import is_mask_name, site_in
from gwsbite.data.piece import Piece
from gwsbite.data.series import Series, unmasked
from gwsbite.errors import InputError


def series_piece(series: Any, key: str | None, position: int) -> Piece:
    """The piece of one of our series or GWpy's, which is known by its attributes alone."""
    if isinstance(series, Series):
        samples = series.samples
        names = [key]
    elif hasattr(type(series), "t0") or (hasattr(series, "t0") and hasattr(series, "dt")):
        samples = np.asarray(unmasked(series.value))
        names = [key, series.name, series.channel]
    elif type(series).__name__ == "FrequencySeries":
        raise InputError(f"inputs: a FrequencySeries is {A_SPECTRUM}; give a TimeSeries")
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
    piece = Piece.of(channel, samples, site=site, bits=_named_bits(series))
    if mask_names := [str(name) for name in names if name and is_mask_name(str(name))]:
        piece = replace(piece, channel=mask_names[-1])
    elif hasattr(type(series), "bits"):
        piece = replace(piece, channel=f"{channel} (a state vector)")
    return _timing(series, channel).applied_to(piece)


def _timing(series: Any, channel: str) -> Timing:
    if isinstance(series, Series):
        return Timing(float(series.start), float(series.rate), "the series")
    try:
        start = float(series.t0.to_value("s"))
        if series.t0.unit != "s":  # hours and days do not hold a start exactly
            start = round(start, 6)
        # GWpy has no step for times that rounding has made a little uneven.
        if hasattr(series, "dt"):
            rate = rate_after(start, float(series.dt.to_value("s")), FLOAT_ERROR)
            return Timing(start, rate, "the series")
        times = series.times.to_value("s")
    except (TypeError, ValueError) as error:
        raise InputError(f"{channel}: its axis is not in a unit of time; set xunit") from error
    even = even_timing(times)
    if even is None or np.abs(np.diff(times) * even.rate - 1).max() > 0.5:
        raise InputError(f"{channel}: its times do not rise evenly; resample it, or split it")
    return Timing(start, even.rate, "the series' times")


def _named_bits(series: Any) -> dict[str, int]:
    """Those of a StateVector. It calls the ones that were given no name "Bit 0" and so on."""
    bits = series.bits if hasattr(type(series), "bits") else None
    names = enumerate(bits or [])
    return {str(name): bit for bit, name in names if name and not str(name).startswith("Bit ")}


def write_series(group: h5py.Group, name: str, series: Series) -> h5py.Dataset:
    """Store a series in its samples' precision. GWpy refuses a dataset with further attributes."""
    dataset = group.create_dataset(name, data=series.samples)
    return _describe(dataset, series.start, series.rate)


def create_series(
    group: h5py.Group, name: str, length: int, start: float, rate: float
) -> h5py.Dataset:
    """Make a series to fill by slices. What is never written reads as NaN and takes no room."""
    chunks = (min(length, 2**16),)
    dataset = group.create_dataset(name, (length,), np.float64, chunks=chunks, fillvalue=np.nan)
    return _describe(dataset, start, rate)


def _describe(dataset: h5py.Dataset, start: float, rate: float) -> h5py.Dataset:
    name = dataset.name.lstrip("/")
    dataset.attrs.update(x0=float(start), dx=1 / rate, xunit="s", unit="", name=name)
    return dataset
