"""The paper's search: what survives the levelwise denoiser, ranked by its energy."""

import numpy as np

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.data.series import true_runs
from gwsbite.search.glitches.transients import TRANSIENT
from gwsbite.search.ranking.clustering import distinct
from gwsbite.search.records import SlideTask, StretchResult
from gwsbite.search.results import blank_candidates
from gwsbite.search.settings import Pipeline
from gwsbite.search.significance.schedule import slide_offsets
from gwsbite.search.significance.slides import slid_rows
from gwsbite.search.stretch import OVERHANG, Stretch
from gwsbite.smoothing.denoiser import DenoiseSettings, denoise_captors
from gwsbite.smoothing.filtering import Grid

BIN = 64
"""Samples whose energy is summed. A burst is a run of such bins."""
EDGE = 2
"""Bins at each end that no burst may touch."""
ENERGY_PER_RANK = 8.0
"""Chosen so that Gaussian noise exceeds a rank r at no more than about exp(−r) Hz."""
FAINTEST = 4.0
"""The energy of a bin that is part of a burst, in units of the noise's variance."""
TIME_SHARES = np.array([0.01, 0.99])
"""The shares of a burst's energy that come before its start and its end."""
BAND_SHARES = np.array([0.05, 0.5, 0.95])
"""The shares that lie below its lowest, middle and highest frequency."""
FEWEST_POINTS = 8 * BIN
"""In the transform that gives its band."""


def search_as_in_paper(stretch: Stretch, pipeline: Pipeline) -> StretchResult:
    """The real candidates. This method learns no glitches, so it has no transients."""
    span = _with_overhang(stretch)
    candidates = _bursts(stretch.samples[:, span], span.start, stretch.ring.grid, pipeline.denoise)
    transients = [np.zeros(0, TRANSIENT) for _ in stretch.network]
    return StretchResult.of(stretch, candidates, transients)


def slide_as_in_paper(stretch: Stretch, task: SlideTask, pipeline: Pipeline) -> Table:
    """The slid candidates, from denoising each slide in full."""
    grid, first, size = stretch.ring
    core = stretch.samples[:, first : first + size]
    start = stretch.ring.start
    # As in the real data, the ends at which no burst is sought lie in the overhang.
    span = _with_overhang(stretch)
    slid = stretch.samples.copy()
    tables = []
    for offsets in slide_offsets(stretch.ring, len(core), task.own.slides, pipeline):
        for q, offset in enumerate(offsets):
            slid[q, first : first + size] = np.roll(core[q], -offset)
        found = _bursts(slid[:, span], span.start, grid, pipeline.denoise)
        inside = stretch.ring.beyond((found["time"] - grid.start) * grid.rate) < 0
        found = found[inside]
        found = found[distinct(found["rank"], found["since"], found["until"])]
        elapsed = found["time"][:, None] - start + offsets / grid.rate
        times = start + elapsed % (size / grid.rate)
        once = np.ones(len(found))
        tables.append(slid_rows(found, times, once, once, task.own))
    return np.concatenate(tables)


def _with_overhang(stretch: Stretch) -> slice:
    """The stretch's samples, and those beside it that hold data."""
    grid, first, size = stretch.ring
    reach = round(OVERHANG * grid.rate)
    around = stretch.samples[:, first - reach : first + size + reach]
    present = np.flatnonzero(around.any(axis=0)) + first - reach
    return slice(present.min(initial=first), present.max(initial=first) + 1)


def _bursts(data: FloatArray, offset: int, grid: Grid, settings: DenoiseSettings) -> Table:
    """The candidates in (captors, samples) data that start at sample `offset` of the grid."""
    estimate = denoise_captors(data.astype(np.float64), settings).signal
    loud = np.add.reduceat((estimate**2).sum(axis=0), np.arange(0, data.shape[1], BIN)) > FAINTEST
    runs = true_runs(loud)
    # The transform joins the two ends, and the step between them is no burst.
    runs = runs[(runs[:, 0] > EDGE) & (runs[:, 1] < len(loud) - EDGE)]
    table = blank_candidates(len(runs), len(estimate))
    for row, (first, last) in zip(table, runs * BIN, strict=True):
        start = grid.start + (offset + first) / grid.rate
        _describe(row, estimate[:, first:last], start, grid.rate)
    return table


def _describe(row: np.void, burst: FloatArray, start: float, rate: float) -> None:
    energies = (burst**2).sum(axis=1)
    row["rank"] = row["signal_odds"] = row["tile_odds"] = energies.sum() / ENERGY_PER_RANK
    row["snr"] = np.sqrt(energies.sum())
    row["snrs"] = np.sqrt(energies)

    power = (burst**2).sum(axis=0)
    rise, fall = np.searchsorted(power.cumsum(), power.sum() * TIME_SHARES)
    row["time"] = start + power.argmax() / rate
    row["tstart"] = row["since"] = start + rise / rate
    row["tend"] = row["until"] = start + (fall + 1) / rate

    points = max(burst.shape[1], FEWEST_POINTS)
    spectrum = (np.abs(np.fft.rfft(burst, points)) ** 2).sum(axis=0)
    bins = np.searchsorted(spectrum.cumsum(), spectrum.sum() * BAND_SHARES)
    row["fstart"], row["frequency"], row["fend"] = bins * rate / points
