"""The caveat for data so crowded with transients that their slides were bounded."""

from collections import defaultdict

from gwsbite.data.naming import some_of
from gwsbite.search.judging import Judged
from gwsbite.search.methods import wanted_background
from gwsbite.search.settings import Pipeline
from gwsbite.search.significance.schedule import SlideSegment, crowding


def crowding_caveats(judged: list[Judged], pipeline: Pipeline) -> list[str]:
    """For each network whose slides were cut short to bound the work."""
    by_network = defaultdict(list)
    for each in judged:
        by_network[each.segment.network].append(each.segment)
    return [
        f"{some_of(network)} hold so many transients that, to bound the work, there are up to "
        f"{crowding(own):.1f} times fewer time slides than usual. The rates stay honest, but reach "
        f"less far. Veto the worst times, after GPS {_worst(own):.0f}, or raise background.slides."
        for network, own in by_network.items()
        if len(network) > 1 and wanted_background(pipeline) and crowding(own) > 1
    ]


def _worst(segments: list[SlideSegment]) -> float:
    """About the GPS time at which the most crowded stretch begins."""
    return max(segments, key=lambda each: crowding([each])).ring.start
