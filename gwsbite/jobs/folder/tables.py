"""Structured arrays, made from their columns and stored as them."""

from collections.abc import Mapping
from urllib.parse import quote, unquote

import h5py
import numpy as np

from gwsbite.core.arrays import Table


def table_of(columns: Mapping[str, np.ndarray]) -> Table:
    """From columns of one length, by name."""
    length = len(next(iter(columns.values())))
    table = np.empty(length, [(name, column.dtype) for name, column in columns.items()])
    for name, column in columns.items():
        table[name] = column
    return table


def columns_of(table: Table) -> dict[str, np.ndarray]:
    return {name: table[name] for name in table.dtype.names or ()}


def store_columns(parent: h5py.Group, name: str, table: Table) -> None:
    """A column may be named after a captor, with a "/" that HDF5 would take for a group."""
    group = parent.create_group(name, track_order=True)
    for heading, column in columns_of(table).items():
        is_text = column.dtype.kind == "U"
        group[quote(heading, safe="")] = np.char.encode(column, "utf-8") if is_text else column


def load_columns(group: h5py.Group) -> Table:
    return with_strings(table_of({unquote(name): column[()] for name, column in group.items()}))


def with_strings(table: Table) -> Table:
    """Its text as NumPy's users expect it. HDF5 holds bytes, which never equal a string."""
    columns = columns_of(table)
    for name, column in columns.items():
        if column.dtype.kind == "S":
            columns[name] = np.array([cell.decode() for cell in column], str)
    return table_of(columns)
