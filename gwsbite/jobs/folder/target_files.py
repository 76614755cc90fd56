"""What a run of `target` adds to its folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, get_type_hints

import h5py
import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.jobs.folder.files import atomic_hdf5, write_csv
from gwsbite.jobs.folder.run_folder import LIMITS_TABLE, TARGETS, TARGETS_TABLE
from gwsbite.jobs.folder.tables import load_columns, store_columns, table_of

NO_BURST = 0
"""The `burst` of a target without a candidate. In targets.csv the cell is empty."""


class TargetRow(NamedTuple):
    """A line of targets.csv."""

    name: str
    time: float
    burst: int
    rank: float
    p_value: float
    flagged: bool
    windows: int
    least_p_value: float
    start: float
    end: float
    searched: float
    captors: str
    ra_deg: float
    dec_deg: float
    error_deg: float
    note: str


class Limit(NamedTuple):
    """A line of limits.csv."""

    name: str
    family: str
    hrss50: float
    hrss90: float
    distance90: float
    snr50: float
    snr90: float
    injected: int


@dataclass(frozen=True)
class Targets:
    """The tables of targets.csv and limits.csv."""

    table: Table
    limits: Table

    @property
    def best_first(self) -> list[int]:
        """The table's rows by p-value, and then those that have none."""
        return np.lexsort((-self.table["rank"], self.table["p_value"])).tolist()


def write_targets(folder: Path, rows: Sequence[TargetRow], limits: Sequence[Limit]) -> None:
    cells = ((row._asdict() | {"burst": row.burst or None}).values() for row in rows)
    write_csv(folder / TARGETS_TABLE, TargetRow._fields, map(list, cells))
    if limits:
        write_csv(folder / LIMITS_TABLE, Limit._fields, limits)
    with atomic_hdf5(folder / TARGETS) as file:
        store_columns(file, "targets", _table(TargetRow, rows))
        store_columns(file, "limits", _table(Limit, limits))


def read_targets(folder: Path) -> Targets | None:
    """None for a run of any other command."""
    if not (folder / TARGETS).exists():
        return None
    with h5py.File(folder / TARGETS, locking=False) as file:
        return Targets(load_columns(file["targets"]), load_columns(file["limits"]))


def _table(kind: type, rows: Sequence[Any]) -> Table:
    """Some named tuples of one kind, as a structured array."""
    types = get_type_hints(kind)
    return table_of(
        {name: np.array([getattr(row, name) for row in rows], types[name]) for name in types}
    )
