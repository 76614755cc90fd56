"""Cleaning a recording of any length into a file.

The glitches of each chunk are found and stored. Then the input is copied, and each glitch is
subtracted from the copy whole, so that it does not matter where the seams are.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import h5py

from gwsbite._version import __version__
from gwsbite.data import ReadSettings, Recording, Segments, open_recording
from gwsbite.data.limits import MAX_SAMPLES
from gwsbite.data.segments import union
from gwsbite.errors import InputError
from gwsbite.jobs.clean.account import Account, Outcome, about_shifts, span_of
from gwsbite.jobs.clean.copying import copy_samples
from gwsbite.jobs.clean.finding import Found, find_in_chunks
from gwsbite.jobs.clean.protection import read_protected
from gwsbite.jobs.clean.tables import left_out_table, shares_table
from gwsbite.jobs.compute.compilers import compiling_on_spare_cores
from gwsbite.jobs.compute.failures import Lost, error_for, lost_files
from gwsbite.jobs.compute.workers import StoredResults, Workers
from gwsbite.jobs.config.job_file import job_text
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.config.slow import suited
from gwsbite.jobs.folder.files import atomic_hdf5, check_new
from gwsbite.jobs.folder.lock import locked
from gwsbite.jobs.folder.series_file import SeriesFile, grids_of
from gwsbite.jobs.folder.store import ChunkStore
from gwsbite.jobs.passes.cautions import recording_caveats
from gwsbite.jobs.passes.witnessing import fit_witnesses, summarise
from gwsbite.jobs.plan import Plan, make_plan, nothing_to_do
from gwsbite.jobs.spans import Span, extent
from gwsbite.search.cleaning import for_cleaning
from gwsbite.search.searcher import Searcher
from gwsbite.smoothing.filtering import Grid

TABLES = ("glitches", "left_out", "witnesses")


def run_clean(recording: Recording, job: Job, path: Path, workers: Workers) -> Outcome:
    """Write each captor's samples, less its glitches and its witnessed noise, to a new file."""
    _check(recording, job)
    job = suited(job, recording)
    seeks = _seeks_glitches(recording, job)
    plan = make_plan(recording, job.batch, job.batch.min_captors if seeks else 1)
    grids = _checked_grids(recording, extent(span_of(plan)))
    protected, cautions = read_protected(job.clean, recording)
    check_new(path)
    cautions += [*plan.cautions, *about_shifts(recording, grids)]
    if seeks:
        cautions += recording_caveats(recording, plan.wanted, job.search.max_delay)
    else:
        cautions += recording.cautions
    with _work_folder(path) as folder:
        workers = workers.working_in(folder)
        fitted = fit_witnesses(replace(plan, wanted=_usable_in_any(plan)), workers)
        plan = replace(plan, fits=fitted.fits)
        account = Account(plan, protected, summarise(fitted))
        found = _find(account, job, workers) if seeks else ()
        with atomic_hdf5(path) as file:
            output = SeriesFile(file, grids)
            account.unwritten = copy_samples(plan, output, workers)
            _subtract(found, output)
            outcome = account.outcome(tuple(grids), job.pipeline, cautions)
            _describe(file, job, outcome)
            check_new(path)  # it may have been made meanwhile
        if not account.lost:
            ChunkStore(folder).clear()
    return outcome


def open_cleaned(path: Path, outcome: Outcome) -> Recording:
    """The file that was written, with its captors under the names that they had."""
    channels = tuple(name if "=" in name else f"{name}={name}" for name in outcome.captors)
    return open_recording(path, ReadSettings(channels=channels))


def _check(recording: Recording, job: Job) -> None:
    if job.batch.each:
        raise InputError("batch.each: clean writes one file; run it once for each recording")
    if taken := [name for name in recording.captors if name in TABLES or "/" in name]:
        raise InputError(f"a captor may not be called {taken[0]!r}; rename it with read.channels")


def _seeks_glitches(recording: Recording, job: Job) -> bool:
    witnessed = bool(recording.witnesses.captors)
    if job.clean.glitches is False and not witnessed:
        raise InputError("clean.glitches is false and there are no read.witnesses: nothing to do")
    by_default = len(recording.captors) > 1 or not witnessed
    seeks = by_default if job.clean.glitches is None else job.clean.glitches
    if seeks and job.search.method != "coherent":
        raise InputError(
            f"search.method is {job.search.method}, but clean tells glitches from signals "
            "by their coherence; set search.method=coherent"
        )
    return seeks


def _checked_grids(recording: Recording, span: Span) -> dict[str, Grid]:
    grids = grids_of(recording, span)
    for captor, grid in grids.items():
        if grid.size > MAX_SAMPLES:
            raise InputError(
                f"{captor} spans {grid.size:.3g} samples with its gaps, over the limit of "
                f"{MAX_SAMPLES:.3g} in one file; take less at once with batch.start and batch.end"
            )
    return grids


def _usable_in_any(plan: Plan) -> Segments:
    """A witness needs no second captor."""
    recording = plan.recording
    return span_of(plan) & union(
        recording.segments(name) - recording.failed(name) - plan.ruled_out.get(name, Segments())
        for name in recording.captors
    )


@contextmanager
def _work_folder(path: Path) -> Iterator[Path]:
    """A hidden folder beside the output. It stays only if it holds something to resume from."""
    folder = path.with_name(f".{path.name}.work")
    store = ChunkStore(folder)
    try:
        with locked(folder) as hold:
            try:
                yield folder
            finally:
                if not store:
                    store.clear()
                    hold.leave_no_trace = True
    finally:
        with suppress(OSError):
            folder.rmdir()


def _find(account: Account, job: Job, workers: Workers) -> StoredResults:
    """Make the first pass, and enter it in the account. It must have searched some time."""
    plan = account.plan
    spans = plan.divide(job.search_chunk)
    searcher = Searcher(for_cleaning(job.pipeline), plan.min_captors)
    with compiling_on_spare_cores(job.compute):
        found = find_in_chunks(plan, spans, searcher, account.protected, workers)
    for span, result in zip(spans, found, strict=True):
        account.add(span, result)
    if not account.searched_any():
        found.store.clear()
        if losses := [*lost_files(plan.recording), *account.lost.values()]:
            raise error_for(losses)
        raise nothing_to_do(plan.recording, account.reasons())
    return found


def _subtract(found: Iterable[Found | Lost], output: SeriesFile) -> None:
    for result in found:
        if not isinstance(result, Lost):
            for glitch in result.glitches:
                output.subtract(glitch.captor, glitch.strain)


def _describe(file: h5py.File, job: Job, outcome: Outcome) -> None:
    file.attrs.update(cleaned=True, version=__version__, job=job_text(job, "clean"))
    file.attrs["caveats"] = "\n".join(outcome.caveats)
    file["glitches"] = outcome.glitches
    file["left_out"] = left_out_table(outcome.left_out)
    if outcome.shares:
        file["witnesses"] = shares_table(outcome.shares)
