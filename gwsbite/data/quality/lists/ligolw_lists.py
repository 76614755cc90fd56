"""LIGO_LW XML, through the optional igwn-ligolw package."""

import re
from collections import defaultdict
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.piece import one_line
from gwsbite.data.quality.lists.edges import by_heading, refuse_veto_definer
from gwsbite.data.quality.lists.listed import Flag, NotAList, flags_in
from gwsbite.data.text.decoding import decode_text
from gwsbite.data.text.table import Column
from gwsbite.errors import InputError

Row = dict[str, Any]

_NAME = r"""Name=["'](?:\w+:)??(\w+)(?::table)?["']"""
_TABLE = re.compile(rf"<Table\s[^>]*?{_NAME}")
_TABLE_OR_STREAM = re.compile(rf"(<(?:Table|Stream)\s[^>]*?){_NAME}")
_UNCHECKED = "any_"
_QUERY_RESULT = "RESULT"
"""The segment database's tools put their answer under this name, beside the flags asked for."""


def read(path: Path) -> list[Flag]:
    """The table `segment`. The table `segment_summary` only says when the flags are known."""
    text = decode_text(path)
    names = _TABLE.findall(text)
    if "segment" not in names:
        refuse_veto_definer(path, names)
        raise NotAList(
            f"{path}: is LIGO_LW XML with no table 'segment', only {', '.join(names) or 'none'}; "
            "give a segment list"
        )
    tables = read_tables(path, text)
    by_flag: dict[Any, list[Row]] = defaultdict(list)
    for row in tables["segment"]:
        by_flag[row.get("segment_def_id")].append(row)
    definers = {row.get("segment_def_id"): row for row in tables.get("segment_definer", [])}
    flags = []
    for key in definers | by_flag:
        definer = definers.get(key, {})
        name = str(definer.get("name") or "")
        detectors = str(definer.get("ifos") or "")
        flags += flags_in(_pairs(path, by_flag[key]), lambda row: str(path), [], name, detectors)
    return [flag for flag in flags if flag.name == _QUERY_RESULT] or flags


def read_tables(path: Path, text: str) -> dict[str, list[Row]]:
    """The rows of each table in a file's text, in the old style or the new."""
    try:
        from igwn_ligolw import utils
    except ImportError as error:
        raise InputError(
            f"{path}: LIGO_LW XML needs an extra; in gwsbite's checkout, run "
            "pip install '.[ligolw]'"
        ) from error
    # Until 2018 a row's id was text, of a type that the library no longer knows.
    text = re.sub(r"""Type=["']ilwd:char(_u)?["']""", 'Type="lstring"', text)
    # Once its `lsctables` is imported, it would refuse old columns in tables that it knows by name.
    text = _TABLE_OR_STREAM.sub(rf'\1Name="{_UNCHECKED}\2"', text)
    text = re.sub(r"^\s*<\?xml.*?\?>", "", text)  # it is UTF-8 now, whatever this declares
    tables: dict[str, list[Row]] = defaultdict(list)
    try:
        document = utils.load_fileobj(BytesIO(text.encode()))
        for table in document.getElementsByTagName("Table"):
            names = table.columnnames
            rows = [{name: getattr(row, name) for name in names} for row in table]
            tables[table.Name.removeprefix(_UNCHECKED)] += rows
    except Exception as error:  # the library passes on the errors of its parsers
        raise InputError(
            f"{path}: truncated or damaged LIGO_LW XML ({one_line(error)}); copy it again"
        ) from error
    return tables


def _pairs(path: Path, rows: list[Row]) -> FloatArray:
    if not rows:
        return np.empty((0, 2))
    names = [name for name in rows[0] if name.startswith(("start_time", "end_time"))]
    try:
        columns = [Column(name, np.array([row[name] for row in rows], float)) for name in names]
    except ValueError as error:
        raise InputError(f"{path}: a segment's time is not a number; correct it") from error
    pairs = by_heading(path, columns)
    if pairs is None:
        raise InputError(f"{path}: its segments have no start_time and end_time; correct it")
    return pairs
