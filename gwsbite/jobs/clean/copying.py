"""The second pass of `clean`: every sample of the input, less what the witnesses predict."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from gwsbite.data import Segments, Series
from gwsbite.data.piece import Piece
from gwsbite.data.segments import overlaps
from gwsbite.errors import InputError
from gwsbite.jobs.clean.account import span_of
from gwsbite.jobs.compute.failures import Lost, error_for
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.folder.series_file import SeriesFile
from gwsbite.jobs.plan import Chunk, Plan
from gwsbite.jobs.spans import Span

MOST_SAMPLES = 2**22
"""Copied at once, over all captors."""
OVERLAP_SAMPLES = 2
"""Copied on both sides of a seam, so that rounding loses none."""


def copy_samples(plan: Plan, output: SeriesFile, workers: Workers) -> dict[tuple[Span, str], Lost]:
    """Write all that the plan spans, whatever the segment lists say.

    Returns what failed, by its span and its captor.
    """
    captors = plan.recording.captors
    rates = list(map(plan.recording.rate, captors))
    parts = list(_unbroken_parts(plan, MOST_SAMPLES / sum(rates)))
    unvetoed = replace(plan, ruled_out={})
    margin = OVERLAP_SAMPLES / min(rates)
    tasks = ((part, partial(_read, unvetoed.chunk(part, margin))) for part in parts)
    lost = {}
    wrote_any = False
    for part, results in workers.run("Writing", tasks, len(parts)):
        by_captor = dict.fromkeys(captors, results) if isinstance(results, Lost) else results
        for captor, result in by_captor.items():
            if isinstance(result, Lost):
                lost[part, captor] = result
            else:
                output.place(captor, result)
                wrote_any = True
    if lost and not wrote_any:
        raise error_for(list(lost.values()))
    return lost


def _unbroken_parts(plan: Plan, longest: float) -> Iterator[Span]:
    """None crosses the edge of a gap, after which a captor's samples may lie on another grid."""
    recording = plan.recording
    span = span_of(plan)
    covered = {name: recording.segments(name) & span for name in recording.captors}
    for _, start, end in overlaps(covered):
        count = math.ceil((end - start) / longest)
        yield from pairwise(np.linspace(start, end, count + 1).tolist())


def _read(chunk: Chunk) -> dict[str, Series | Lost]:
    """Captor by captor, so that a damaged file costs the others nothing."""
    results: dict[str, Series | Lost] = {}
    for captor in chunk.recording.captors:
        try:
            results |= replace(chunk, recording=chunk.recording.only([captor])).read()
            if isinstance(series := results.get(captor), Series):
                for piece in chunk.recording.pieces(captor):
                    _restore(series, piece)
        except InputError as error:
            results[captor] = Lost(str(error), bad_input=True)
    return results


def _restore(series: Series, piece: Piece) -> None:
    """Put back the gates and constant stretches, which reading blanks.

    Samples that fail a quality bit stay NaN, since the output has no mask to warn of them.
    """
    offset = round((piece.start - series.start) * series.rate)
    for start, end in Segments([(piece.start, piece.end)]) - piece.failed:
        first = max(piece.index(start), -offset)
        last = min(piece.index(end), piece.length, len(series.samples) - offset)
        target = series.samples[offset + first : offset + max(first, last)]
        if (blank := np.isnan(target)).any():
            target[blank] = piece.read(first, last)[blank]
