"""Dividing a recording's time into chunks, and accounting for what is left out."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gwsbite.data import Recording, Segments, Series, site_in, split_input
from gwsbite.data.quality.segment_rules import Rules, read_rules
from gwsbite.data.segments import SLACK_SAMPLES, at_least, overlaps, union, with_shared_edges
from gwsbite.errors import InputError
from gwsbite.jobs.compute.failures import Unreadable
from gwsbite.jobs.config.settings import BatchSettings
from gwsbite.jobs.folder.digests import digest_of
from gwsbite.jobs.spans import Span, extent
from gwsbite.jobs.subtraction import Fits, Subtraction
from gwsbite.search.stretch import BRIEF
from gwsbite.smoothing.filtering import Grid

BRIDGED = 16.0
"""A chunk spans holes of up to this many seconds, so that short vetoes leave it long."""
MOMENT = 0.25
"""Where captors are compared, a veto of one holds for all if it lasts no more seconds than this.
To do without that captor would cost it the whole length of the whitening filter."""
MOST_SAMPLES = 2**24
"""In a chunk of the usual length, over all captors: it bounds a worker's memory."""
MOST_CHUNKS = 5_000_000
SHORTEST_ROUNDED = 4
"""Chunks of this many seconds or more meet at whole seconds, which lie on every captor's grid."""


@dataclass(frozen=True)
class Chunk:
    """All that a worker needs of the inputs: the times wanted, and the data around them."""

    wanted: Segments
    recording: Recording
    ruled_out: dict[str, Segments]
    subtraction: Subtraction | None = None

    def read(self) -> dict[str, Series]:
        """The same as `read_raw`, less what the witnesses predict, once those are fitted."""
        series = self.read_raw()
        if self.subtraction is None:
            return series
        return {name: self.subtraction.apply(name, each) for name, each in series.items()}

    def read_raw(self) -> dict[str, Series]:
        """Each captor's samples, NaN where the segment lists and vetoes rule them out."""
        try:
            series = self.recording.read(-np.inf, np.inf)
        except InputError as error:
            raise Unreadable(str(error)) from None
        return {name: _blanked(each, self.ruled_out.get(name)) for name, each in series.items()}

    def digest(self, *more: object) -> str:
        """Differs between chunks whose samples, times or `more` differ."""
        fits = self.subtraction.names if self.subtraction else []
        return digest_of((self.wanted, self.recording.fingerprint(), self.ruled_out, fits, more))


@dataclass(frozen=True)
class Plan:
    """The times wanted from a recording. With `left_out` they make up its span."""

    recording: Recording
    wanted: Segments
    left_out: dict[str, Segments]
    ruled_out: dict[str, Segments]
    min_captors: int
    cautions: tuple[str, ...] = ()
    """Sentences on segment lists that were not applied as they may have been meant."""
    fits: Fits | None = None
    """Of the witnesses, from `fit_witnesses`."""

    def divide(self, seconds: float, most_samples: int = MOST_SAMPLES) -> list[Span]:
        """Spans of about this length. Those of one segment are equal: none is a short remainder."""
        total_rate = sum(map(self.recording.rate, self.recording.captors))
        seconds = min(seconds, most_samples / total_rate)
        if self.wanted.duration / seconds > MOST_CHUNKS:
            raise InputError(
                f"the inputs make over {MOST_CHUNKS:,} chunks; "
                "take less at once with batch.start and batch.end, or raise batch.chunk"
            )
        return [
            span for a, b in self.wanted.bridged(BRIDGED) for span in _equal_parts(a, b, seconds)
        ]

    def chunk(self, span: Span, margin: float) -> Chunk:
        """The chunk of a span, with `margin` seconds of data on each side."""
        start, end = span
        first = start - margin
        last = end + margin
        near = {name: Segments([(first, last)]) & each for name, each in self.ruled_out.items()}
        captors = self.recording.only(self.recording.captors).crop(first, last)
        subtraction = self.fits.subtraction(self.recording, first, last) if self.fits else None
        return Chunk(Segments([span]) & self.wanted, captors, near, subtraction)

    def networks(self) -> dict[tuple[str, ...], Segments]:
        """The wanted times in which each set of captors is on and usable, by the headers."""
        usable = {}
        for name in self.recording.captors:
            good = self.recording.segments(name) - self.recording.failed(name)
            usable[name] = (good - self.ruled_out.get(name, Segments())) & self.wanted
        slack = SLACK_SAMPLES / min(map(self.recording.rate, usable))
        spans = defaultdict(list)
        for network, start, end in overlaps(with_shared_edges(usable, slack)):
            spans[network].append((start, end))
        return {network: Segments(each) for network, each in spans.items()}

    def digest(self) -> str:
        """Changes with the inputs, the segment lists among them."""
        return Chunk(self.wanted, self.recording, self.ruled_out).digest()


