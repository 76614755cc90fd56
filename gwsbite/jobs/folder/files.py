"""Writing files so that a crash leaves either all of one or none of it."""

import csv
import json
import os
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.errors import InputError
from gwsbite.jobs.folder.processes import has_ended, process_name

GPS_COLUMNS = ("time", "tstart", "tend", "start", "end")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A draft to write to, which takes the place of `path` once it is whole and on disk."""
    draft = path.with_name(f".draft-{secrets.token_hex(4)}-{process_name()}")
    try:
        yield draft
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def remove_abandoned_drafts(folder: Path) -> None:
    """Remove what writers that were killed have left."""
    for draft in folder.glob(".draft-*-*"):
        writer = draft.name.split("-", maxsplit=2)[-1]
        if has_ended(writer):
            with suppress(OSError):  # it is another user's, or has just gone
                draft.unlink()


@contextmanager
def atomic_hdf5(path: Path) -> Iterator[h5py.File]:
    """An HDF5 file that appears at `path` once it is whole."""
    # HDF5 empties its buffers where no error can be raised, so a full disk would pass unnoticed.
    access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    access.set_sieve_buf_size(0)
    access.set_cache(0, 1, 0, 0.0)
    access.set_file_locking(False, True)
    access.set_fclose_degree(h5py.h5f.CLOSE_STRONG)
    with atomic(path) as draft:
        try:
            with h5py.File(h5py.h5f.create(os.fsencode(draft), fapl=access)) as file:
                yield file
        except (OSError, RuntimeError, ValueError, KeyError) as error:
            if not (found := re.search(r"errno = (\d+)", str(error))):
                raise
            number = int(found[1])
            raise OSError(number, os.strerror(number), str(path)) from error


def append_group(parent: h5py.Group, members: Mapping[str, object]) -> h5py.Group:
    """Add a group under the next number, since names given by users may not suit HDF5."""
    group = parent.create_group(f"{len(parent):04d}")
    group.update(members)
    return group


def read_members(group: h5py.Group) -> dict[str, Any]:
    """A group's datasets by name, with scalars as Python's own."""
    values = {name: item[()] for name, item in group.items()}
    values |= {name: x.item() for name, x in values.items() if isinstance(x, np.generic)}
    return {name: x.decode() if isinstance(x, bytes) else x for name, x in values.items()}


def check_new(path: Path) -> None:
    """Refuse an output file that exists or cannot be made, before any work is done."""
    if path.exists():
        raise InputError(f"{path} exists already; remove it or choose another --out")
    make_folder(path.parent)
    remove_abandoned_drafts(path.parent)


def make_folder(folder: Path) -> None:
    """Make sure that a folder exists and can be written to."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"{folder} is a file, not a folder; choose another --out") from None
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}; choose another --out") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder} is read-only; choose another --out")


def make_new_folder(folder: Path) -> bool:
    """Make a folder, unless its name is taken. Of several who try at once, one succeeds."""
    try:
        folder.mkdir()
    except FileExistsError:
        return False
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}; choose another --out") from None
    return True


def write_text(path: Path, text: str) -> None:
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8")


def write_json(path: Path, content: object) -> None:
    write_text(path, json.dumps(content, indent=1) + "\n")


def write_table(path: Path, table: Table) -> None:
    """A structured array as CSV."""
    write_csv(path, table.dtype.names or (), (row.item() for row in table))


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Times keep their microseconds, NaN is an empty cell, and text is never a formula."""
    with atomic(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_text, columns))
        writer.writerows(map(_cell, columns, row) for row in rows)


def _cell(column: str, value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float | np.floating):
        return "" if value != value else format(value, ".6f" if column in GPS_COLUMNS else ".7g")
    return "" if value is None else _text(str(value))


def _text(value: str) -> str:
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
