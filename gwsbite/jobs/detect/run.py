"""A search from end to end: chunks, significance, waveforms, and the run folder."""

from functools import partial
from pathlib import Path
from typing import Literal

from gwsbite.data import Recording
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.config.slow import suited
from gwsbite.jobs.efficiency.families import waveform_digest
from gwsbite.jobs.efficiency.measuring import (
    Baseline,
    Signals,
    deep_enough,
    measure_efficiency,
    prepare_signals,
)
from gwsbite.jobs.folder import outputs
from gwsbite.jobs.folder.claim import identify, is_finished
from gwsbite.jobs.folder.glitch_file import write_glitches
from gwsbite.jobs.folder.results import Coverage, Noise
from gwsbite.jobs.folder.witness_file import write_shares
from gwsbite.jobs.passes.background_run import (
    BackgroundRun,
    background_caveats,
    open_background_run,
)
from gwsbite.jobs.passes.cautions import injected, input_caveats
from gwsbite.jobs.passes.coverage import account_for
from gwsbite.jobs.passes.crowding import crowding_caveats
from gwsbite.jobs.passes.filling import fill_folder
from gwsbite.jobs.passes.follow_up import follow_up
from gwsbite.jobs.passes.method_caveats import method_caveats
from gwsbite.jobs.passes.patterns import pattern_caveats
from gwsbite.jobs.passes.searching import search_chunks
from gwsbite.jobs.passes.sliding import slide_chunks
from gwsbite.jobs.passes.survey import survey_noise
from gwsbite.jobs.passes.switching import switching_caveats
from gwsbite.jobs.passes.views import candidate_views
from gwsbite.jobs.passes.witnessing import summarise
from gwsbite.jobs.plan import Plan, make_plan
from gwsbite.search.methods import wanted_background
from gwsbite.search.results import Assessment
from gwsbite.search.settings import YEAR
from gwsbite.search.significance.flags import assess

Command = Literal["detect", "efficiency"]

SHORTFALL = 0.5
"""A network with less than this share of the background that was asked for gets a caveat."""
ONLY_FULL_SLIDES = (
    "This search.method does not use background.years: it makes only background.slides slides."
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
    signals = prepare_signals(plan, job, noise, earlier) if command == "efficiency" else None
    fill = partial(_fill, plan, job, noise, signals, earlier)
    return fill_folder(out, identity, job, workers, fill)


def _fill(
    plan: Plan,
    job: Job,
    noise: Noise,
    signals: Signals | None,
    earlier: BackgroundRun | None,
    workers: Workers,
) -> Coverage:
    folder = workers.folder
    captors = plan.recording.captors
    searched = search_chunks(plan, plan.divide(job.search_chunk), job.pipeline, workers)
    coverage = account_for(searched)
    learnt = searched.glitches()
    glitches = earlier.glitches if earlier else learnt
    judged, chunks = searched.judged(glitches)
    findings = [each.findings for each in judged]
    if earlier:
        borrowed = earlier.backgrounds(coverage.searched)
        assessment = assess(findings, [], captors, job.significance, borrowed)
        assessment.caveats.extend(background_caveats(earlier, noise, learnt, job))
    else:
        slid = slide_chunks(searched, judged, chunks, workers, coverage.failures)
        assessment = assess(findings, slid, captors, job.significance)
        assessment.caveats.extend(_shortfalls(assessment, job))
        assessment.caveats.extend(crowding_caveats(judged, job.pipeline))

    assessment.bursts["injection"] = injected(plan.recording, assessment.bursts)
    flagged = assessment.bursts[assessment.bursts["flagged"]]
    estimates = follow_up(searched, flagged, workers, coverage.failures)
    outputs.write_bursts(folder, assessment.bursts, estimates)
    efficiency = None
    if signals:
        baseline = Baseline(assessment, glitches, coverage)
        efficiency = measure_efficiency(signals, searched, job, baseline, workers)
        outputs.write_efficiency(folder, efficiency)
    write_glitches(folder, glitches)
    views = candidate_views(assessment.bursts, searched)
    outputs.write_details(folder, assessment, noise, efficiency, views)
    witnessed = summarise(searched.plan)
    write_shares(folder, witnessed.shares)
    caveats = input_caveats(plan, job, coverage) + witnessed.caveats + assessment.caveats
    caveats += method_caveats(searched, assessment.bursts)
    caveats += pattern_caveats(assessment.bursts, job.search, job.significance.fdr)
    caveats += switching_caveats(assessment.bursts, plan.recording, noise)
    if earlier:
        caveats += earlier.other_caveats(caveats)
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
