"""The paper's waveforms: the levelwise denoiser's estimate, cut out around each burst."""

from collections.abc import Mapping

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.data import Series
from gwsbite.search.conditioning import NoiseModels, whiten_as_in_paper
from gwsbite.search.settings import Pipeline
from gwsbite.search.waveforms.estimate import Estimate, Waveform
from gwsbite.search.waveforms.levels import level_rows
from gwsbite.search.waveforms.measures import measure
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.strain import smooth
from gwsbite.smoothing.whitening import WhitenSettings

AROUND = 0.25
"""Seconds of waveform on each side of a burst."""
NO_SKY = "the paper's method finds no direction"


def estimate_as_in_paper(
    series: Mapping[str, Series],
    bursts: Table,
    pipeline: Pipeline,
    noise: NoiseModels | None = None,
) -> list[Estimate]:
    """Denoise the whole chunk, and cut out each burst."""
    whitened = whiten_as_in_paper(series, pipeline, noise)
    data = {
        name: Series(np.where(c.grid.mask(c.valid), c.samples, np.nan), *c.grid[:2])
        for name, c in whitened.items()
    }
    smoothed = smooth(data, WhitenSettings(enabled=False), pipeline.denoise)
    strains = smooth(series, pipeline.whiten, pipeline.denoise).estimates
    kinds = data, smoothed.estimates, strains
    table = level_rows(smoothed.levels, next(iter(data.values())).rate)
    results = []
    for burst in bursts:
        waveforms = {
            name: Waveform(*(_around(burst, each[name]) for each in kinds))
            for name in whitened
            if np.isfinite(burst[f"snr_{name}"])
        }
        results.append(Estimate(waveforms, table, measure(waveforms.values()), no_sky=NO_SKY))
    return results


def _around(burst: np.void, series: Series) -> Series:
    span = Grid.of(series).span(burst["tstart"] - AROUND, burst["tend"] + AROUND)
    return Series(
        np.nan_to_num(series.samples[span]), series.start + span.start / series.rate, series.rate
    )
