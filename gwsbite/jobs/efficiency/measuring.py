"""Which of the signals that are added to the user's recordings the search finds."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.data import Segments
from gwsbite.data.times import DAY, HOUR
from gwsbite.errors import InputError
from gwsbite.jobs.compute.failures import Lost
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.efficiency.curves import efficiency_curve
from gwsbite.jobs.efficiency.families import Family, prepare_families
from gwsbite.jobs.efficiency.listed import family_names, table_caveats, within
from gwsbite.jobs.efficiency.placing import NO_ROOM, drawn_trials, listed_trials, room_for
from gwsbite.jobs.efficiency.recovery import CLEARANCE, AddedSignal, Planned, recover_all
from gwsbite.jobs.efficiency.sensitivity import sensitivity_table
from gwsbite.jobs.folder.results import Coverage, Efficiency, Failure, Noise, Recovery
from gwsbite.jobs.passes.background_run import BackgroundRun
from gwsbite.jobs.passes.searching import Searched
from gwsbite.jobs.plan import Plan
from gwsbite.search.glitches.learning import GlitchModel
from gwsbite.search.methods import wanted_background
from gwsbite.search.results import Assessment, Background
from gwsbite.search.settings import MOST_YEARS, YEAR
from gwsbite.search.significance.background import false_alarm_rate
from gwsbite.search.significance.flags import slid_share
from gwsbite.search.significance.schedule import shortest_step
from gwsbite.simulation.sim_burst import SimBurst, read_table

USUAL_FARS = tuple(1 / wait for wait in (HOUR, DAY, YEAR / 12, YEAR, 10 * YEAR, 100 * YEAR))
"""Those that the background can measure are quoted, unless the job names its own."""
FAR_LONGER = 4
"""A family that lasts this many times `search.longest` gets a caveat."""
FALSE_ALARMS = 10
"""A background that is to measure a rate should hold this many at that rate."""
FEWEST_ALARMS = 2
"""A usual rate is quoted only if the background would hold this many at it."""
SAME_RATE = 0.01
FIXED_COLUMNS = (
    ("family", "U1"),
    *((name, "f8") for name in ("time", "snr", "hrss", "rank", "far")),
    ("found", "?"),
)
WHOLE_NUMBERS = ("simulation_id", "waveform_number")
TOO_LONG = (
    "Some signals fill so much of the data that time slides cannot judge them. They have no "
    "false-alarm rate, and count as missed: give more data."
)


class Baseline(NamedTuple):
    """What the search of the recordings gave, without any signal added. It judges the signals."""

    assessment: Assessment
    glitches: Mapping[str, GlitchModel]
    coverage: Coverage


class Signals(NamedTuple):
    """What is to be added: families to draw from, or else the rows of a table."""

    families: list[Family]
    listed: list[SimBurst]


Row = dict[str, float | str]
"""One signal's line of injections.csv."""


def deep_enough(job: Job) -> Job:
    """The job, with enough background for its false-alarm rates if it leaves the amount open."""
    background = job.background
    years = FALSE_ALARMS / min([job.efficiency.far, *job.efficiency.other_fars]) / YEAR
    if background.years is not None or background.slides is not None or years <= 1:
        return job
    deeper = background.model_copy(update={"years": float(math.ceil(min(years, MOST_YEARS)))})
    return job.model_copy(update={"background": deeper})


def prepare_signals(plan: Plan, job: Job, noise: Noise, earlier: BackgroundRun | None) -> Signals:
    """Refuse what cannot be measured, before any work is done."""
    _check_background(plan, job, earlier)
    if job.efficiency.table:
        listed = read_table(job.efficiency.table)
        within(listed, [plan.wanted])
        return Signals([], listed)
    families = prepare_families(job, noise)
    for family in families:
        if not room_for(0, family.duration, [plan.wanted]):
            raise InputError(
                f"efficiency.signals: {family.name} lasts up to {family.duration:.4g} s, which "
                + " ".join([NO_ROOM, *family.cautions])
            )
    return Signals(families, [])


def _check_background(plan: Plan, job: Job, earlier: BackgroundRun | None) -> None:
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
    signals: Signals,
    searched: Searched,
    job: Job,
    baseline: Baseline,
    workers: Workers,
) -> Efficiency:
    """Search the chunks again with signals in them. Those that fail join `coverage.failures`."""
    assessment, glitches, coverage = baseline
    families, listed = signals
    settings = job.efficiency
    spans = searched.spans
    networks = list(coverage.searched.values())
    free = _free_time(coverage, assessment)
    if listed:
        inside = within(listed, networks)
        assessment.caveats.extend(table_caveats(listed, inside, free, settings))
        trials = listed_trials(inside, spans)
    else:
        trials = drawn_trials(families, settings, free, networks, spans)
    listed_names = dict(zip(map(id, listed), family_names(listed), strict=True))
    results = recover_all(trials, searched, job, glitches, workers)
    rows = []
    for trial, result in zip(trials, results, strict=True):
        if isinstance(result, Lost):
            coverage.failures.append(Failure(*spans[trial.chunk], f"with signals: {result.cause}"))
            continue
        for signal, recovery in zip(trial.signals, result, strict=True):
            name = (
                signal.family.name if isinstance(signal, AddedSignal) else listed_names[id(signal)]
            )
            rows.append(_row(name, signal, recovery, baseline, job))
    injections = _as_table(rows)
    assessment.caveats.extend(_caveats(injections, families, assessment, job))
    names = [family.name for family in families] or sorted(set(listed_names.values()))
    return _summarise(injections, names, baseline, job)


