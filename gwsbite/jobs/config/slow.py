"""Defaults for captors that are not a detector's: slow ones, and those searched by coincidence."""

import logging

from gwsbite.data import Recording
from gwsbite.jobs.config.settings import Job
from gwsbite.search.coincidence.peaks import SCALES_PER_STRETCH, longest_scale
from gwsbite.search.significance.schedule import shortest_step

SLOW = 256.0
"""Hz. Below this rate, the default lengths of time keep the samples that they have at it."""
LONGEST_SEGMENT = 1024.0
"""Seconds: the most that `whiten.segment` may be."""
LONGEST_CHUNK = 2.0**20
"""And `batch.chunk`."""
FMIN_SHARE = 1 / 128
"""The default `whiten.fmin`, as a share of a slow rate."""
LEAST_FMIN_SHARE = 1 / 4096
"""Of any rate, for a search by coincidence."""
STEADIER = 8.0
"""It follows the noise level this much more slowly, or long rumbles would pass for drift."""
NEIGHBOURS = 4
"""In a block of its waveforms, since a rumble's coefficients come in runs."""

Values = dict[str, dict[str, float]]
"""By section and key."""

logger = logging.getLogger(__name__)


def suited(job: Job, recording: Recording) -> Job:
    """The job, with the keys that it leaves open scaled to the rate of its fastest captor."""
    rate = max(map(recording.rate, recording.captors))
    factor = min(max(SLOW / rate, 1), LONGEST_SEGMENT / Job().whiten.segment)
    if job.search.method == "coincidence":
        values = _for_coincidence(job, rate, factor)
    elif rate < SLOW and job.whiten.enabled:
        values = _for_slow_captors(job, rate, factor)
    else:
        return job
    filled, told = _filled(job, values)
    if told:
        logger.info("For data at %g Hz, taking %s", rate, ", ".join(told))
    return filled


def _for_slow_captors(job: Job, rate: float, factor: float) -> Values:
    return {
        "whiten": {
            "fmin": rate * FMIN_SHARE,
            "segment": job.whiten.segment * factor,
            "drift": job.whiten.drift * factor,
        },
        "batch": {"chunk": job.batch.chunk * factor},
    }


def _for_coincidence(job: Job, rate: float, factor: float) -> Values:
    """The whole band, and chunks that hold the longest scale and all the slides."""
    values = _for_slow_captors(job, rate, factor)
    kept_rate = min(rate, 2 * (job.whiten.fmax or rate))
    values["whiten"]["fmin"] = max(min(kept_rate, SLOW) * FMIN_SHARE, kept_rate * LEAST_FMIN_SHARE)
    values["whiten"]["fmax"] = kept_rate / 2
    values["whiten"]["drift"] *= STEADIER
    values["denoise"] = {"neighbours": NEIGHBOURS}
    values["background"] = {"min_step": job.background.min_step * factor}
    pipeline = _filled(job, values)[0].pipeline
    for_slides = (pipeline.full_slides + 1) * shortest_step(pipeline)
    for_scales = 2 * SCALES_PER_STRETCH * longest_scale(pipeline)
    chunk = max(values["batch"]["chunk"], for_slides, for_scales)
    values["batch"]["chunk"] = min(chunk, LONGEST_CHUNK)
    return values


def _filled(job: Job, values: Values) -> tuple[Job, list[str]]:
    """The job with those of the values that it does not set itself, and these in words."""
    sections = {}
    told = []
    for name, own in values.items():
        section = getattr(job, name)
        unset = {key: value for key, value in own.items() if key not in section.model_fields_set}
        sections[name] = section.model_copy(update=unset)
        told += [f"{name}.{key}={value:.4g}" for key, value in unset.items()]
    return job.model_copy(update=sections), told
