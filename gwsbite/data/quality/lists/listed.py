"""What a list holds, whatever its format: flags, each for some detectors."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.limits import MAX_TIME
from gwsbite.data.naming import some_of
from gwsbite.data.segments import Segments, union
from gwsbite.errors import InputError

DETECTOR_HEADING = re.compile(
    r"(ifo|detector|det|instrument|site|observatory|captor)s?([ _]?(name|id))?", re.IGNORECASE
)
SITE_CODES = re.compile(r"([A-Z]\d[ ,;+/&-]*)+(?=:|$)")
"""One site or several, alone or before a flag's name: "H1", "H1L1", "L1:DMT-ANALYSIS_READY"."""

_PLACES = {
    "H1": ("h", "lho", "hanford", "ligo hanford"),
    "L1": ("l", "llo", "livingston", "ligo livingston"),
    "V1": ("v", "virgo"),
    "K1": ("k", "kagra"),
    "G1": ("g", "geo", "geo600"),
}
_EVERY_DETECTOR = ("", "*", "-", "all", "any", "both", "none", "nan")


class NotAList(InputError):
    """A file that holds something else. In a folder of lists it is passed over, with a word."""


@dataclass(frozen=True)
class SegmentList:
    by_detector: dict[str, Segments]
    """Under "" are the segments that name no detector."""
    cautions: tuple[str, ...] = ()


class Flag(NamedTuple):
    """The times at which a named flag is active. `detectors` is as the file spells them."""

    name: str
    detectors: str
    active: Segments


def flags_in(
    pairs: FloatArray, place: Callable[[int], str], of_rows: Sequence[str], name: str, of_all: str
) -> list[Flag]:
    """The (n, 2) starts and ends, with open ends at the limit of time.

    `place` names a row for a message. `of_rows` has each row's detectors, if the rows name any,
    and `of_all` those of the whole list.
    """
    pairs = np.where(np.isinf(pairs), np.sign(pairs) * MAX_TIME, pairs)
    wrong = ~(pairs[:, 0] <= pairs[:, 1]) | (np.abs(pairs) > MAX_TIME).any(axis=1)
    if wrong.any():
        row = int(np.argmax(wrong))
        start, end = pairs[row]
        raise InputError(
            f"{place(row)}: {start:.15g} to {end:.15g} is not a segment; "
            "give its start and then its end, in GPS seconds"
        )
    if not of_rows:
        return [Flag(name, of_all, Segments(pairs))]
    spelt = np.array(of_rows)
    return [
        Flag(name, text if any(_detectors_in(text)) else of_all, Segments(pairs[spelt == text]))
        for text in dict.fromkeys(of_rows)
    ]


def united(path: Path, flags: Sequence[Flag]) -> SegmentList:
    """The union of the flags of each detector."""
    own: dict[str, list[Flag]] = defaultdict(list)
    for flag in flags:
        for detector in _detectors_in(flag.detectors):
            own[detector].append(flag)
    names = [list(dict.fromkeys(flag.name for flag in each)) for each in own.values()]
    most = max(names, key=len, default=[])
    cautions = (f"{path.name} holds several flags ({some_of(most)}), which were united.",)
    by_detector = {name: union(flag.active for flag in each) for name, each in own.items()}
    return SegmentList(by_detector or {"": Segments()}, cautions if len(most) > 1 else ())


def _detectors_in(text: str) -> list[str]:
    """The sites' codes in a cell; [""] if it is for all; else the cell, as a captor's name."""
    text = text.strip()
    if text.lower() in _EVERY_DETECTOR:
        return [""]
    if codes := SITE_CODES.match(text.upper()):
        return re.findall(r"[A-Z]\d", codes[0])
    return [next((code for code, names in _PLACES.items() if text.lower() in names), text)]


def site_of_flag(name: str) -> str:
    """The sites before a name such as "H1:DMT-ANALYSIS_READY:1" or "H1_DATA", or ""."""
    match = re.match(r"((?:[A-Z]\d)+)(?:[:_/-]|$)", name)
    return match[1] if match else ""
