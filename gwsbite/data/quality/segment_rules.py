"""From the segment lists that a job names to the times that hold for each captor."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from gwsbite.data.naming import site_in, some_of
from gwsbite.data.paths.finding import find_segment_lists, split_input
from gwsbite.data.quality.lists.listed import NotAList, SegmentList
from gwsbite.data.quality.segment_files import read_segment_list
from gwsbite.data.segments import Segments, union
from gwsbite.errors import InputError

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Rules:
    """The union of some lists."""

    for_all: Segments | None
    """None if no list holds for all captors."""
    by_captor: dict[str, Segments]
    cautions: list[str]


def read_rules(key: str, entries: Iterable[str], captors: Sequence[str]) -> Rules:
    """Read the lists of the job's key `key`. Each row holds for the detector that it names."""
    parts: dict[str, list[Segments]] = defaultdict(list)
    cautions: list[str] = []
    for name, text in map(split_input, entries):
        if name and name not in captors:
            raise InputError(f"{name}={text}: no such captor; choose from {', '.join(captors)}")
        for path, listed in _read_all(text):
            own = _for_one(name, listed) if name else _for_each(captors, listed)
            for captor, times in own:
                parts[captor].append(times)
            cautions += [f"{key}: {caution}" for caution in listed.cautions]
            strange = [d for d in listed.by_detector if d not in ("", *captors) and not site_in(d)]
            if own and strange:
                cautions.append(
                    f"{key}: the rows of {path.name} for {some_of(strange)} were not applied, "
                    "since no captor or site has that name."
                )
            if not own:
                cautions.append(
                    f"{key}: {path.name} was not applied, since its rows are for "
                    f"{some_of(list(listed.by_detector))} and not for {name or some_of(captors)}."
                )
    united = {captor: union(each) for captor, each in parts.items()}
    return Rules(united.pop("", None), united, cautions)


def _read_all(text: str) -> Iterator[tuple[Path, SegmentList]]:
    """Beside lists, a file that is plainly something else is passed over."""
    paths = find_segment_lists(text)
    others = []
    for path in paths:
        try:
            yield path, read_segment_list(path)
        except NotAList as error:
            others.append(error)
    if len(others) == len(paths):
        raise others[0]
    for other in others:
        logger.warning("Passed over %s", "".join(filter(str.isprintable, str(other))))


def _for_each(captors: Sequence[str], listed: SegmentList) -> list[tuple[str, Segments]]:
    return [
        (captor, times)
        for detector, times in listed.by_detector.items()
        for captor in (captors if detector else [""])
        if detector in (captor, site_in(captor))
    ]


def _for_one(captor: str, listed: SegmentList) -> list[tuple[str, Segments]]:
    """NAME=path gives a captor that is no detector the list of any one detector."""
    lists = listed.by_detector
    borrowed = len(lists) == 1 and not site_in(captor)
    own = ("", captor, site_in(captor))
    return [(captor, times) for detector, times in lists.items() if borrowed or detector in own]
