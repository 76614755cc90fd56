"""Which of the signals that are added to the user's recordings the search finds."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray, Table
from gwsbite.data import Segments
from gwsbite.errors import InputError
from gwsbite.jobs.compute.failures import Lost
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.config.settings import EfficiencySettings, Job
from gwsbite.jobs.efficiency.curves import efficiency_curve
from gwsbite.jobs.efficiency.families import Family
from gwsbite.jobs.efficiency.recovery import CLEARANCE, AddedSignal, Trial, recover_all
from gwsbite.jobs.folder.results import Coverage, Efficiency, Failure, Recovery
from gwsbite.jobs.passes.background_run import BackgroundRun
from gwsbite.jobs.passes.searching import Searched
from gwsbite.jobs.plan import Plan
from gwsbite.jobs.spans import Span, homes, times_after
from gwsbite.search.glitches.learning import GlitchModel
from gwsbite.search.methods import wanted_background
from gwsbite.search.results import Assessment
from gwsbite.search.settings import MOST_YEARS, YEAR
from gwsbite.search.significance.background import false_alarm_rate
from gwsbite.search.significance.flags import slid_share
from gwsbite.search.significance.schedule import shortest_step
from gwsbite.simulation.waveform import draw

SPACING = 16.0
"""Mean seconds between signals in one round. Closer ones would raise the estimate of the noise."""
FAR_LONGER = 4
"""A family that lasts this many times `search.longest` gets a caveat."""
LONG_SPACING = 2
"""Long signals are this many of their durations apart, if that is more."""
GUARD_SHARE = 1 / 4
"""Of the spacing, that is kept free at each end of a signal's share of the time."""
FALSE_ALARMS = 10
"""A background that is to measure a rate should hold this many at that rate."""
TOO_LONG = (
    "Some signals fill so much of the data that time slides cannot judge them. They have no "
    "false-alarm rate, and count as missed: give more data."
)


class Baseline(NamedTuple):
    """What the search of the recordings gave, without any signal added. It judges the signals."""

    assessment: Assessment
    glitches: Mapping[str, GlitchModel]
    coverage: Coverage


class _Row(NamedTuple):
    """One signal's line of injections.csv."""

    family: str
    time: float
    snr: float
    hrss: float
    rank: float = math.nan
    far: float = math.nan
    found: bool = False


def deep_enough(job: Job) -> Job:
    """The job, with enough background for its false-alarm rate if it leaves the amount open."""
    background = job.background
    years = FALSE_ALARMS / job.efficiency.far / YEAR
    if background.years is not None or background.slides is not None or years <= 1:
        return job
    deeper = background.model_copy(update={"years": float(math.ceil(min(years, MOST_YEARS)))})
    return job.model_copy(update={"background": deeper})


def check_background(plan: Plan, job: Job, earlier: BackgroundRun | None) -> None:
    """Refuse a false-alarm rate that the background will be too short to measure."""
    far = job.efficiency.far
    most = _most_background(plan, job, earlier)
    if len(plan.recording.captors) > 1 and 0 < most * far < 1:
        raise InputError(
            f"efficiency.far: the slides give {most:.3g} s of background, too little to measure "
            f"{far:g} Hz; raise it or background.years, or give more data"
        )


def _most_background(plan: Plan, job: Job, earlier: BackgroundRun | None) -> float:
    if earlier:
        return max(each.livetime for each in earlier.run.backgrounds.values())
    seconds = plan.wanted.duration
    asked = max(seconds * job.pipeline.full_slides, wanted_background(job.pipeline))
    return min(asked, seconds**2 / shortest_step(job.pipeline))


