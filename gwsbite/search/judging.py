"""Between the two passes: learn the glitches, and rank the real candidates by them."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from gwsbite.core.arrays import Table
from gwsbite.data.segments import union
from gwsbite.search.glitches.learning import GlitchModel, judge_transients, learn
from gwsbite.search.holes import live_share
from gwsbite.search.model import Model
from gwsbite.search.ranking.clustering import merged
from gwsbite.search.ranking.rank import rank
from gwsbite.search.records import SlideTask, SlidTriggers, StretchResult
from gwsbite.search.results import Findings, candidate_type
from gwsbite.search.significance.schedule import SlideBatch, SlideSegment

GlitchModels = Mapping[str, GlitchModel]
"""By captor."""


class Judged(NamedTuple):
    """A stretch's bursts, the verdicts on each captor's transients, and its room for slides."""

    findings: Findings
    verdicts: list[Table]
    segment: SlideSegment


def learn_glitches(results: Iterable[StretchResult], model: Model) -> dict[str, GlitchModel]:
    """Each captor's. Time that one captor covers alone is left out, as it hides its signals."""
    stretches = (
        (captor, transients, each.start, each.end)
        for each in results
        if len(each.network) > 1
        for captor, transients in zip(each.network, each.transients, strict=True)
    )
    return learn(stretches, model)


def judge(result: StretchResult, glitches: GlitchModels, model: Model) -> Judged:
    """Complete the ranks of a stretch's candidates, and keep one for each burst."""
    verdicts = [
        judge_transients(transients, glitches.get(captor, GlitchModel()), model)
        for captor, transients in zip(result.network, result.transients, strict=True)
    ]
    candidates = result.candidates.copy()
    rank(candidates, verdicts, model)
    bursts = merged(candidates[candidates["rank"] > model.effort.lowest_rank])
    # A run keeps these tables, and each one's own copy of their type would outweigh its rows.
    bursts = bursts.astype(candidate_type(len(result.network)))
    findings = Findings(result.network, result.start, result.end, bursts, result.holes)
    segment = SlideSegment(
        result.network,
        result.ring,
        travels=bool(result.triggers),
        live=live_share(result.ring, result.holes),
        transients=sum(map(len, verdicts)),
    )
    return Judged(findings, verdicts, segment)


def slide_task(
    index: int,
    batches: list[SlideBatch],
    judged: list[Judged],
    result_of: Callable[[int], StretchResult],
) -> SlideTask:
    """All that a worker needs to make the slides round one stretch. Stretches go by their index."""
    (own,) = [batch for batch in batches if batch.source == index]
    others = [
        SlidTriggers(result_of(batch.source).triggers, judged[batch.source].verdicts, batch)
        for batch in batches
        if batch.source != index
    ]
    sources = [judged[each.batch.source] for each in others]
    seconds = sum(
        each.batch.slides * source.segment.ring.seconds * source.segment.live
        for each, source in zip(others, sources, strict=True)
    )
    holes = union(source.findings.holes for source in sources)
    findings, verdicts, _ = judged[index]
    return SlideTask(findings.start, verdicts, result_of(index).notes, own, others, seconds, holes)
