"""Opening HDF5 files, and reading datasets that may need a compression filter."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py

from gwsbite.data.limits import MAX_DEPTH, MAX_OBJECTS
from gwsbite.data.piece import naming_file, one_line
from gwsbite.data.text.decoding import as_text
from gwsbite.errors import InputError

_PLUGIN_FILTERS = {
    307: "bzip2",
    32001: "Blosc",
    32004: "LZ4",
    32008: "Bitshuffle",
    32013: "ZFP",
    32015: "Zstandard",
    32017: "SZ",
    32018: "FCIDECOMP",
    32024: "SZ3",
    32026: "Blosc2",
    32028: "SPERR",
}
"""Those that the package hdf5plugin brings, by their registered numbers."""


def open_hdf5(path: Path) -> h5py.File:
    """Open a file to read, with no lock, since many shared file systems refuse one."""
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if "locking" in str(error):  # this process has it open already, with a lock
            return h5py.File(path, "r")
        if error.errno:
            raise InputError(f"{path}: cannot be opened; check the path and its rights") from error
        cause = "not an HDF5 file" if "signature" in str(error) else "truncated or damaged"
        raise InputError(f"{path}: {cause}; check the name, or copy it again") from error


@contextmanager
def reading_hdf5(path: Path) -> Iterator[h5py.File]:
    """An open file. Whatever goes wrong in it is a refusal that names it."""
    try:
        with naming_file(path), open_hdf5(path) as file:
            yield file
    except InputError:
        raise
    except (OSError, RuntimeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: damaged header ({one_line(error)}); copy it again") from error


def list_objects(path: Path, file: h5py.File) -> list[str]:
    """The paths of all groups and datasets, if they are within the limits."""
    names: list[str] = []

    def note(name: str) -> bool | None:
        names.append(name)
        return len(names) > MAX_OBJECTS or name.count("/") >= MAX_DEPTH or None

    if file.visit(note):
        raise InputError(
            f"{path}: over the limit of {MAX_OBJECTS} datasets, in groups {MAX_DEPTH} deep; "
            "copy the recording to a file of its own"
        )
    return names


@contextmanager
def open_dataset(path: Path, name: str) -> Iterator[h5py.Dataset]:
    with open_hdf5(path) as file:
        check_filters(path, file[name])
        yield file[name]


def check_filters(path: Path, dataset: h5py.Dataset) -> None:
    """Load the filters that the open dataset needs, or say which one is lacking."""
    if _lacking_filter(dataset) is None:
        return
    with suppress(ImportError):
        importlib.import_module("hdf5plugin")
    if (lacking := _lacking_filter(dataset)) is None:
        return
    number, own_name = lacking
    with suppress(OSError):  # a filter that is optional may never have been applied
        dataset[(0,) * dataset.ndim]
        return
    name = _PLUGIN_FILTERS.get(number) or own_name[:40] or "without a name"
    cure = "name its folder in HDF5_PLUGIN_PATH"
    if number in _PLUGIN_FILTERS:
        cure = "run pip install hdf5plugin"
    raise InputError(
        f"{path} ({dataset.name[1:]}): needs the HDF5 compression filter {name} ({number}), "
        f"which is not installed; {cure}, or have the file saved with gzip"
    )


def _lacking_filter(dataset: h5py.Dataset) -> tuple[int, str] | None:
    """The number and name of the first of its filters that HDF5 does not have."""
    properties = dataset.id.get_create_plist()
    for index in range(properties.get_nfilters()):
        number, _, _, name = properties.get_filter(index)
        if not h5py.h5z.filter_avail(number):
            return number, as_text(name)
    return None
