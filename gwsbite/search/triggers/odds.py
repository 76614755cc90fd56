"""The model's odds, for whole arrays of tiles."""

import numpy as np

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.model.beliefs import SignalPrior
from gwsbite.search.model.odds import energy_for, per_area, signal_odds
from gwsbite.search.triggers.tiles import Band


def densities(frequencies: FloatArray, band: Band) -> FloatArray:
    """A burst's density in time and frequency, at each frequency."""
    values = np.array(frequencies, float)
    _to_densities(values, band.low, band.high)
    return values


def least_energies(
    odds: float, freedom: float, log_shares: FloatArray, signals: SignalPrior
) -> FloatArray:
    """The energy at which a tile of each share has these signal odds."""
    values = np.array(log_shares, float)
    _to_energies(values, float(odds), float(freedom), signals)
    return values


@compiled
def weigh(table: Table, signals: SignalPrior) -> None:
    """Fill in the signal odds, from each tile's energy, freedom and share."""
    for tile in table:
        share = tile["log_signal_share"]
        tile["signal_odds"] = signal_odds(tile["energy"], tile["freedom"], share, signals)


@compiled
def _to_densities(values: FloatArray, low: float, high: float) -> None:
    for i in range(len(values)):
        values[i] = per_area(values[i], low, high)


@compiled
def _to_energies(values: FloatArray, odds: float, freedom: float, signals: SignalPrior) -> None:
    for i in range(len(values)):
        values[i] = energy_for(odds, freedom, values[i], signals)
