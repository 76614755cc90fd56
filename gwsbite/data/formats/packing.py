"""Arrays that are packed, or that mark their missing values, as netCDF's conventions have it."""

import logging
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.text.decoding import as_text

_FILLS = ("_FillValue", "missing_value")
_KEYS = {
    *_FILLS,
    "scale_factor",
    "add_offset",
    "valid_range",
    "valid_min",
    "valid_max",
    "_Unsigned",
}

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Unpacked:
    """An array's true values, NaN where it says that it has none."""

    array: Any
    dtype: np.dtype
    """What its bytes stand for, which may differ in sign from how they are stored."""
    fills: tuple[float, ...]
    valid: tuple[float, float]
    """In stored units, as the fills are."""
    scale: float
    offset: float

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.array.shape)

    def __getitem__(self, index: Any) -> FloatArray:
        stored = self.array[index].astype(self.dtype, copy=False)
        lowest, highest = self.valid
        missing = np.isin(stored, self.fills) | (stored < lowest) | (stored > highest)
        return np.where(missing, np.nan, stored.astype(np.float64) * self.scale + self.offset)


def unpacked(array: Any, dataset: h5py.Dataset) -> Any:
    """The array that reads a dataset, with the dataset's attributes applied if it has any."""
    keys = _KEYS.intersection(dataset.attrs)
    if not keys:
        return array
    dtype = _meant_type(dataset)
    stated = {key: _numbers(dataset, key) for key in keys - {"_Unsigned"}}
    scale = _decimal(stated.get("scale_factor"), 1.0)
    offset = _decimal(stated.get("add_offset"), 0.0)

    def as_stored(key: str) -> list[float]:
        values = stated.get(key, np.empty(0))
        if dtype.kind == "f" or (values.dtype.kind, values.itemsize) == _layout(dataset.dtype):
            with np.errstate(over="ignore"):
                values = values.astype(dtype)
        elif values.dtype.kind == "f" and key not in _FILLS and scale > 0:
            values = np.round((values - offset) / scale)  # some writers give the true range
        return list(values.tolist())

    fills = tuple(value for key in _FILLS for value in as_stored(key) if not np.isnan(value))
    lowest = [*as_stored("valid_range")[:1], *as_stored("valid_min"), -np.inf][0]
    highest = [*as_stored("valid_range")[1:], *as_stored("valid_max"), np.inf][0]
    valid = (lowest, highest) if lowest < highest else (-np.inf, np.inf)
    return Unpacked(array, dtype, fills, valid, scale, offset)


def _layout(dtype: np.dtype) -> tuple[str, int]:
    return dtype.kind, dtype.itemsize


def _meant_type(dataset: h5py.Dataset) -> np.dtype:
    kind, size = _layout(dataset.dtype)
    unsigned = as_text(np.ravel(dataset.attrs.get("_Unsigned", ""))[0]).lower()
    if kind != "f":
        kind = {"true": "u", "false": "i"}.get(unsigned, kind)
    return np.dtype(f"{kind}{size}")


def _numbers(dataset: h5py.Dataset, key: str) -> np.ndarray:
    """An attribute's values, which may be written as text. None, with a warning, if unusable."""
    values = np.ravel(dataset.attrs[key])
    try:
        if values.dtype.kind not in "fiu":
            values = np.array([float(as_text(value)) for value in values])
        if len(values) == 1 or key not in ("scale_factor", "add_offset"):
            return values
    except ValueError:
        pass
    place = f"{dataset.file.filename} ({dataset.name[1:]})"
    logger.warning("%s: its %s is not one number, and was not applied", place, key)
    return np.empty(0)


def _decimal(values: np.ndarray | None, default: float) -> float:
    """The number as it was typed: a float32 0.001 taken exactly would make a clock drift."""
    return default if values is None or not len(values) else float(str(values[0]))
