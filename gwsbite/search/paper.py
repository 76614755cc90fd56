"""The paper's search: what survives the levelwise denoiser, ranked by its energy."""

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray, Table
from gwsbite.search.results import candidate_type
from gwsbite.search.stretch import Stretch
from gwsbite.smoothing.denoiser import DenoiseSettings, denoise_captors

BIN = 64
"""Samples whose energy is summed. A burst is a run of such bins."""
FAINTEST = 4.0
"""The energy of a bin that is part of a burst, in units of the noise's variance."""


def search_as_in_paper(
    stretch: Stretch, settings: DenoiseSettings
) -> tuple[Table, IntArray, IntArray]:
    """Candidates, and for each its slide and the captor in whose time it is given."""
    data = stretch.samples[:, stretch.first : stretch.first + stretch.size].astype(np.float64)
    tables = []
    for offsets in stretch.offsets:
        slid = np.array([np.roll(row, -offset) for row, offset in zip(data, offsets, strict=True)])
        tables.append(_bursts(denoise_captors(slid, settings).signal, stretch))
    slides = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    return np.concatenate(tables), slides, np.zeros_like(slides)


def _bursts(estimate: FloatArray, stretch: Stretch) -> Table:
    energies = np.add.reduceat((estimate**2).sum(axis=0), np.arange(0, stretch.size, BIN))
    runs = np.flatnonzero(np.diff(energies > FAINTEST, prepend=False, append=False)).reshape(-1, 2)
    rate, table = stretch.grid.rate, np.zeros(len(runs), candidate_type(len(estimate)))
    start = stretch.grid.start + stretch.first / rate
    for row, (first, last) in zip(table, runs * BIN, strict=True):
        burst = estimate[:, first:last]
        power = burst**2
        row["rank"], row["snr"], row["snrs"] = (
            power.sum(),
            np.sqrt(power.sum()),
            np.sqrt(power.sum(axis=1)),
        )
        row["time"] = start + (first + power.sum(axis=0).argmax()) / rate
        row["tstart"], row["tend"] = start + first / rate, start + (first + burst.shape[1]) / rate
        size = max(burst.shape[1], 8 * BIN)
        running = (np.abs(np.fft.rfft(burst, size)) ** 2).sum(axis=0).cumsum()
        bins = np.searchsorted(running, running[-1] * np.array([0.05, 0.5, 0.95]))
        row["fstart"], row["frequency"], row["fend"] = bins * rate / size
    return table