def _caveats(
    injections: Table, families: list[Family], assessment: Assessment, job: Job
) -> list[str]:
    settings = job.efficiency
    caveats = [caution for family in families for caution in family.cautions]
    for network, background in assessment.backgrounds.items():
        rates = (settings.far, *settings.other_fars)
        if beyond := [far for far in rates if 0 < background.livetime * far < 1]:
            caveats.append(
                f"{' and '.join(network)} have too little background to reach {max(beyond):g} Hz, "
                "so signals in their time count as missed: raise that rate, or give more data."
            )
    if np.any(np.isfinite(injections["rank"]) & np.isnan(injections["far"])):
        caveats.append(TOO_LONG)
    longest = job.search.longest
    if names := [each.name for each in families if each.duration > FAR_LONGER * longest]:
        caveats.append(
            f"Signals of {', '.join(names)} last far longer than search.longest, which is "
            f"{longest:g} s. Raising it may find fainter ones."
        )
    return caveats


def _free_time(coverage: Coverage, assessment: Assessment) -> Segments:
    flagged = assessment.bursts[assessment.bursts["flagged"]]
    taken = Segments(np.column_stack([flagged["tstart"], flagged["tend"]])).padded(CLEARANCE)
    return (coverage.all_searched - taken) or coverage.all_searched


def _row(family: str, signal: Planned, recovery: Recovery, baseline: Baseline, job: Job) -> Row:
    far = _false_alarm_rate(recovery, baseline, job)
    rank = recovery.rank if recovery.network in baseline.assessment.backgrounds else math.nan
    row: Row = {"family": family, "time": signal.time, "snr": recovery.snr, "rank": rank}
    row |= {"far": far, "found": far <= job.efficiency.far} | recovery.described
    row["distance"] = float(row["distance"]) * math.sqrt(job.efficiency.energy)
    if isinstance(signal, SimBurst):
        row["simulation_id"] = signal.simulation_id
    return row


def _false_alarm_rate(recovery: Recovery, baseline: Baseline, job: Job) -> float:
    background = baseline.assessment.backgrounds.get(recovery.network)
    if background is None:
        return math.nan
    share = 1.0
    if background.livetime and not job.background.run:
        searched = baseline.coverage.searched[recovery.network]
        share = float(slid_share(recovery.track_seconds, searched))
    return float(false_alarm_rate(recovery.rank, background, share)) if share else math.nan


def _as_table(rows: Sequence[Row]) -> Table:
    """In order of time. A parameter that a signal does not have is NaN, or 0 if it is a count."""
    rows = sorted(rows, key=lambda row: row["time"])
    kinds = dict(FIXED_COLUMNS)
    for name in dict.fromkeys(name for row in rows for name in row):
        kinds.setdefault(name, "u8" if name in WHOLE_NUMBERS else "f8")
    kinds.setdefault("distance", "f8")
    for name in kinds.keys() & {"family", "waveform"}:
        kinds[name] = f"U{max((len(str(row[name])) for row in rows), default=1)}"
    absent = {name: 0 if name in WHOLE_NUMBERS else math.nan for name in kinds}
    return np.array([tuple((absent | row).values()) for row in rows], list(kinds.items()))


def _summarise(injections: Table, names: list[str], baseline: Baseline, job: Job) -> Efficiency:
    settings = job.efficiency
    names = [name for name in names if name in injections["family"]]
    curves = []
    for name in names:
        for axis in ("snr", "hrss"):
            own = injections[(injections["family"] == name) & (injections[axis] > 0)]
            if len(own):
                curves.append(efficiency_curve(name, axis, own[axis], own["found"]))
    events = {far: _events(baseline.assessment, far, job) for far in _quoted(baseline, job)}
    table = sensitivity_table(injections, names, events, baseline.coverage.all_searched.duration)
    return Efficiency(settings.far, curves, injections, table, settings.energy)


def _quoted(baseline: Baseline, job: Job) -> list[float]:
    """The false-alarm rates of the table, from the commonest down."""
    settings = job.efficiency
    livetime = max((each.livetime for each in baseline.assessment.backgrounds.values()), default=0)
    others = settings.other_fars or [far for far in USUAL_FARS if far * livetime >= FEWEST_ALARMS]
    rates = [far for far in others if not math.isclose(far, settings.far, rel_tol=SAME_RATE)]
    return sorted({settings.far, *rates}, reverse=True)


def _events(assessment: Assessment, far: float, job: Job) -> float:
    """The recordings' own candidates at this rate or less; NaN if they are not all listed."""
    if far > job.significance.max_far:
        return math.nan
    bursts = assessment.bursts[~assessment.bursts["injection"]]
    modelled = false_alarm_rate(bursts["rank"], Background(0, 0, np.empty(0), np.empty(0)))
    return float(np.sum(np.where(np.isnan(bursts["far"]), modelled, bursts["far"]) <= far))
