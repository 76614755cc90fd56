"""Each captor's own waveform, from SBITE's blocks across the captors once they are aligned."""

from collections.abc import Mapping

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.data import Series
from gwsbite.search.conditioning import NoiseModels, whiten_all
from gwsbite.search.settings import Pipeline
from gwsbite.search.waveforms.estimate import Estimate, Waveform
from gwsbite.search.waveforms.levels import level_rows
from gwsbite.search.waveforms.measures import measure
from gwsbite.smoothing.denoiser import denoise_captors
from gwsbite.smoothing.filtering import Grid, window
from gwsbite.smoothing.noise_levels import KnownNoise
from gwsbite.smoothing.noise_model import Whitened

FEWEST_AROUND = 128
"""Samples on each side of a burst."""
NO_SKY = "a search by coincidence finds no direction"


def estimate_coincidences(
    series: Mapping[str, Series],
    bursts: Table,
    pipeline: Pipeline,
    noise: NoiseModels | None = None,
) -> list[Estimate]:
    """A captor that missed a burst has its data, and an estimate of zero."""
    white = whiten_all(series, pipeline, noise)
    return [_estimate(burst, white, pipeline) for burst in bursts]


def _estimate(burst: np.void, white: Mapping[str, Whitened], pipeline: Pipeline) -> Estimate:
    data = {
        name: _around(burst, each, burst[f"delay_{name}"])
        for name, each in white.items()
        if np.isfinite(burst[f"snr_{name}"])
    }
    heard = [name for name in data if burst[f"snr_{name}"] > 0]
    aligned = np.array([data[name].samples for name in heard], np.float64)
    unit = np.ones((1, len(heard)))
    denoised = denoise_captors(aligned, pipeline.denoise, KnownNoise(unit, unit))
    estimates = dict(zip(heard, denoised.signal, strict=True))

    waveforms = {}
    for name, own in data.items():
        estimate = Series(estimates.get(name, np.zeros(len(own.samples))), own.start, own.rate)
        strain = white[name].noise.colour(estimate, Grid.of(own))
        waveforms[name] = Waveform(own, estimate, Series(strain, own.start, own.rate))
    columns = measure(waveforms.values())
    columns["frequency"] = columns.get("central_frequency", burst["frequency"])
    return Estimate(waveforms, level_rows(denoised.levels, own.rate), columns, no_sky=NO_SKY)


def _around(burst: np.void, captor: Whitened, delay: float) -> Series:
    grid = captor.grid
    extent = round((burst["tend"] - burst["tstart"]) * grid.rate)
    room = max(extent, FEWEST_AROUND)  # which covers any delay too
    first = grid.sample(burst["tstart"] + delay) - room
    samples = window(captor.samples, first, extent + 2 * room)
    return Series(samples, grid.start + first / grid.rate, grid.rate)
