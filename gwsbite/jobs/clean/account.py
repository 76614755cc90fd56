"""What `clean` took, what it left as it was, and what the user must know of that."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.data import Recording, Segments
from gwsbite.data.naming import some_of
from gwsbite.data.segments import union
from gwsbite.jobs.clean.finding import Found, Reasons
from gwsbite.jobs.clean.tables import glitch_table
from gwsbite.jobs.compute.failures import Lost
from gwsbite.jobs.folder.results import Failure, failed_files
from gwsbite.jobs.plan import Plan
from gwsbite.jobs.spans import Span, extent
from gwsbite.search.settings import Pipeline
from gwsbite.smoothing.filtering import SAME_GRID, Grid
from gwsbite.witnesses.summary import Share, Summary

FAILED_QUALITY = "failed its data quality, and is NaN"
UNWRITTEN = "could not be read, and is NaN"
NOT_ASKED = "glitches were not sought"
PROTECTED = "protected"


@dataclass(frozen=True)
class Outcome:
    """What there is to say and to draw, once the file is written."""

    captors: tuple[str, ...]
    """Those that were written."""
    span: Span
    pipeline: Pipeline
    glitches: Table
    """Omicron's columns and `captor`, in order of time."""
    searched: dict[str, Segments]
    """Where each captor's glitches were sought."""
    left_out: dict[str, Reasons]
    """The rest of the time that each captor covers."""
    shares: list[Share]
    """What each witness explained."""
    caveats: list[str]
    failures: list[Failure]

    def glitches_of(self, captor: str) -> Table:
        return self.glitches[self.glitches["captor"] == captor.encode()]

    def loudest(self, count: int) -> Table:
        return self.glitches[np.argsort(-self.glitches["snr"])[:count]]


class Account:
    """It is told of each chunk, and keeps the rows and the times but not the waveforms."""

    def __init__(self, plan: Plan, protected: Segments, witnessed: Summary) -> None:
        self.plan = plan
        self.protected = protected
        self.lost: dict[Span, Lost] = {}
        """The chunks whose glitches could not be sought."""
        self.unwritten: dict[tuple[Span, str], Lost] = {}
        """The spans and captors whose samples could not be copied."""
        self._witnessed = witnessed
        self._rows: list[tuple[str, np.void]] = []
        self._chunks: list[Span] = []
        self._alone: list[Span] = []
        self._missed: dict[str, dict[str, list[Span]]] = defaultdict(lambda: defaultdict(list))

    def add(self, span: Span, found: Found | Lost) -> None:
        self._chunks.append(span)
        if isinstance(found, Lost):
            self.lost[span] = found
            return
        self._rows += [(each.captor, each.row) for each in found.glitches]
        self._alone += found.alone
        for captor, reasons in found.left_out.items():
            for reason, times in reasons.items():
                self._missed[captor][reason] += times

    def searched_any(self) -> bool:
        divided = map(self._divide, self.plan.recording.captors)
        return any(searched or PROTECTED in reasons for searched, reasons in divided)

    def reasons(self) -> Reasons:
        """Why time was left out of any captor."""
        united: Reasons = {}
        for _, reasons in map(self._divide, self.plan.recording.captors):
            for reason, times in reasons.items():
                united[reason] = united.get(reason, Segments()) | times
        return united

    def outcome(self, captors: tuple[str, ...], pipeline: Pipeline, cautions: list[str]) -> Outcome:
        recording = self.plan.recording
        divided = {captor: self._divide(captor) for captor in captors}
        losses = [*self.lost.items(), *((span, x) for (span, _), x in self.unwritten.items())]
        failures = sorted({Failure(*span, lost.cause) for span, lost in losses})
        return Outcome(
            captors=captors,
            span=extent(span_of(self.plan)),
            pipeline=pipeline,
            glitches=glitch_table(self._rows),
            searched={captor: searched for captor, (searched, _) in divided.items()},
            left_out={captor: reasons for captor, (_, reasons) in divided.items()},
            shares=self._witnessed.shares,
            caveats=[*self._about_lone_captors(), *self._witnessed.caveats, *cautions],
            failures=failed_files(recording) + failures,
        )

    def _divide(self, captor: str) -> tuple[Segments, Reasons]:
        """A captor's time, as that which was searched and that which was left out."""
        plan = self.plan
        rest = plan.recording.segments(captor) & span_of(plan)
        reasons = [
            (UNWRITTEN, Segments(span for span, name in self.unwritten if name == captor)),
            (FAILED_QUALITY, plan.recording.failed(captor)),
            (NOT_ASKED, Segments() if self._chunks else rest),
            *plan.left_out.items(),
            ("vetoed, or outside its segment lists", plan.ruled_out.get(captor, Segments())),
            ("failed", Segments(self.lost)),
            *((reason, Segments(times)) for reason, times in self._missed[captor].items()),
            (PROTECTED, self.protected),
        ]
        left_out = {}
        for reason, times in reasons:
            if own := rest & times:
                left_out[reason] = own
                rest -= own
        return rest, left_out

    def _about_lone_captors(self) -> list[str]:
        is_lone = len(self.plan.recording.captors) == 1
        if is_lone and not self._chunks:
            return [
                "Glitches were left in, since one captor cannot tell them from signals. To "
                "subtract them too, set clean.glitches=true, and name the times to leave alone "
                "in clean.protect."
            ]
        alone = Segments(self._alone) - self.protected
        if not alone:
            return []
        when = "" if is_lone else f" for {alone.duration:.7g} s"
        return [
            f"With only one captor{when}, clean cannot tell a signal from a glitch, and subtracts "
            "both. Name the times to leave alone in clean.protect."
        ]


def span_of(plan: Plan) -> Segments:
    """All the time that is written, whether it is searched or not."""
    return union([plan.wanted, *plan.left_out.values()])


def about_shifts(recording: Recording, grids: dict[str, Grid]) -> list[str]:
    """One dataset has one grid, on which a captor's later files may not lie."""
    shifted = [
        captor
        for captor, grid in grids.items()
        if any(_is_off(piece.start, grid) for piece in recording.pieces(captor))
    ]
    if not shifted:
        return []
    return [
        f"Some files of {some_of(shifted)} begin between the samples of the first, so theirs were "
        "moved by up to half a step. To keep their times exact, clean each on its own."
    ]


def _is_off(time: float, grid: Grid) -> bool:
    step = grid.sample(time)
    return 0 < step < grid.size and abs((time - grid.start) * grid.rate - step) > SAME_GRID
