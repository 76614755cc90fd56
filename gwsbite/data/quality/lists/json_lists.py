"""Segment lists as JSON: GWOSC's, the segment database's, and plain lists of pairs or objects."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from gwsbite.data.quality.lists.edges import by_heading
from gwsbite.data.quality.lists.listed import (
    DETECTOR_HEADING,
    Flag,
    NotAList,
    flags_in,
    site_of_flag,
)
from gwsbite.data.text.cells import is_date, number, without_remarks
from gwsbite.data.text.decoding import decode_text
from gwsbite.data.text.table import Column
from gwsbite.errors import InputError

_LIST_KEYS = ("segments", "active", "vetoes", "results")
_NAME_KEYS = ("name", "id", "flag", "timeline")


def read(path: Path) -> list[Flag]:
    try:
        content = json.loads(without_remarks(decode_text(path)))
        return _flags(path, content, "", "")
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not JSON ({error.msg}); correct it"
        ) from None
    except (RecursionError, OverflowError):
        raise InputError(f"{path}: its JSON is nested too deep, or a number too large") from None


def _flags(path: Path, content: Any, name: str, detectors: str) -> list[Flag]:
    """The lists within a value, which has this name and these detectors unless it says more."""
    if isinstance(content, list):
        if content and all(isinstance(item, dict) and _list_key(item) for item in content):
            return [flag for item in content for flag in _flags(path, item, name, detectors)]
        return _rows(path, content, name, detectors)
    if isinstance(content, dict) and (key := _list_key(content)):
        # Its own `start` and `end` say only what time was asked about.
        if content.get("next"):
            raise InputError(f"{path}: is one page of a longer list; save all of its segments")
        name = next((str(content[each]) for each in _NAME_KEYS if each in content), name)
        detectors = _detectors(content) or site_of_flag(name) or detectors
        return _flags(path, content[key], name, detectors)
    if isinstance(content, dict) and content and all(map(site_of_flag, content)):
        return [
            flag
            for key, inner in content.items()
            for flag in _flags(path, inner, key, site_of_flag(key))
        ]
    raise NotAList(
        f"{path}: is JSON with no list under 'segments' or 'active'; "
        'write it like {"segments": [[start, end]]}'
    )


def _list_key(content: dict[str, Any]) -> str:
    return next((key for key in _LIST_KEYS if isinstance(content.get(key), list | dict)), "")


def _detectors(content: dict[str, Any]) -> str:
    named = [value for key, value in content.items() if DETECTOR_HEADING.fullmatch(key)]
    value = named[0] if named else None
    return ",".join(map(str, value)) if isinstance(value, list) else str(value or "")


def _rows(path: Path, rows: list[Any], flag: str, of_all: str) -> list[Flag]:
    pairs = None
    detectors = []
    if all(isinstance(row, list) and len(row) == 2 for row in rows):
        pairs = np.array([[_time(start), _time(end)] for start, end in rows]).reshape(-1, 2)
    elif all(isinstance(row, dict) for row in rows):
        names = list(dict.fromkeys(name for row in rows for name in row))
        pairs = by_heading(path, [_column(name, rows) for name in names])
        detectors = [_detectors(row) for row in rows]
    if pairs is None:
        raise NotAList(
            f"{path}: its list is not of segments; write each as [start, end] or "
            '{"start": ..., "end": ...}'
        )
    return flags_in(pairs, lambda row: f"{path}, segment {row + 1}", detectors, flag, of_all)


def _column(name: str, rows: list[dict[str, Any]]) -> Column:
    cells = [row.get(name) for row in rows]
    dated = any(isinstance(cell, str) and is_date(cell) for cell in cells)
    return Column(name, np.array([_time(cell) for cell in cells]), dated=dated)


def _time(value: Any) -> float:
    """A number, or one written as text or as a date. Anything else is NaN, which is refused."""
    if isinstance(value, str):
        value = number(value)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(value) if is_number else math.nan
