"""Telling a spectrum or a noise curve from a recording."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.clocks.arrays import Candidate
from gwsbite.data.clocks.attributes import FREQUENCY_STEPS
from gwsbite.data.clocks.roles import is_surely_time
from gwsbite.data.clocks.titles import stated_timing
from gwsbite.data.text.decoding import as_text
from gwsbite.data.text.table import TextTable
from gwsbite.data.times import DATED
from gwsbite.errors import InputError

A_SPECTRUM = "a spectrum, with values by frequency and not by time"

_FREQUENCY = re.compile(r"(?<![a-z])(freq(s|uency|uencies)?|[kmg]?hz)(?![a-z])|^f$", re.IGNORECASE)
_DENSITY = re.compile(
    r"(?<![a-z])([ap]sds?|spectr(um|a|al)|sensitivity|noise.?curve)(?![a-z])", re.IGNORECASE
)
_STRAIN_NOISE = 1e-15
"""Nothing but a density of strain stays below this, and above zero."""
_PARTS = 16
_SLOPED = 1.3
"""The ratio of a spectrum's highest part to its lowest. Noise about an offset is level."""
_CLEARLY = 10.0
"""A factor that leaves no doubt."""
_HEAD = 256
"""Values that are read first. They show of nearly any recording that it is no spectrum."""
_MOST_BINS = 2**24


def is_spectrum_table(path: Path, table: TextTable) -> bool:
    """Whether a table states no times, and its headings or its values are a spectrum's."""
    if any(map(is_surely_time, table.columns)) or stated_timing(table.title).rate > 0:
        return False
    words = " ".join([path.name, *table.title])
    columns = [column.values for column in table.columns]
    return _is_spectrum(columns, table.columns[0].heading, words)


def spectra_among(path: Path, candidates: list[Candidate]) -> set[str]:
    """The names of the arrays that are spectra, or their frequencies."""
    timed = {c.length for c in candidates if c.heading.is_time}
    untimed = [c for c in candidates if not c.states_rate]
    found = {c.name for c in untimed if _states_frequencies(c.attributes)}
    found |= {c.name for c in candidates if _FREQUENCY.search(_axis_unit(c))}
    unsure = [
        c
        for c in untimed
        if c.length not in timed and c.length <= _MOST_BINS and not c.timing.rate > 0
    ]
    axes = [c for c in unsure if c.rows == 1 and _FREQUENCY.search(c.heading.text)]
    lengths = {c.length for c in axes if _is_axis(_rows(c, _HEAD)[0])}
    for candidate in unsure:
        words = f"{path.name} {candidate.name}"
        if candidate.length in lengths or _holds_spectrum(candidate, words):
            found.add(candidate.name)
    return found


def _axis_unit(candidate: Candidate) -> str:
    return as_text(candidate.attributes.get("xunit", ""))


def _states_frequencies(attributes: dict[str, Any]) -> bool:
    return any(key in attributes for key in FREQUENCY_STEPS)


def _rows(candidate: Candidate, count: int) -> list[FloatArray]:
    """The first values of each row."""
    index = (slice(None),) * candidate.axis + (slice(count),)
    values = np.moveaxis(np.asarray(candidate.array[index], float), candidate.axis, -1)
    return list(np.atleast_2d(values))


def _holds_spectrum(candidate: Candidate, words: str) -> bool:
    try:
        heads = _rows(candidate, _HEAD)
        first, last = heads[0], heads[-1]
        is_likely = _DENSITY.search(words) or _is_geometric(first) or _is_tiny(last)
        if np.any(last < 0) or not is_likely:
            return False
        return _is_spectrum(_rows(candidate, candidate.length), "", words)
    except (OSError, InputError):  # which is left for the read that meets it
        return False


def _is_spectrum(columns: list[FloatArray], first_heading: str, words: str) -> bool:
    """`words` are the names and titles that may say what the columns hold."""
    is_named = bool(_DENSITY.search(words))
    axis, *values = columns
    if not values or not _is_axis(axis):
        return all(_is_density(each, is_named) for each in columns)
    if _FREQUENCY.search(first_heading):
        return is_named or not np.any(values[0] < 0)
    return _is_density(values[0], is_named or _is_geometric(axis))


def _is_axis(values: FloatArray) -> bool:
    return bool(0 <= values[0] < DATED and np.all(np.diff(values) > 0))


def _is_geometric(axis: FloatArray) -> bool:
    """Whether the values rise by one factor, and not by one step."""
    if not _is_axis(axis) or not axis[0] or len(axis) < _PARTS:
        return False
    coarse = axis[:: len(axis) // _PARTS]
    ratios = np.diff(np.log(coarse))
    steps = np.diff(coarse)
    return bool(np.ptp(ratios) / ratios.mean() < np.ptp(steps) / steps.mean() / _CLEARLY)


def _is_density(values: FloatArray, is_expected: bool) -> bool:
    """Whether values are never negative, slope, and are either expected or as small as strain's."""
    positive = values[values > 0]
    if np.any(values < 0) or len(positive) < max(_PARTS, len(values) / 4):
        return False
    levels = [np.median(part) for part in np.array_split(positive, _PARTS)]
    if max(levels) < _SLOPED * min(levels):
        return False
    # A pulse that was simulated without noise is as small, but rises smoothly from nothing.
    is_pulse = _is_axis(positive[:_PARTS]) and _CLEARLY * positive[0] < positive.max()
    return is_expected or bool(np.median(positive) < _STRAIN_NOISE and not is_pulse)


def _is_tiny(head: FloatArray) -> bool:
    """Whether it may begin a density of strain, which can be zero below its band."""
    return bool(np.any((head > 0) & (head < _STRAIN_NOISE)) or not head.any())
