"""Short stretches of whitened data, which a run keeps for its report to draw."""

from collections.abc import Mapping
from pathlib import Path

import h5py

from gwsbite.data import Series
from gwsbite.jobs.folder.files import append_group
from gwsbite.jobs.folder.run_folder import DETAILS

Views = Mapping[int, Mapping[str, Series]]
"""By a candidate's id or, in a run of `target`, by a target's row; and then by captor."""


def store_views(file: h5py.File, views: Views) -> None:
    for key, view in views.items():
        parent = file.create_group(f"views/{key}")
        for captor, series in view.items():
            group = append_group(parent, {"samples": series.samples})
            group.attrs.update(captor=captor, start=series.start, rate=series.rate)


def read_views(folder: Path) -> Views:
    """The folders of earlier versions have none."""
    with h5py.File(folder / DETAILS, locking=False) as file:
        return {
            int(key): {group.attrs["captor"]: _series(group) for group in parent.values()}
            for key, parent in file.get("views", {}).items()
        }


def _series(group: h5py.Group) -> Series:
    return Series(group["samples"][()], float(group.attrs["start"]), float(group.attrs["rate"]))
