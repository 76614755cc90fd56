"""The whitened data at some targets' times, which the report draws."""

from collections.abc import Sequence

from gwsbite.data import Segments, Series
from gwsbite.errors import InputError
from gwsbite.jobs.folder.target_files import TargetRow, Views
from gwsbite.jobs.plan import Plan
from gwsbite.search.searcher import Searcher
from gwsbite.smoothing.filtering import window

MOST_VIEWS = 8
"""Of the targets with the best bursts, and as many of those without one."""
SECONDS = 12.0
NOISE_REACH = 32.0
"""The seconds on each side from which the noise is estimated."""


def views_of(rows: Sequence[TargetRow], plan: Plan, searcher: Searcher) -> Views:
    best = [k for k, row in enumerate(rows) if 0 < row.burst <= MOST_VIEWS]
    without = [k for k, row in enumerate(rows) if not row.burst][:MOST_VIEWS]
    return {k: _view(rows[k].time, plan, searcher) for k in best + without}


def _view(time: float, plan: Plan, searcher: Searcher) -> dict[str, Series]:
    """Of every captor that has data there, whether or not the window could be searched."""
    try:
        white = searcher.whiten(plan.chunk((time, time), NOISE_REACH).read())
    except InputError:  # the search lists a file that cannot be read
        return {}
    start = time - SECONDS / 2
    view = {}
    for name, each in white.items():
        if each.valid & Segments([(start, start + SECONDS)]):
            rate = each.grid.rate
            samples = window(each.samples, each.grid.sample(start), round(SECONDS * rate))
            view[name] = Series(samples, start, rate)
    return view
