"""Between the two passes: learn the glitches, and rank the real candidates by them."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from gwsbite.core.arrays import Table
from gwsbite.search.glitches.learning import GlitchModel, judge_transients, learn
from gwsbite.search.model import Model
from gwsbite.search.ranking.clustering import merged
from gwsbite.search.ranking.rank import rank
from gwsbite.search.results import Findings
from gwsbite.search.sighting import Errand, Guest, Sighting
from gwsbite.search.significance.schedule import Room, Visit


class Judged(NamedTuple):
    """A stretch's bursts, the verdicts on each captor's transients, and its room for slides."""

    findings: Findings
    verdicts: list[Table]
    room: Room


def learn_glitches(sightings: Iterable[Sighting], model: Model) -> dict[str, GlitchModel]:
    """Each captor's. Time that one captor covers alone teaches nothing, as it hides its signals."""
    stretches = (
        (captor, transients, each.start, each.end)
        for each in sightings
        if len(each.network) > 1
        for captor, transients in zip(each.network, each.transients, strict=True)
    )
    return learn(stretches, model)


def judge(sighting: Sighting, glitches: Mapping[str, GlitchModel], model: Model) -> Judged:
    verdicts = [
        judge_transients(transients, glitches.get(captor, GlitchModel()), model)
        for captor, transients in zip(sighting.network, sighting.transients, strict=True)
    ]
    candidates = sighting.candidates.copy()
    rank(candidates, verdicts, model)
    bursts = merged(candidates[candidates["rank"] > model.effort.lowest_rank])
    findings = Findings(sighting.network, sighting.start, sighting.end, bursts)
    return Judged(findings, verdicts, Room(sighting.network, sighting.ring, bool(sighting.leads)))


def errand_for(
    host: int, visits: list[Visit], judged: list[Judged], sighting_of: Callable[[int], Sighting]
) -> Errand:
    """All that a worker needs to make the slides round one stretch. Stretches go by their index."""
    (own,) = [visit for visit in visits if visit.source == host]
    guests = []
    for visit in visits:
        if visit.source != host:
            source = sighting_of(visit.source)
            verdicts = judged[visit.source].verdicts
            guests.append(Guest(visit, source.ring, source.leads, verdicts, source.tracks))
    tracks = sighting_of(host).tracks
    return Errand(judged[host].findings.start, judged[host].verdicts, own, guests, tracks)
