"""The tables of a cleaned file. HDF5 holds their text as bytes, in UTF-8."""

from collections.abc import Sequence

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.jobs.clean.finding import Reasons
from gwsbite.jobs.folder.tables import table_of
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


def _table(names: Sequence[str], rows: Sequence[tuple]) -> Table:
    columns = {}
    for k, name in enumerate(names):
        if name in _TEXT_COLUMNS:
            columns[name] = np.array([row[k].encode() for row in rows], bytes)
        else:
            columns[name] = np.array([row[k] for row in rows], float)
    return table_of(columns)
