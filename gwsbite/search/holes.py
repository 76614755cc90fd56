"""Brief vetoes inside a stretch. It is searched and slid whole, and they are taken out
afterwards."""

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.data import Segments
from gwsbite.search.records import SlideTask, StretchResult
from gwsbite.search.results import Slid
from gwsbite.search.stretch import Ring, Stretch


def live_share(ring: Ring, holes: Segments) -> float:
    """The share of a stretch that is outside its holes."""
    return max(1 - holes.duration / ring.seconds, 0.0)


def mind_holes(result: StretchResult) -> None:
    """Learn from no glitch in a hole. Move a track's time out of one, so that it is listed."""
    for transients in result.transients:
        transients["is_example"] &= ~result.holes.contains(transients["time"])
    times = result.candidates["time"]
    moved = result.candidates["is_track"] & result.holes.contains(times)
    ends = result.holes.array[:, 1]
    times[moved] = ends[np.searchsorted(ends, times[moved])]


def outside_holes(candidates: Table, stretch: Stretch, task: SlideTask) -> Slid:
    """The slid candidates that no captor has in a hole, and the time in which none is in one.

    Slides spread evenly round the stretch, so each captor meets its holes independently.
    """
    live = live_share(stretch.ring, stretch.holes)
    partners_live = live ** (len(stretch.network) - 1)
    at_home = task.own.slides * stretch.ring.seconds * live * partners_live
    livetime = at_home + task.others_seconds * partners_live

    # No hole hides a real track. So slid ones all stay, and count for less as the livetime does.
    is_track = candidates["is_track"]
    for column in ("weight", "home_weight"):
        candidates[column][is_track] *= partners_live
    in_hole = (stretch.holes | task.others_holes).contains(candidates["times"]).any(axis=1)
    return Slid(stretch.network, livetime, at_home, candidates[is_track | ~in_hole])
