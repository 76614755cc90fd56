"""A search at known times from end to end: windows on source and off, limits, and the folder."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from gwsbite.data import Recording, Segments
from gwsbite.data.segments import union
from gwsbite.errors import InputError
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.config.slow import suited
from gwsbite.jobs.efficiency.families import Family, prepare_families, waveform_digest
from gwsbite.jobs.folder import outputs
from gwsbite.jobs.folder.claim import identify, is_finished
from gwsbite.jobs.folder.digests import digest_of
from gwsbite.jobs.folder.glitch_file import write_glitches
from gwsbite.jobs.folder.results import Coverage, Noise
from gwsbite.jobs.folder.target_files import write_targets
from gwsbite.jobs.folder.witness_file import write_shares
from gwsbite.jobs.passes.cautions import injected, input_caveats
from gwsbite.jobs.passes.coverage import account_for
from gwsbite.jobs.passes.filling import fill_folder
from gwsbite.jobs.passes.follow_up import follow_up
from gwsbite.jobs.passes.searching import search_chunks
from gwsbite.jobs.passes.survey import survey_noise
from gwsbite.jobs.passes.views import target_views
from gwsbite.jobs.passes.witnessing import summarise
from gwsbite.jobs.plan import Plan, make_plan
from gwsbite.jobs.target.caveats import target_caveats
from gwsbite.jobs.target.limits import set_limits
from gwsbite.jobs.target.off_source import judge_windows
from gwsbite.jobs.target.on_source import search_windows
from gwsbite.jobs.target.scanning import Passes
from gwsbite.jobs.target.tables import tabulate
from gwsbite.jobs.target.targets import Target, named_targets
from gwsbite.search.results import Assessment
from gwsbite.search.targeting.aiming import lowered

FAR_AWAY = "far from every target"
LEAST_REACH = 32.0
"""Seconds on each side of a window that are searched with it, whatever `target.off_source` is."""


def run_targets(
    recording: Recording, job: Job, out: Path | None, workers: Workers
) -> tuple[Path, bool]:
    """Fill a run folder, resuming if need be. Returns it, and whether it was finished already."""
    _refuse_unused(job)
    job = suited(job, recording)
    targets, caveats = named_targets(job.target)
    plan = _plan(recording, job, targets)
    identity = identify("target", job, plan.digest() + digest_of(targets) + waveform_digest(job))
    if out and is_finished(out, identity):
        return out, True
    noise = survey_noise(recording, plan.wanted or None)
    families = prepare_families(job, noise) if job.target.limits and noise.spectra else []
    fill = partial(_fill, plan, job, targets, noise, families, caveats)
    return fill_folder(out, identity, job, workers, fill)


def _refuse_unused(job: Job) -> None:
    if job.search.method != "coherent":
        raise InputError("search.method: target needs the method `coherent`")
    if job.background.run:
        raise InputError("background.run: target makes its own background; leave it empty")
    if job.efficiency.table and job.target.limits:
        raise InputError("efficiency.table: limits are set with efficiency.signals; leave it empty")
    if job.batch.each:
        raise InputError("batch.each: target takes its inputs as one recording; leave it false")


def _plan(recording: Recording, job: Job, targets: Sequence[Target]) -> Plan:
    """The times near the targets that enough captors cover. There may be none."""
    plan = make_plan(recording, job.batch, 1)
    least = max(job.batch.min_captors or 2, 2)
    left_out = dict(plan.left_out)
    covered = []
    for network, times in plan.networks().items():
        if len(network) >= least:
            covered.append(times)
        else:
            left_out[f"only {' and '.join(network)} on"] = times
    usable = union(covered)
    windows = Segments(each.window for each in targets if Segments([each.window]) & usable)
    near = windows.padded(max(job.target.off_source, LEAST_REACH))
    if far := usable - near:
        left_out[FAR_AWAY] = far
    return replace(plan, wanted=usable & near, left_out=left_out, min_captors=least)


def _fill(
    plan: Plan,
    job: Job,
    targets: list[Target],
    noise: Noise,
    families: list[Family],
    caveats: list[str],
    workers: Workers,
) -> Coverage:
    folder = workers.folder
    captors = plan.recording.captors
    pipeline = lowered(job.pipeline) if any(each.place for each in targets) else job.pipeline
    # Windows are laid end to end along a stretch, so it may have no holes.
    searched = search_chunks(plan, plan.divide(job.search_chunk), pipeline, workers, longest_hole=0)
    coverage = account_for(searched, may_be_empty=True)
    passes = Passes(searched, searched.glitches(), workers, coverage.failures)
    stretches = passes.stretches()
    observations = search_windows(targets, stretches, passes)
    tallies = judge_windows(observations, stretches, job.target.off_source, passes)
    bursts, rows = tabulate(observations, tallies, captors, coverage, job.significance.fdr)
    bursts["injection"] = injected(plan.recording, bursts)
    estimates = follow_up(searched, bursts, workers, coverage.failures) if len(bursts) else ()
    outputs.write_bursts(folder, bursts, estimates)
    limits = set_limits(observations, families, job, passes)

    write_targets(folder, rows, limits)
    write_glitches(folder, passes.glitches)
    views = target_views(rows, searched)
    outputs.write_details(folder, Assessment(bursts, {}, []), noise, None, views)
    witnessed = summarise(searched.plan)
    write_shares(folder, witnessed.shares)
    caveats = [*caveats, *input_caveats(plan, job, coverage), *witnessed.caveats]
    caveats += target_caveats(rows, limits, families, captors)
    outputs.write_summary(folder, captors, job.significance.fdr, caveats, coverage)
    return coverage
