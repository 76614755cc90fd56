"""A search from end to end: chunks, significance, waveforms, and the run folder."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, TypeVar

from gwsbite.data import Recording, Segments
from gwsbite.jobs.compute.failures import Lost, error_for, lost_files
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.config.slow import suited
from gwsbite.jobs.efficiency.families import Family, prepare_families, waveform_digest
from gwsbite.jobs.efficiency.measuring import (
    Baseline,
    check_background,
    deep_enough,
    measure_efficiency,
)
from gwsbite.jobs.folder import outputs
from gwsbite.jobs.folder.claim import claimed, conclude, identify, is_finished
from gwsbite.jobs.folder.glitch_file import write_glitches
from gwsbite.jobs.folder.results import Coverage, Failure, Noise, failed_files
from gwsbite.jobs.folder.run_folder import REPORT
from gwsbite.jobs.folder.store import ChunkStore
from gwsbite.jobs.passes.background_run import (
    BackgroundRun,
    background_caveats,
    open_background_run,
)
from gwsbite.jobs.passes.cautions import injected, input_caveats
from gwsbite.jobs.passes.follow_up import follow_up
from gwsbite.jobs.passes.searching import Searched, judge_all, search_chunks, slide_chunks
from gwsbite.jobs.passes.survey import survey_noise
from gwsbite.jobs.plan import Plan, make_plan, nothing_to_do
from gwsbite.jobs.spans import Span
from gwsbite.search.judging import learn_glitches
from gwsbite.search.methods import wanted_background
from gwsbite.search.results import Assessment
from gwsbite.search.settings import YEAR
from gwsbite.search.significance.flags import assess

Command = Literal["detect", "efficiency"]
Label = TypeVar("Label")

SHORTFALL = 0.5
"""A network with less than this share of the background that was asked for gets a caveat."""
ONLY_FULL_SLIDES = (
    "The paper's method does not use background.years: it makes only background.slides slides."
)
UNWHITENED = (
    "Whitening is off. Spectral lines or a steep spectrum, as in a detector's strain, then hide "
    "bursts and make false ones."
)


def run_search(
    command: Command, recording: Recording, job: Job, out: Path | None, workers: Workers
) -> tuple[Path, bool]:
    """Fill a run folder, resuming if need be. Returns it, and whether it was finished already."""
    job = suited(job, recording)
    if command == "efficiency":
        job = deep_enough(job)
    plan = make_plan(recording, job.batch, job.batch.min_captors)
    earlier = open_background_run(job, plan)
    inputs = plan.digest() + (earlier.digest if earlier else "")
    if command == "efficiency":
        inputs += waveform_digest(job)
    identity = identify(command, job, inputs)
    if out and is_finished(out, identity):
        return out, True
    noise = survey_noise(recording, plan.wanted)
    families = []
    if command == "efficiency":
        check_background(plan, job, earlier)
        families = prepare_families(job, noise)
    with claimed(out, identity, job) as (folder, finished):
        if finished:
            return folder, True
        (folder / REPORT).unlink(missing_ok=True)
        coverage = _fill(folder, plan, job, noise, families, earlier, workers.working_in(folder))
        conclude(folder, identity, whole=not coverage.failures)
    return folder, False


def _fill(
    folder: Path,
    plan: Plan,
    job: Job,
    noise: Noise,
    families: list[Family],
    earlier: BackgroundRun | None,
    workers: Workers,
) -> Coverage:
    store = ChunkStore(folder)
    captors = plan.recording.captors
    pipeline = job.pipeline
    spans = plan.divide(job.search_chunk)
    searched = search_chunks(plan, spans, pipeline, store, workers)
    coverage = _account(searched)
    if not coverage.searched:
        raise _nothing_searched(searched, coverage, store)

    learnt = learn_glitches((each for _, each in searched.sightings()), pipeline.model)
    glitches = earlier.glitches if earlier else learnt
    judged, chunks = judge_all(searched, glitches, pipeline)
    findings = [each.findings for each in judged]
    if earlier:
        borrowed = earlier.backgrounds(coverage.searched)
        assessment = assess(findings, [], captors, job.significance, borrowed)
        assessment.caveats.extend(background_caveats(earlier, noise, learnt, job))
    else:
        slid = slide_chunks(searched, judged, chunks, pipeline, store, workers, coverage.failures)
        assessment = assess(findings, slid, captors, job.significance)
        assessment.caveats.extend(_shortfalls(assessment, job))

    assessment.bursts["injection"] = injected(plan.recording, assessment.bursts)
    flagged = assessment.bursts[assessment.bursts["flagged"]]
    estimates = follow_up(plan, spans, flagged, pipeline, workers, coverage.failures)
    outputs.write_bursts(folder, assessment.bursts, estimates)
    efficiency = None
    if families:
        baseline = Baseline(assessment, glitches, coverage)
        efficiency = measure_efficiency(families, plan, job, baseline, store, workers)
        outputs.write_efficiency(folder, efficiency)
    write_glitches(folder, glitches)
    outputs.write_details(folder, assessment, noise, efficiency)
    caveats = input_caveats(plan, job, coverage) + assessment.caveats
    if not job.whiten.enabled:
        caveats.append(UNWHITENED)
    outputs.write_summary(folder, captors, job.significance.fdr, caveats, coverage)
    return coverage


def _shortfalls(assessment: Assessment, job: Job) -> list[str]:
    """A caveat for each network with much less background than the job asked for."""
    if job.background.years and not wanted_background(job.pipeline):
        return [ONLY_FULL_SLIDES]
    return [
        f"{' '.join(network)} gave {each.livetime / YEAR:.2g} years of background, and not the "
        f"{job.background.years:g} that were asked for: give more data."
        for network, each in assessment.backgrounds.items()
        if job.background.years and 0 < each.livetime < SHORTFALL * job.background.seconds
    ]


def _nothing_searched(searched: Searched, coverage: Coverage, store: ChunkStore) -> Exception:
    recording = searched.plan.recording
    if not coverage.failures:
        store.clear()
        return nothing_to_do(recording, coverage.left_out)
    lost_chunks = [each for _, each in sorted(searched.results.lost.items())]
    return error_for(lost_files(recording) + lost_chunks)


def _account(searched: Searched) -> Coverage:
    plan = searched.plan
    failures = failed_files(plan.recording)
    covered = []
    left_out = list(plan.left_out.items())
    for span, result in zip(searched.spans, searched.results, strict=True):
        if isinstance(result, Lost):
            failures.append(Failure(*span, result.cause))
            left_out.append(("failed", Segments([span]) & plan.wanted))
        else:
            covered += [(each.network, [(each.start, each.end)]) for each in result.sightings]
            left_out += result.left_out.items()
    return Coverage(_united(covered), _united(left_out), failures)


def _united(labelled: Iterable[tuple[Label, Iterable[Span]]]) -> dict[Label, Segments]:
    pairs: dict[Label, list[Span]] = defaultdict(list)
    for label, times in labelled:
        pairs[label] += times
    return {label: Segments(times) for label, times in pairs.items() if times}