def make_plan(recording: Recording, batch: BatchSettings, min_captors: int | None) -> Plan:
    """Keep the times at which `min_captors` are on and usable; by default two, if there are."""
    captors = recording.captors
    least = _fewest(recording, min_captors)
    listed = read_rules("batch.segments", batch.segments, captors)
    vetoes = read_rules("batch.vetoes", batch.vetoes, captors)
    cautions = listed.cautions + _unlisted(listed, batch, captors) + vetoes.cautions
    on = {name: recording.segments(name) for name in captors}
    covered = union(on.values())
    span = _span(covered, batch)
    listed_for_all = covered if listed.for_all is None else listed.for_all
    vetoed_for_all = vetoes.for_all or Segments()
    good = {name: on[name] - recording.failed(name) for name in captors}
    chosen = {name: good[name] & listed.by_captor.get(name, good[name]) for name in captors}
    clean = {name: chosen[name] - vetoes.by_captor.get(name, Segments()) for name in captors}
    own = {name: good[name] - clean[name] for name in captors}
    moments = union(_up_to(MOMENT, each) for each in own.values() if least > 1)
    kept_by = {
        "no data": covered,
        f"fewer than {least} captors on": at_least(least, on.values()),
        "failed data quality": at_least(least, good.values()),
        "outside the segment lists": at_least(least, chosen.values()) & listed_for_all,
        "vetoed": at_least(least, clean.values()) - vetoed_for_all - moments,
    }
    wanted = span
    left_out = {}
    for reason, kept in kept_by.items():
        if lost := wanted - kept:
            left_out[reason] = lost
            wanted &= kept
    if not wanted:
        raise nothing_to_do(recording, left_out)
    # What is ruled out may be junk, which must reach neither the noise estimate nor the filter.
    for_all = (covered - listed_for_all) | vetoed_for_all
    lasting = for_all - _up_to(BRIEF, for_all)
    holes = {name: _up_to(BRIEF, own[name]) - wanted for name in captors}
    blank = {name: (own[name] - holes[name]) | lasting for name in captors}
    ruled_out = {name: times for name, times in blank.items() if times}
    return Plan(recording, wanted, left_out, ruled_out, least, tuple(cautions))


def _unlisted(listed: Rules, batch: BatchSettings, captors: tuple[str, ...]) -> list[str]:
    """A captor that no segment list speaks of is taken whole. That must not come as a surprise."""
    if not batch.segments or listed.for_all is not None:
        return []
    if not listed.by_captor:
        raise InputError(
            f"{listed.cautions[-1].removesuffix('.')}; give these captors' lists, "
            "or say which is whose with NAME=path"
        )
    free = [name for name in captors if name not in listed.by_captor]
    if not free or all(split_input(entry)[0] for entry in batch.segments):
        return []
    return [f"batch.segments has no rows for {', '.join(free)}, so all of that time was taken."]


def nothing_to_do(recording: Recording, left_out: dict[str, Segments]) -> InputError:
    """The error for inputs of which no second can be used."""
    if recording.unreadable:
        return InputError(next(iter(recording.unreadable.values())))
    paths = recording.paths
    others = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
    by_length = sorted(left_out, key=lambda reason: -left_out[reason].duration)
    causes = "; ".join(f"{reason}: {left_out[reason].duration:.7g} s" for reason in by_length)
    if all(reason.startswith(("fewer than", "no data")) for reason in left_out):
        advice = "the captors share no time; see `gwsbite inspect`, or --set batch.min_captors=1"
    elif len(recording.captors) > 1 and by_length[0].startswith("missing or constant"):
        advice = (
            "`gwsbite inspect` shows which captor is dead; --set batch.min_captors=1 does without. "
            "If this is a waveform with no noise, add some"
        )
    else:
        advice = "see what the inputs hold with `gwsbite inspect`, and give more or other data"
    return InputError(
        f"{paths[0] if paths else 'the input'}{others}: no time can be used ({causes}); {advice}"
    )


def _fewest(recording: Recording, asked: int | None) -> int:
    """A captor whose files are all damaged still counts, so that the other is not taken alone."""
    captors = recording.captors
    # Beside a lone file, a damaged one whose name gives no site may well be its partner.
    harmless = {*captors, ""} if len(recording.paths) > 1 else set(captors)
    lost = [why for path, why in recording.unreadable.items() if site_in(path.stem) not in harmless]
    least = asked or min(2, len(captors) + len(lost))
    if least <= len(captors):
        return least
    if lost:
        raise InputError(f"{lost[0]}, or do without it by --set batch.min_captors={len(captors)}")
    raise InputError(
        f"batch.min_captors is {least}, but the inputs hold only {', '.join(captors)}; lower it"
    )


def _span(covered: Segments, batch: BatchSettings) -> Segments:
    first, last = extent(covered)
    start = first if batch.start is None else max(first, batch.start)
    end = last if batch.end is None else min(last, batch.end)
    if start >= end:
        raise InputError(
            f"batch.start and batch.end miss the inputs, which run from GPS {first:.15g} "
            f"to {last:.15g}; change them"
        )
    return Segments([(start, end)])


def _up_to(seconds: float, segments: Segments) -> Segments:
    return Segments((start, end) for start, end in segments if end - start <= seconds)


def _equal_parts(start: float, end: float, seconds: float) -> Iterator[Span]:
    seams = np.linspace(start, end, max(1, round((end - start) / seconds)) + 1)[1:-1]
    if seconds >= SHORTEST_ROUNDED:
        seams = seams.round()
    return pairwise([start, *seams.tolist(), end])


def _blanked(series: Series, times: Segments | None) -> Series:
    if not times:
        return series
    samples = np.where(Grid.of(series).mask(times), np.nan, series.samples)
    return Series(samples, series.start, series.rate)
