"""What `inspect` says."""

from collections.abc import Iterable
from functools import reduce
from operator import and_

from gwsbite.cli.terminal import say
from gwsbite.cli.words.common import MOST_ROWS, in_seconds
from gwsbite.data import Recording, Segments
from gwsbite.data.naming import some_of
from gwsbite.data.segments import union
from gwsbite.jobs.passes.cautions import recording_caveats
from gwsbite.jobs.passes.survey import Contents, list_contents
from gwsbite.jobs.spans import extent
from gwsbite.report.words import counted, is_dated, utc

MOST_SPANS = 3
"""That are spelt out in one line."""


def describe_recording(recording: Recording, max_delay: float) -> None:
    say(f"{counted(len(recording.captors), 'captor')} in {counted(len(recording.paths), 'file')}")
    contents = list_contents(recording)
    for each in contents:
        say()
        _describe_captor(recording, each)
    usable = [each.covered - each.failed - (each.missing or Segments()) for each in contents]
    common = reduce(and_, usable)
    if len(contents) > 1:
        say()
        say(f"Usable in all captors at once: {_spans(common)}")
    _describe_witnesses(recording)
    _describe_passed_over(recording)
    for caveat in recording_caveats(recording, common, max_delay):
        say()
        say(f"Note: {caveat}")


def _describe_captor(recording: Recording, each: Contents) -> None:
    pieces = recording.pieces(each.captor)
    start, end = extent(each.covered)
    dates = f", {utc(start)} to {utc(end)} UTC" if is_dated(start) else ""
    say(f"{each.captor}: {each.rate:.10g} Hz, {in_seconds(each.covered.duration)}")
    channels = _distinct(piece.channel for piece in pieces)
    if channels not in ("", each.captor):
        say(f"  channel         {channels}")
    say(f"  clock           {_distinct(piece.clock for piece in pieces)}")
    say(f"  times           {start:.16g} to {end:.16g}{dates}")
    say(f"  gaps            {_spans(Segments([(start, end)]) - each.covered)}")
    masks = _distinct(mask for piece in pieces for mask in piece.masks)
    if masks:
        say(f"  quality bits    {masks}")
    say(f"  failed quality  {_spans(each.failed)}{'' if masks else ' (no bits to go by)'}")
    if masks:
        say(f"  injections      {_spans(recording.injected(each.captor))}")
    missing = "not checked in so long a recording"
    say(f"  NaN or constant {missing if each.missing is None else _spans(each.missing)}")


def _describe_witnesses(recording: Recording) -> None:
    witnesses = recording.witnesses
    if not witnesses.captors:
        return
    serving = {captor: recording.witnesses_of(captor) for captor in recording.captors}
    say()
    say(f"{counted(len(witnesses.captors), 'witness', 'es')}:")
    for each in list_contents(witnesses):
        served = [captor for captor, names in serving.items() if each.captor in names]
        usable = each.covered - (each.missing or Segments())
        lacking = union(map(recording.segments, served)) - usable
        gaps = f", missing or constant for {_spans(lacking)}" if lacking else ""
        say(f"  {each.captor}: {each.rate:.10g} Hz, for {some_of(served) or 'no captor'}{gaps}")


def _describe_passed_over(recording: Recording) -> None:
    by_reason: dict[str, list[str]] = {}
    for what, why in recording.passed_over:
        by_reason.setdefault(why, []).append(what)
    if by_reason:
        say()
        say("Passed over:")
    for why, items in list(by_reason.items())[:MOST_ROWS]:
        say(f"  {some_of(items)}: {why}")
    if len(by_reason) > MOST_ROWS:
        say(f"  and more, for {counted(len(by_reason) - MOST_ROWS, 'other reason')}")


def _distinct(texts: Iterable[str]) -> str:
    return some_of(list(dict.fromkeys(filter(None, texts))))


def _spans(times: Segments) -> str:
    if not times:
        return "none"
    first = ", ".join(f"{start:.13g} to {end:.13g}" for start, end in times.array[:MOST_SPANS])
    more = f" and {len(times) - MOST_SPANS:,} more" if len(times) > MOST_SPANS else ""
    return f"{in_seconds(times.duration)} ({first}{more})"
