"""MATLAB's files up to version 7. Those of 7.3 are HDF5."""

import posixpath
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gwsbite.data.clocks.arrays import Candidate
from gwsbite.data.clocks.attributes import timing_scalars
from gwsbite.data.formats.arrays import scan_arrays
from gwsbite.data.limits import MAX_DEPTH
from gwsbite.data.piece import PassedOver, Scanned, naming_file, one_line
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError


def scan(path: Path, settings: ReadSettings) -> Scanned:
    """The variables of a file, which is read whole. A struct is treated like an HDF5 group."""
    from scipy.io import loadmat

    try:
        with path.open("rb") as file:
            variables = loadmat(file, simplify_cells=True)
    except Exception as error:  # a damaged file raises errors of many kinds
        raise InputError(
            f"{path}: truncated, or not a MATLAB file ({one_line(error)}); save it again"
        ) from error
    own = {name: value for name, value in variables.items() if not name.startswith("__")}
    found = list(_walk(own, "", {}))
    candidates = [each for each in found if isinstance(each, Candidate)]
    unfit = [each for each in found if isinstance(each, PassedOver)]
    try:
        with naming_file(path):
            return scan_arrays(path, candidates, unfit, settings)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"{path}: its start or rate is no number ({one_line(error)})") from error


def _walk(
    fields: dict[str, Any], group: str, above: dict[str, Any]
) -> Iterator[Candidate | PassedOver]:
    scalars = {key: value for key, value in fields.items() if np.isscalar(value)}
    inherited = above | timing_scalars(scalars)
    for key, value in fields.items():
        name = posixpath.join(group, key)
        if isinstance(value, dict) and name.count("/") < MAX_DEPTH:
            yield from _walk(value, name, inherited)
        elif _is_real_array(value):
            yield Candidate(name, value, inherited=inherited)
        elif key not in scalars:
            yield PassedOver(name, "not a vector or matrix of real numbers")


def _is_real_array(value: Any) -> bool:
    if not isinstance(value, np.ndarray):
        return False
    return value.dtype.kind in "fiu" and value.ndim <= 2 and value.size > 1
