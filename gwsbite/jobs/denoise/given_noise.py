"""What a job's `denoise.noise` says, as the noise levels of each captor."""

import logging
import math

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data import Recording, Segments, open_recording
from gwsbite.errors import InputError
from gwsbite.jobs.config.settings import Job
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.noise_levels import (
    SHORTEST_STRETCH,
    SILENT_STRETCH,
    KnownNoise,
    NoiseStretch,
    noise_of_stretch,
)
from gwsbite.smoothing.strain import NamedNoise

MOST_SAMPLES = 2**21
"""Read from each captor's stretch of noise. More would not make its levels any better known."""
SAME_RATE = 1e-3
"""The rate of that stretch may differ from the input's by this share."""

logger = logging.getLogger(__name__)


def without_whitening(job: Job) -> Job:
    """Whitening removes all that is steady or slow, and any noise but "levels" means to keep it."""
    if job.denoise.noise == "levels" or not job.whiten.enabled:
        return job
    if "enabled" in job.whiten.model_fields_set:
        raise InputError(
            "whiten.enabled is true, but denoise.noise describes the data as they are, and "
            "whitening would remove what it is meant to keep; set whiten.enabled=false"
        )
    if unused := sorted(job.whiten.model_fields_set):
        logger.warning("denoise.noise turns whitening off, so whiten.%s is not used", unused[0])
    return job.model_copy(update={"whiten": job.whiten.model_copy(update={"enabled": False})})


def given_noise(job: Job, recording: Recording) -> NamedNoise:
    """The job's word for the noise, or else what is known of each captor's."""
    noise = job.denoise.noise
    if isinstance(noise, str):
        return noise
    if isinstance(noise, NoiseStretch):
        return _measured(noise, job, recording)
    sigmas = _by_captor(noise, recording.captors)
    return {name: KnownNoise.white(np.array([sigma])) for name, sigma in sigmas.items()}


def _by_captor(
    sigmas: float | tuple[float, ...] | dict[str, float], captors: tuple[str, ...]
) -> dict[str, float]:
    if isinstance(sigmas, tuple) and len(sigmas) == len(captors):
        return dict(zip(captors, sigmas, strict=True))
    if isinstance(sigmas, dict) and set(sigmas) >= set(captors):
        return sigmas
    if isinstance(sigmas, tuple | dict):
        raise InputError(f"denoise.noise: give one σ for each of {', '.join(captors)}")
    return dict.fromkeys(captors, sigmas)


def _measured(stretch: NoiseStretch, job: Job, recording: Recording) -> dict[str, KnownNoise]:
    quiet = recording if stretch.path is None else open_recording([stretch.path], job.read)
    where = f"denoise.noise: {stretch.path or 'the input'}"
    # A lone captor is often named after its file, and there is no other to mistake it for.
    both_lone = len(quiet.captors) == len(recording.captors) == 1
    noises = {}
    for name in recording.captors:
        twin = quiet.captors[0] if both_lone else name
        if twin not in quiet.captors:
            raise InputError(f"{where} has no captor {name}, only {', '.join(quiet.captors)}")
        if not math.isclose(quiet.rate(twin), recording.rate(name), rel_tol=SAME_RATE):
            raise InputError(
                f"{where} has {name} at {quiet.rate(twin):g} Hz; "
                f"give noise at the input's {recording.rate(name):g} Hz"
            )
        samples = _longest_piece(quiet, twin, stretch)
        if len(samples) < SHORTEST_STRETCH:
            raise InputError(
                f"{where} has {len(samples)} valid samples of {name} in a row there, and "
                f"{SHORTEST_STRETCH} are needed; `gwsbite inspect` shows the times that it covers"
            )
        noises[name] = noise_of_stretch(samples[None], job.denoise.wavelet)
        if not noises[name].details.any():
            raise InputError(f"{where} holds no noise of {name} there: {SILENT_STRETCH}")
    return noises


def _longest_piece(recording: Recording, captor: str, stretch: NoiseStretch) -> FloatArray:
    start = -math.inf if stretch.start is None else stretch.start
    end = math.inf if stretch.end is None else stretch.end
    covered = recording.segments(captor) - recording.failed(captor)
    covered &= Segments([(start, max(start, end))])
    if not covered:
        return np.empty(0)
    start, end = max(covered, key=np.ptp)
    series = recording.read(start, min(end, start + MOST_SAMPLES / recording.rate(captor)))[captor]
    pieces = [series.samples[Grid.of(series).span(*piece)] for piece in series.valid()]
    return max(pieces, key=len, default=np.empty(0))
