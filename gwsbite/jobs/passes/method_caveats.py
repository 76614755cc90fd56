"""Caveats on whether the method of search suits the captors."""

import re
from collections import defaultdict
from collections.abc import Sequence

from gwsbite.core.arrays import Table
from gwsbite.data.naming import some_of
from gwsbite.jobs.passes.searching import Searched
from gwsbite.search.coincidence.incoherence import find_incoherence

_SEED_NAME = re.compile(r"(?P<station>\w*[._]\w+?)[._][^._]*[._][A-Z]{2}[ZNERTUVW123](_[A-Z]?)?")
"""Network, station, location and channel, as in BW.RJOB..EHZ."""
_AXIS_NAME = re.compile(r"(?P<station>(.*[\W_])?([A-Z]H)?)([XYZNE]|north|east|up|vertical)", re.I)
"""Such as Z, BHN or acc_x."""
NO_DELAY = (
    "search.max_delay is 0, so a source that reaches the captors at different times is missed. "
    "Unless they stand together, set it to the longest delay between them, in seconds."
)


def method_caveats(searched: Searched, bursts: Table) -> list[str]:
    """For a run with this table."""
    search = searched.searcher.pipeline.search
    stations = _stations(searched.plan.recording.captors)
    caveats = _about_components(stations)
    if search.method == "coincidence" and len(stations) > 1 and not search.max_delay:
        caveats.append(NO_DELAY)
    if found := find_incoherence((each for _, each in searched.stretches()), bursts):
        caveats.append(
            f"Loud bursts came within {found.window:.2g} s of one in another captor "
            f"{found.observed} times, where chance gives {found.expected:.2g}, but they are not "
            "flagged, since this method needs the same waveform in each. If the captors hear one "
            "source through different paths, as seismometers do, set search.method=coincidence, "
            "and search.max_delay to the longest delay in seconds."
        )
    return caveats


def _stations(captors: Sequence[str]) -> list[list[str]]:
    """The captors, grouped where their names differ only as a sensor's components do."""
    stations = defaultdict(list)
    for captor in captors:
        match = _SEED_NAME.fullmatch(captor) or _AXIS_NAME.fullmatch(captor)
        stations[match["station"] if match else captor].append(captor)
    return list(stations.values())


def _about_components(stations: list[list[str]]) -> list[str]:
    shared = [own for own in stations if len(own) > 1]
    if not shared:
        return []
    others = f", as are those of {len(shared) - 1} more" if shared[1:] else ""
    caveat = (
        f"{some_of(shared[0])} seem to be components of one station{others}. A local disturbance "
        "shakes them all at once, but time slides take them to be independent. So a false-alarm "
        "rate says only that the station moved, and not that the source was distant."
    )
    if len(stations) > 1:
        caveat += " To demand several stations, take one component of each with read.channels."
    return [caveat]
