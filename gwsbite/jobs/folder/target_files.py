"""What a run of `target` adds to its folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, get_type_hints

import h5py
import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.data import Series
from gwsbite.jobs.folder.files import append_group, atomic_hdf5, write_csv
from gwsbite.jobs.folder.outputs import store_columns
from gwsbite.jobs.folder.run_folder import LIMITS_TABLE, TARGETS, TARGETS_TABLE, load_columns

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


Views = Mapping[int, Mapping[str, Series]]
"""By a target's row and then by captor, the whitened data around its time."""


@dataclass(frozen=True)
class Targets:
    """The tables of targets.csv and limits.csv, and the data at some of the targets' times."""

    table: Table
    limits: Table
    views: Views

    @property
    def best_first(self) -> list[int]:
        """The table's rows by p-value, and then those that have none."""
        return np.lexsort((-self.table["rank"], self.table["p_value"])).tolist()


def write_targets(
    folder: Path, rows: Sequence[TargetRow], limits: Sequence[Limit], views: Views
) -> None:
    cells = ((row._asdict() | {"burst": row.burst or None}).values() for row in rows)
    write_csv(folder / TARGETS_TABLE, TargetRow._fields, map(list, cells))
    if limits:
        write_csv(folder / LIMITS_TABLE, Limit._fields, limits)
    with atomic_hdf5(folder / TARGETS) as file:
        store_columns(file, "targets", _table(TargetRow, rows))
        store_columns(file, "limits", _table(Limit, limits))
        parent = file.create_group("views")
        for row, captors in views.items():
            for captor, series in captors.items():
                group = append_group(parent, {"samples": series.samples})
                group.attrs.update(row=row, captor=captor, start=series.start, rate=series.rate)


def read_targets(folder: Path) -> Targets | None:
    """None for a run of any other command."""
    if not (folder / TARGETS).exists():
        return None
    with h5py.File(folder / TARGETS, locking=False) as file:
        views: dict[int, dict[str, Series]] = {}
        for group in file["views"].values():
            about = group.attrs
            series = Series(group["samples"][()], float(about["start"]), float(about["rate"]))
            views.setdefault(int(about["row"]), {})[about["captor"]] = series
        return Targets(load_columns(file["targets"]), load_columns(file["limits"]), views)


def _table(kind: type, rows: Sequence[Any]) -> Table:
    """Some named tuples of one kind, as a structured array."""
    types = get_type_hints(kind)
    columns = {name: np.array([getattr(row, name) for row in rows], types[name]) for name in types}
    return np.array(rows, [(name, column.dtype) for name, column in columns.items()])
