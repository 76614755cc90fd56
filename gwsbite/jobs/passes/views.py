"""The whitened data that the report draws where there is no waveform."""

from collections.abc import Sequence

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.data import Segments, Series
from gwsbite.errors import InputError
from gwsbite.jobs.folder.target_files import TargetRow
from gwsbite.jobs.folder.view_files import Views
from gwsbite.jobs.passes.searching import Searched
from gwsbite.jobs.spans import Span, homes
from gwsbite.search.conditioning import NoiseModels
from gwsbite.smoothing.filtering import window

MOST_CANDIDATES = 3
MARGIN_SHARE = 0.25
"""A candidate's view reaches beyond it by this share of it, and by half of `whiten.segment`."""
MOST_TARGETS = 8
"""Of the targets with the best bursts, and as many of those without one."""
TARGET_REACH = 6.0
NOISE_REACH = 26.0
"""Seconds on each side of a target that are drawn, and beyond those that its noise is fitted to."""


def candidate_views(bursts: Table, searched: Searched) -> Views:
    """Of the loudest that were not flagged, whitened as the search had them."""
    others = bursts[~bursts["flagged"]]
    loudest = others[np.argsort(-others["snr"], kind="stable")[:MOST_CANDIDATES]]
    searcher = searched.searcher
    views = {}
    for burst, chunk in zip(loudest, homes(searched.spans, loudest["time"]), strict=True):
        start, end = burst["tstart"], burst["tend"]
        margin = MARGIN_SHARE * (end - start) + searcher.pipeline.whiten.segment / 2
        span = start - margin, end + margin
        if view := _view(searched, span, searcher.margin, searched.noise(chunk)):
            views[int(burst["id"])] = view
    return views


def target_views(rows: Sequence[TargetRow], searched: Searched) -> Views:
    """Of every captor that has data at a target's time, whether or not it could be searched."""
    best = [k for k, row in enumerate(rows) if 0 < row.burst <= MOST_TARGETS]
    without = [k for k, row in enumerate(rows) if not row.burst][:MOST_TARGETS]
    spans = {k: (rows[k].time - TARGET_REACH, rows[k].time + TARGET_REACH) for k in best + without}
    return {k: _view(searched, span, NOISE_REACH) for k, span in spans.items()}


def _view(
    searched: Searched, span: Span, margin: float, noise: NoiseModels | None = None
) -> dict[str, Series]:
    """Without noise models, they are fitted to the span and its margins."""
    try:
        series = searched.plan.chunk(span, margin).read()
        models = noise and {name: noise[name] for name in series if name in noise}
        white = searched.searcher.whiten(series, models)
    except InputError:  # the search lists a file that cannot be read
        return {}
    view = {}
    for name, each in white.items():
        if each.valid & Segments([span]):
            grid = each.grid
            first, last = map(grid.sample, span)
            samples = window(each.samples, first, last - first)
            view[name] = Series(samples, grid.start + first / grid.rate, grid.rate)
    return view
