"""The tables of a cleaned file. HDF5 holds their text as bytes, in UTF-8."""

from collections.abc import Sequence

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.jobs.clean.finding import Reasons
from gwsbite.search.cleaning import OMICRON
from gwsbite.witnesses.summary import Share

_TEXT_COLUMNS = ("captor", "reason", "witness")


def glitch_table(rows: list[tuple[str, np.void]]) -> Table:
    """From each glitch's captor and row."""
    columns = *(OMICRON.names or ()), "captor"
    return np.sort(_table(columns, [(*row.item(), captor) for captor, row in rows]), order="time")


def left_out_table(left_out: dict[str, Reasons]) -> Table:
    rows = [
        (captor, start, end, reason)
        for captor, reasons in left_out.items()
        for reason, times in reasons.items()
        for start, end in times
    ]
    return np.sort(_table(("captor", "start", "end", "reason"), rows), order="start")


def shares_table(shares: list[Share]) -> Table:
    return _table(Share._fields, shares)


def with_strings(table: Table) -> Table:
    """For users of NumPy, where bytes never equal a string."""
    names = table.dtype.names or ()
    columns = [
        np.array([x.decode() for x in table[name]], str) if name in _TEXT_COLUMNS else table[name]
        for name in names
    ]
    return _joined(names, columns)


def _table(names: Sequence[str], rows: Sequence[tuple]) -> Table:
    columns = [
        np.array([row[k].encode() for row in rows], bytes)
        if name in _TEXT_COLUMNS
        else np.array([row[k] for row in rows], float)
        for k, name in enumerate(names)
    ]
    return _joined(names, columns)


def _joined(names: Sequence[str], columns: list[np.ndarray]) -> Table:
    kinds = [(name, column.dtype) for name, column in zip(names, columns, strict=True)]
    return np.array(list(zip(*columns, strict=True)), kinds)
