"""Fitting a loud chirp beyond the bank's law.

A real binary spins, has unequal masses and falls between the bank's chirps, so the bank holds only
part of its SNR. Two free terms of phase and a tilt of the spectrum win back most of the rest.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.search.model import Model
from gwsbite.search.triggers.chirps import AFTER, TILES_PER_BLOCK, Chirps, chirp_waveforms
from gwsbite.search.triggers.odds import weigh
from gwsbite.search.triggers.refining import Family, refine
from gwsbite.search.triggers.tiles import Tiles

PHASE_POWERS = (1, -5 / 3, -2 / 3)
"""Of the frequency: for the merger's time, for the chirp mass, and for the tails and the spins."""


class FittedChirps(NamedTuple):
    """Tiles, and how each differs from its chirp in the bank."""

    table: Table
    coefficients: FloatArray
    """(tiles, functions). They are zero for one that is the bank's own."""


def fit_chirps(samples: FloatArray, table: Table, chirps: Chirps, model: Model) -> FittedChirps:
    """A fit takes the place of each loud chirp that it outdoes by enough."""
    first_bin = chirps.first_bin // TILES_PER_BLOCK
    bins = chirps.spectra.shape[1]
    family = _family(first_bin, bins)
    coefficients = np.zeros((len(table), 1 + len(PHASE_POWERS)))
    after = int(AFTER * chirps.longest)
    mergers = table["first"] - chirps.shapes["first"][table["chirp"]]
    starts = mergers + after - chirps.longest
    rows = np.flatnonzero((table["signal_odds"] > model.effort.refined_odds) & (starts >= 0))
    windows = sliding_window_view(samples, chirps.longest)[starts[rows]]
    data = fft.rfft(np.roll(windows, after, axis=1), norm="ortho")[:, first_bin:][:, :bins]
    fitted = refine(data, chirps.spectra[table["chirp"][rows]], family, coefficients[rows])

    cost = model.signals.departure_cost
    energies = np.abs(fitted.matches) ** 2
    better = energies > table["energy"][rows] + cost
    rows = rows[better]
    coefficients[rows] = fitted.coefficients[better]
    table = table.copy()
    table["energy"][rows] = energies[better]
    table["log_signal_share"][rows] -= cost
    table["log_glitch_share"][rows] -= cost
    weigh(table, model.signals)
    return FittedChirps(table, coefficients)


def draw_chirps(fitted: FittedChirps, chirps: Chirps) -> Tiles:
    table, coefficients = fitted
    waveforms = [chirps.waveforms[k] for k in table["chirp"]]
    rows = np.flatnonzero(coefficients.any(axis=1))
    if not len(rows):
        return Tiles(table, waveforms)
    which = table["chirp"][rows]
    first_bin = chirps.first_bin // TILES_PER_BLOCK
    family = _family(first_bin, chirps.spectra.shape[1])
    spectra = family.spectra(chirps.spectra[which], coefficients[rows])
    own = chirp_waveforms(spectra, chirps.shapes[which], first_bin, chirps.longest)
    for row, waveform in zip(rows, own, strict=True):
        waveforms[row] = waveform
    return Tiles(table, waveforms)


@lru_cache(maxsize=4)
def _family(first_bin: int, bins: int) -> Family:
    return departures(first_bin + np.arange(bins))


def departures(frequencies: np.ndarray) -> Family:
    """How a chirp may differ from the bank's, at some positive frequencies in any unit."""
    ratios = frequencies / np.exp(np.log(frequencies).mean())
    return Family(np.log(ratios)[None], np.array([ratios**power for power in PHASE_POWERS]))
