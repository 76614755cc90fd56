"""The search of data in memory. Each step is a pure function of its arguments.

searcher = Searcher(pipeline)
white = searcher.whiten(series)
(findings,) = searcher.search(white)
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from gwsbite.core.arrays import Table
from gwsbite.data import Segments, Series
from gwsbite.data.segments import SLACK_SAMPLES, at_least, overlaps, union, with_shared_edges
from gwsbite.population import Directions
from gwsbite.search.conditioning import NoiseModels
from gwsbite.search.holes import mind_holes, outside_holes
from gwsbite.search.judging import GlitchModels, judge, learn_glitches
from gwsbite.search.methods import method_of
from gwsbite.search.ranking.scan import with_room
from gwsbite.search.records import ChunkResult, SlideTask, StretchResult
from gwsbite.search.results import Findings, Slid
from gwsbite.search.settings import Pipeline
from gwsbite.search.stretch import BRIEF, OVERHANG, Stretch
from gwsbite.search.triggers.tracks import REACH
from gwsbite.search.waveforms.estimate import Estimate
from gwsbite.smoothing.noise_model import Whitened

TILE_MARGIN = 3.0
"""Enough for the longest tile, at the default rate."""

White = Mapping[str, Whitened]
"""By captor, on one grid."""


@dataclass(frozen=True)
class Searcher:
    """Searches wherever `min_captors` have usable data."""

    pipeline: Pipeline = field(default_factory=Pipeline)
    min_captors: int = 2
    longest_hole: float = BRIEF
    """A stretch spans up to these seconds that are not wanted, if they hold data."""

    @property
    def margin(self) -> float:
        """The seconds of data that it wants on each side of the times that are searched."""
        search = self.pipeline.search
        for_tracks = REACH * search.longest if search.tracks else 0.0
        beyond = for_tracks + method_of(self.pipeline).reach(self.pipeline)
        return self.pipeline.whiten.segment / 2 + OVERHANG + TILE_MARGIN + beyond

    def toward(self, prior: Directions | None) -> "Searcher":
        """The same searcher, for sources in these directions."""
        return replace(self, pipeline=self.pipeline._replace(directions=prior))

    def whiten(
        self, series: Mapping[str, Series], noise: NoiseModels | None = None
    ) -> dict[str, Whitened]:
        """By the given noise models, or else by those that fit these data."""
        return method_of(self.pipeline).whiten(series, self.pipeline, noise) if series else {}

    def search(
        self, white: White, prior: Directions | None = None, glitches: GlitchModels | None = None
    ) -> list[Findings]:
        """The ranked candidates of each stretch. Glitches that are not given are learnt here."""
        results = (self.toward(prior) if prior else self).scan(white)
        model = self.pipeline.model
        if glitches is None:
            glitches = learn_glitches(results, model)
        return [judge(each, glitches, model).findings for each in results]

    def scan(self, white: White, wanted: Segments | None = None) -> list[StretchResult]:
        """The first pass: each stretch's candidates and transients, before glitches are learnt."""
        search = method_of(self.pipeline).search
        results = [search(stretch, self.pipeline) for stretch in self.stretches(white, wanted)]
        for each in results:
            mind_holes(each)
        return results

    def scan_chunk(self, series: Mapping[str, Series], wanted: Segments) -> ChunkResult:
        """Whiten and scan, and account for each wanted second."""
        white = self.whiten(series)
        results = self.scan(white, wanted)
        finite = {name: each.valid() for name, each in series.items()}
        present = wanted & at_least(self.min_captors, finite.values())
        estimated = wanted & at_least(self.min_captors, (finite[name] for name in white))
        clear = wanted & at_least(self.min_captors, _valid(white).values())
        reasons = {
            "missing or constant samples": wanted - present,
            "too short, or too empty in the band, to estimate the noise": present - estimated,
            "no band in common": clear - Segments((each.start, each.end) for each in results),
            "within the whitening filter's reach of an edge": estimated - clear,
        }
        left_out = {reason: times for reason, times in reasons.items() if times}
        return ChunkResult(results, left_out, {name: each.noise for name, each in white.items()})

    def slide(
        self, white: White, tasks: Sequence[SlideTask], wanted: Segments | None = None
    ) -> list[Slid]:
        """The second pass: each task's slides, round one of the stretches that `scan` found."""
        by_start = {task.start: task for task in tasks}
        results = []
        for stretch in self.stretches(white, wanted):
            if task := by_start.get(stretch.start):
                candidates = method_of(self.pipeline).slide(stretch, task, self.pipeline)
                results.append(outside_holes(candidates, stretch, task))
        return results

    def estimate(
        self, series: Mapping[str, Series], bursts: Table, noise: NoiseModels | None = None
    ) -> list[Estimate]:
        """The waveforms and the sky map for each row of a run's table."""
        return method_of(self.pipeline).estimate(series, bursts, self.pipeline, noise)

    def stretches(self, white: White, wanted: Segments | None = None) -> Iterator[Stretch]:
        """Those that one network covers, in the wanted times or in all."""
        if wanted is None:
            wanted = union(each.valid for each in white.values())
        spanned = wanted.bridged(self.longest_hole)
        usable = {name: valid & spanned for name, valid in _valid(white).items()}
        for network, start, end in overlaps(usable):
            captors = {name: white[name] for name in network}
            times = Segments([(start, end)]) & wanted
            if times and len(network) >= self.min_captors and _share_a_band(captors):
                first, *inner, last = times.array.ravel().tolist()
                holes = Segments(zip(inner[::2], inner[1::2], strict=True))
                yield replace(with_room(captors, first, last, self.pipeline), holes=holes)


def _valid(white: White) -> dict[str, Segments]:
    """Each captor's whitened times, without the slivers by which it outlasts the others."""
    rates = [2 * each.noise.spectrum.frequencies[-1] for each in white.values()]
    valid = {name: each.valid for name, each in white.items()}
    return with_shared_edges(valid, SLACK_SAMPLES / min(rates, default=1))


def _share_a_band(captors: White) -> bool:
    bands = sorted(each.noise.band for each in captors.values())
    return len(bands) == 1 or any(low < high for (_, high), (low, _) in pairwise(bands))
