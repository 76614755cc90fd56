"""Denoising a recording of any length into a file, chunk by chunk."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from gwsbite._version import __version__
from gwsbite.core.arrays import Table
from gwsbite.data import Recording, Segments, Series
from gwsbite.errors import InputError
from gwsbite.jobs.compute.failures import Lost, error_for, lost_files
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.config.job_file import job_text
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.config.slow import suited
from gwsbite.jobs.denoise.given_noise import given_noise, without_whitening
from gwsbite.jobs.denoise.overview import Overview
from gwsbite.jobs.folder.files import atomic_hdf5, check_new
from gwsbite.jobs.folder.results import Failure, failed_files
from gwsbite.jobs.folder.series_file import SeriesFile, grids_of
from gwsbite.jobs.folder.store import ChunkStore
from gwsbite.jobs.passes.witnessing import fit_witnesses, summarise
from gwsbite.jobs.plan import Chunk, Plan, make_plan, nothing_to_do
from gwsbite.jobs.spans import extent
from gwsbite.smoothing.denoiser import DenoiseSettings
from gwsbite.smoothing.strain import NamedNoise, View, hides_signal, smooth
from gwsbite.smoothing.whitening import WhitenSettings

FEWEST_SAMPLES = 2**19
"""In a chunk, so that slowly sampled data still have many wavelet levels."""
MOST_SAMPLES = 2**22
"""Over all captors. It is less than in a search, which lowers the rate first."""
OVERLAP_SAMPLES = 2**13
"""Read beyond each seam, besides the whitening filter's length."""
SHORTEST_NAMES = 64
"""Bytes in the column `captors` of the levels, unless the names need more."""

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """What there is to say and to draw, once the file is written."""

    levels: Table
    failures: list[Failure]
    overview: Overview
    """It holds outlines only if they were asked for."""
    lost_signal: bool
    """Whether a signal was probably taken for noise, in half of the chunks or more."""


@dataclass(frozen=True)
class _Part:
    """The result of one chunk."""

    estimates: dict[str, Series]
    levels: Table
    views: dict[str, View]
    lost_signal: bool


def run_denoise(
    recording: Recording, job: Job, path: Path, workers: Workers, outlines: bool = False
) -> Outcome:
    """Write each captor's estimate to a new HDF5 file, with the table `levels`."""
    _check(recording, job, path)
    job = suited(without_whitening(job), recording)
    noise = given_noise(job, recording)
    plan = make_plan(recording, job.batch, job.batch.min_captors or 1)
    workers = workers.working_in(path.parent)
    with TemporaryDirectory(prefix="gwsbite-") as scratch:
        plan = fit_witnesses(plan, workers, ChunkStore(Path(scratch)))
        for caution in (*recording.cautions, *plan.cautions, *summarise(plan).caveats):
            logger.warning("%s", caution)
        return _write(plan, job, noise, path, workers, outlines)


def _write(
    plan: Plan, job: Job, noise: NamedNoise, path: Path, workers: Workers, outlines: bool
) -> Outcome:
    recording = plan.recording
    rates = [recording.rate(name) for name in recording.captors]
    spans = plan.divide(max(job.batch.chunk, FEWEST_SAMPLES / min(rates)), MOST_SAMPLES)
    reach = job.whiten.segment + OVERLAP_SAMPLES / max(rates)
    work = partial(
        _denoise_one, whiten=job.whiten, denoise=job.denoise, noise=noise, views=outlines
    )
    tasks = ((span, partial(work, plan.chunk(span, reach))) for span in spans)

    failures = failed_files(recording)
    losses = lost_files(recording)
    overview = Overview(*extent(plan.wanted), recording.captors, job.whiten.enabled)
    levels = [level_table([], recording.captors)]
    suspect = []
    estimated: set[str] = set()
    with atomic_hdf5(path) as file:
        file.attrs.update(denoised=True, version=__version__, job=job_text(job, "denoise"))
        output = SeriesFile(file, grids_of(recording, extent(plan.wanted)))
        for span, part in workers.run("Denoising", tasks, len(spans)):
            if isinstance(part, Lost):
                failures.append(Failure(*span, part.cause))
                losses.append(part)
                continue
            wanted = Segments([span]) & plan.wanted
            for name, series in part.estimates.items():
                output.place(name, series, wanted)
                if name not in estimated and series.valid():
                    estimated.add(name)
            overview.add(part.views, wanted)
            levels.append(part.levels)
            suspect.append(part.lost_signal)
        table = np.concatenate(levels)
        if not len(table):
            raise error_for(losses) if losses else _nothing_denoised(plan, job)
        table = table[np.argsort(table["tstart"], kind="stable")]
        file["levels"] = table
    for name in sorted(set(recording.captors) - estimated):
        logger.warning("%r has no estimate: it is dead, or too short to whiten", name)
    return Outcome(table, failures, overview, lost_signal=2 * sum(suspect) >= len(suspect))


def _check(recording: Recording, job: Job, path: Path) -> None:
    check_new(path)
    if job.batch.each:
        raise InputError("batch.each: denoise writes one file; run it once for each recording")
    if "levels" in recording.captors:
        raise InputError("a captor may not be called 'levels'; rename it with read.channels")


def _nothing_denoised(plan: Plan, job: Job) -> InputError:
    reason = "missing"
    if job.whiten.enabled:
        reason += ", or too short to whiten, which denoise.noise=white does not need"
    return nothing_to_do(plan.recording, {reason: plan.wanted})


def _denoise_one(
    chunk: Chunk, whiten: WhitenSettings, denoise: DenoiseSettings, noise: NamedNoise, views: bool
) -> _Part:
    series = chunk.read()
    if not series:
        return _Part({}, level_table([], []), {}, lost_signal=False)
    smoothed = smooth(series, whiten, denoise, noise)
    span = extent(chunk.wanted)
    names = list(series)
    rows = [
        (*span, x.level, _joined(names, x.captors), x.threshold, x.nu, x.s, x.size, x.kept)
        for x in smoothed.levels
    ]
    lost_signal = noise == "levels" and denoise.threshold != 0 and hides_signal(series, denoise)
    levels = level_table(rows, names)
    return _Part(smoothed.estimates, levels, smoothed.views if views else {}, lost_signal)


def level_table(rows: list[tuple], captors: Sequence[str]) -> Table:
    width = max(SHORTEST_NAMES, len(" ".join(captors).encode()))
    place = [("tstart", "f8"), ("tend", "f8"), ("level", "i8"), ("captors", f"S{width}")]
    shrinkage = [("threshold", "f8"), ("nu", "f8"), ("s", "f8"), ("size", "i8"), ("kept", "i8")]
    return np.array(rows, place + shrinkage)


def _joined(names: list[str], rows: tuple[int, ...]) -> bytes:
    return " ".join(names[row] for row in rows).encode()
