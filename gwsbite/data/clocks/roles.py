"""Which columns of a table hold samples, which their times, and which only count the rows."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data.clocks.split_columns import rises, with_fractions_added
from gwsbite.data.clocks.timing import counts_rows
from gwsbite.data.naming import some_of
from gwsbite.data.piece import Unclear
from gwsbite.data.settings import ReadSettings
from gwsbite.data.text.headings import Heading
from gwsbite.data.text.table import Column, TextTable
from gwsbite.data.times import DATED

_COUNTER = re.compile(
    r"(?:(?:sample|row|line|record|frame|packet|scan|point|seq|sequence)s?[ _]?)?"
    r"(?:|index|idx|id|no|nr|num|number|count|counter|[#nik])\.?|unnamed: \d+|level_0",
    re.IGNORECASE,
)
_MOST = 0.9
_DRIFT = 0.01
"""The part of its range by which a second clock may stray from the first."""


@dataclass
class Roles:
    samples: list[Column] = field(default_factory=list)
    clocks: list[Column] = field(default_factory=list)
    """The likeliest first."""
    counters: list[Column] = field(default_factory=list)


def place_of_clock(path: Path, table: TextTable, settings: ReadSettings) -> int | None:
    """The number of the column that `read.time_column` names, by its heading or by that number."""
    wanted = settings.time_column
    if not settings.names_clock:
        return None
    names = {each.places[0]: each.name for each in table.columns}
    names |= {each.places[0]: each.name for each in table.words}
    found = [place for place, name in names.items() if name == wanted]
    found += [place for place in names if str(place) == wanted]
    if not found:
        on_offer = some_of([names[place] or str(place) for place in sorted(names)])
        raise Unclear(f"{path}: has no column {wanted!r}; choose read.time_column from {on_offer}")
    return found[0]


def assign_roles(
    columns: list[Column], rate: float | None, settings: ReadSettings, named: int | None
) -> Roles:
    """`rate` is what the job or the title says of it, and `named` the place of the job's clock."""
    if Heading(settings.time_unit or "").unit in ("", "s"):
        columns = with_fractions_added(columns)
    headed = any(column.name for column in columns)
    roles = Roles()
    for column in columns:
        leading = not roles.samples and not roles.clocks and column is not columns[-1]
        may_lead = leading and settings.guesses_clock
        is_spare = not settings.guesses_clock and is_surely_time(column)  # even in disorder
        if named in column.places or is_spare or _is_named_clock(column):
            roles.clocks.append(column)
        elif len(columns) > 1 and _is_counter(column, headed, rate):
            roles.counters.append(column)
        elif may_lead and rises(column.values) and not Heading(column.heading).is_rate:
            roles.clocks.append(column)
        else:
            roles.samples.append(column)
    if not roles.clocks:  # times in disorder are to be refused, not searched
        roles.clocks = [column for column in roles.samples if is_surely_time(column)][:1]
    roles.clocks.sort(key=lambda clock: (named in clock.places, _likelihood(clock)), reverse=True)
    roles.clocks = [column for column in roles.clocks if not _is_trend(column, roles.clocks[0])]
    taken = set(map(id, roles.clocks + roles.counters))
    roles.samples = [column for column in columns if id(column) not in taken]
    return roles


def is_surely_time(column: Column) -> bool:
    return column.dated or Heading(column.heading).is_time


def _is_named_clock(column: Column) -> bool:
    heading = Heading(column.heading)
    never_falls = not np.any(np.diff(column.values) < 0)
    if column.dated or (heading.is_time and never_falls):
        return True
    return heading.mentions_time and rises(column.values)


def _likelihood(clock: Column) -> tuple[bool, bool, bool]:
    is_named = clock.dated or Heading(clock.heading).mentions_time
    return is_named, bool(clock.values[0] > DATED), is_surely_time(clock)


def _is_trend(column: Column, clock: Column) -> bool:
    """Whether a column that could be either rises out of step with the clock, as "T" may."""
    if column is clock or is_surely_time(column) or not rises(clock.values):
        return False
    own = column.values - column.values[0]
    elapsed = clock.values - clock.values[0]
    stray = np.abs(own / own[-1] - elapsed / elapsed[-1])
    return bool(np.any(stray > _DRIFT))


def _is_counter(column: Column, headed: bool, rate: float | None) -> bool:
    """A counter may start anywhere, skip rows, and start again."""
    if not _are_whole(column.values):
        return False
    steps = np.diff(column.values)
    steps = steps[np.isfinite(steps)]
    usual = float(np.median(steps)) if len(steps) else 0.0
    if not usual:
        return False
    steady = bool(np.mean(steps == usual) >= _MOST)
    lowest = float(np.nanmin(column.values))
    # pandas leaves its index without a heading, whether that counts rows or GPS seconds.
    if headed and _COUNTER.fullmatch(column.name) and (column.name or lowest < DATED):
        return steady or bool(np.all(steps > 0))
    return steady and usual > 0 and counts_rows(lowest, usual, rate)


def _are_whole(values: FloatArray) -> bool:
    return bool(np.all((values == np.round(values)) | np.isnan(values)))
