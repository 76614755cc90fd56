"""The rows of a `sim_burst` table, from LIGO_LW XML or from a CSV with its columns."""

import csv
import re
from pathlib import Path

from gwsbite.data.formats import signatures
from gwsbite.data.quality.lists.ligolw_lists import read_tables
from gwsbite.data.text.decoding import decode_text
from gwsbite.errors import InputError

Cells = dict[str, str]
"""A row as text, by column, without its empty cells."""

_EMPTY = ("", "none", "nan", "null", "--")
_SEPARATORS = ",;\t"


def read_sim_bursts(path: Path) -> list[Cells]:
    """Either may be gzipped."""
    text = decode_text(path)
    is_xml = signatures.identify(path) == signatures.LIGOLW
    rows = _from_xml(path, text) if is_xml else _from_csv(path, text)
    if not rows:
        raise InputError(f"{path}: its table of injections has no rows; give one that has")
    return [_cells(row) for row in rows]


def _from_xml(path: Path, text: str) -> list[dict]:
    tables = read_tables(path, text)
    if "sim_burst" not in tables:
        raise InputError(
            f"{path}: has no table 'sim_burst', only {', '.join(tables) or 'none'}; "
            "give a table of burst injections"
        )
    rows = tables["sim_burst"]
    slid = {row.get("time_slide_id") for row in tables.get("time_slide", []) if row.get("offset")}
    if any(row.get("time_slide_id") in slid for row in rows):
        raise InputError(
            f"{path}: its injections are for a time slide, and would not arrive together in the "
            "data as they are; set the offsets of its table 'time_slide' to 0"
        )
    return rows


def _from_csv(path: Path, text: str) -> list[dict]:
    lines = [line for line in text.splitlines() if line.strip()]
    # NumPy writes the headings as a comment.
    headings = [n for n, line in enumerate(lines) if re.search(r"time_geocent", line, re.I)]
    if not headings:
        raise InputError(
            f"{path}: has no column 'time_geocent_gps'; give a sim_burst table as LIGO_LW XML, "
            "or a CSV with its columns"
        )
    heading = lines[headings[-1]].lstrip("# ")
    body = [line.strip(" ") for line in lines[headings[-1] + 1 :] if not line.startswith("#")]
    separator = max(" " + _SEPARATORS, key=lambda each: each != " " and heading.count(each))
    try:
        names, *rows = csv.reader([heading, *body], delimiter=separator, skipinitialspace=True)
    except csv.Error as error:
        raise InputError(f"{path}: not a CSV ({error}); save it again") from None
    for number, row in enumerate(rows, start=1):
        if any(row[len(names) :]) or len(row) < len(names):
            raise InputError(
                f"{path}, row {number}: has {len(row)} cells under {len(names)} headings; mend it"
            )
    return [dict(zip(names, row, strict=False)) for row in rows if any(row)]


def _cells(row: dict) -> Cells:
    """Old files name a column after its table, as in sim_burst:ra."""
    cells = {name.rpartition(":")[2].strip().lower(): str(v).strip() for name, v in row.items()}
    return {name: cell for name, cell in cells.items() if cell.lower() not in _EMPTY}
