"""A waveform from the user's file, in any of the formats that recordings come in."""

import math
from pathlib import Path

import h5py
import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.clocks.attributes import stated_timing, timing_attributes
from gwsbite.data.formats import hdf5, scanner_for
from gwsbite.data.formats.hdf5_access import open_hdf5
from gwsbite.data.limits import MAX_RATE, MAX_WAVEFORM_SAMPLES, MIN_RATE
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError


def read_waveform(path: Path, rate: float | None = None) -> tuple[FloatArray, float]:
    """The (2, n) plus and cross polarisations, and the file's rate, or else the one given."""
    if not path.is_file():
        raise InputError(f"{path}: no such waveform file; check the path")
    scanner = scanner_for(path)
    usable = rate is not None and MIN_RATE <= rate <= MAX_RATE
    pieces = scanner(path, ReadSettings(rate=rate if usable else None)).pieces
    channels = {piece.channel for piece in pieces}
    lengths = {piece.length for piece in pieces}
    if len(pieces) > min(2, len(channels)) or len(lengths) > 1:
        raise InputError(
            f"{path}: holds {len(pieces)} series; give plus alone, or plus and cross of one length"
        )
    pieces.sort(key=lambda piece: piece.channel.lower().endswith(("cross", "hc", "hx")))
    length = pieces[0].length
    if length > MAX_WAVEFORM_SAMPLES:
        raise InputError(f"{path}: over the limit of {MAX_WAVEFORM_SAMPLES} samples; shorten it")
    stated = pieces[0].rate
    if math.isnan(stated) and scanner is hdf5.scan:
        stated = _rate_in_any_group(path)
    rate = rate if math.isnan(stated) else stated
    if rate is None or not MIN_RATE <= rate <= MAX_RATE:
        raise InputError(f"{path}: states no usable sample rate; give `rate` beside its `path`")
    polarisations = np.zeros((2, length))
    polarisations[: len(pieces)] = [piece.read(0, length) for piece in pieces]
    if not np.isfinite(polarisations).all() or not polarisations.any():
        raise InputError(f"{path}: the waveform is all zero, or not finite; check its values")
    return polarisations, rate


def _rate_in_any_group(path: Path) -> float:
    """GWOSC's templates keep their rate on a group beside the samples."""
    with open_hdf5(path) as file:
        groups = [node for node in file.values() if isinstance(node, h5py.Group)]
        rates = [stated_timing(timing_attributes(group)).rate for group in groups]
    return next((rate for rate in rates if not math.isnan(rate)), math.nan)