def measure_efficiency(
    families: list[Family],
    searched: Searched,
    job: Job,
    baseline: Baseline,
    workers: Workers,
) -> Efficiency:
    """Search the chunks again with signals in them. Those that fail join `coverage.failures`."""
    assessment, glitches, coverage = baseline
    settings = job.efficiency
    spans = searched.spans
    trials = _draw_trials(families, settings, _free_time(coverage, assessment), spans)
    results = recover_all(trials, searched, job, glitches, workers)
    rows = []
    for trial, result in zip(trials, results, strict=True):
        if isinstance(result, Lost):
            coverage.failures.append(Failure(*spans[trial.chunk], f"with signals: {result.cause}"))
        else:
            rows += [
                _row(signal, recovery, baseline, job)
                for signal, recovery in zip(trial.signals, result, strict=True)
            ]
    for network, background in assessment.backgrounds.items():
        if 0 < background.livetime * settings.far < 1:
            assessment.caveats.append(
                f"{' and '.join(network)} have too little background to reach {settings.far:g} Hz, "
                "so signals in their time count as missed: raise efficiency.far, or give more data."
            )
    if any(math.isfinite(row.rank) and math.isnan(row.far) for row in rows):
        assessment.caveats.append(TOO_LONG)
    longest = job.search.longest
    if names := [each.name for each in families if each.duration > FAR_LONGER * longest]:
        assessment.caveats.append(
            f"Signals of {', '.join(names)} last far longer than search.longest, which is "
            f"{longest:g} s. Raising it may find fainter ones."
        )
    return _summarise(rows, families, settings.far)


def _free_time(coverage: Coverage, assessment: Assessment) -> Segments:
    flagged = assessment.bursts[assessment.bursts["flagged"]]
    taken = Segments(np.column_stack([flagged["tstart"], flagged["tend"]])).padded(CLEARANCE)
    return (coverage.all_searched - taken) or coverage.all_searched


def _draw_trials(
    families: list[Family], settings: EfficiencySettings, free: Segments, spans: list[Span]
) -> list[Trial]:
    """All the signals, with those of one chunk and one round together."""
    rng = np.random.default_rng(settings.seed)
    count = settings.count * len(families)
    owners = [families[k] for k in rng.permutation(count) % len(families)]
    spacing = max(SPACING, LONG_SPACING * max(family.duration for family in families))
    times, rounds = _draw_times(free, count, spacing, rng)
    chunks = homes(spans, times)
    together = defaultdict(list)
    for n, family in enumerate(owners):
        # Drawn whatever the sky position, or the curves against hrss would be biased at their ends.
        hrss = float(draw(settings.snr, rng) * family.unit_hrss)
        signal = AddedSignal(family, (settings.seed, n), float(times[n]), hrss)
        together[chunks[n], rounds[n]].append(signal)
    return [Trial(int(chunk), signals) for (chunk, _), signals in together.items()]


def _draw_times(
    free: Segments, count: int, spacing: float, rng: np.random.Generator
) -> tuple[FloatArray, IntArray]:
    """Times spread over the free ones, and the round of each: short data are used many times."""
    room = max(1, free.duration // spacing)
    rounds_needed = math.ceil(count / room)
    per_round = math.ceil(count / rounds_needed)
    share = free.duration / per_round
    rounds, slots = np.divmod(np.arange(count), per_round)
    guard = GUARD_SHARE * spacing if per_round > 1 else 0
    elapsed = slots * share + rng.uniform(guard, share - guard, count)
    return times_after(free, elapsed), rounds


def _row(signal: AddedSignal, recovery: Recovery, baseline: Baseline, job: Job) -> _Row:
    row = _Row(signal.family.name, signal.time, recovery.snr, signal.hrss)
    background = baseline.assessment.backgrounds.get(recovery.network)
    if background is None:
        return row
    row = row._replace(rank=recovery.rank)
    share = 1.0
    if background.livetime and not job.background.run:
        searched = baseline.coverage.searched[recovery.network]
        share = float(slid_share(recovery.track_seconds, searched))
    if not share:
        return row
    rate = float(false_alarm_rate(recovery.rank, background, share))
    return row._replace(far=rate, found=rate <= job.efficiency.far)


def _summarise(rows: list[_Row], families: list[Family], far: float) -> Efficiency:
    numbers = [(name, "f8") for name in ("time", "snr", "hrss", "rank", "far")]
    longest = max(len(family.name) for family in families)
    table: Table = np.array(rows, [("family", f"U{longest}"), *numbers, ("found", "?")])
    table = table[np.argsort(table["time"], kind="stable")]
    curves = []
    for name in dict.fromkeys(family.name for family in families):
        for axis in ("snr", "hrss"):
            own = table[(table["family"] == name) & (table[axis] > 0)]
            if len(own):
                curves.append(efficiency_curve(name, axis, own[axis], own["found"]))
    return Efficiency(far, curves, table)
