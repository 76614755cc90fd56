"""Atoms: one Gaussian wave packet, fitted in time, frequency, length and rate of sweep."""

import math

import numpy as np

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.model import Model
from gwsbite.search.model.odds import energy_for, per_area, signal_odds
from gwsbite.search.transforms.spectrograms import (
    OVERLAP,
    Spectrograms,
    above,
    spectrogram,
)
from gwsbite.search.triggers.packets import PACKET, fit_packets, packet_waveforms
from gwsbite.search.triggers.tiles import Band, Tiles, blank, unbeaten

HANN_WIDTH = 0.2
"""The Gaussian most like a Hann window has this standard deviation, in window lengths."""


def find_atoms(samples: FloatArray, maps: Spectrograms, band: Band, model: Model) -> Tiles:
    """Fit a packet at each peak of the spectrograms."""
    peaks = [
        _peaks(spectrogram(maps, grid), length, band, model)
        for grid, length in enumerate(maps.windows)
    ]
    packets = np.concatenate(peaks).view(PACKET)
    packets = packets[unbeaten(_tiles(packets, band, model))]
    fit_packets(samples, packets, band, model)
    table = _tiles(packets, band, model)
    loud = np.flatnonzero(table["signal_odds"] > model.effort.trigger_odds)
    kept = loud[unbeaten(table[loud])]
    return Tiles(table[kept], packet_waveforms(packets[kept], model.geometry.packet_reach))


def _tiles(packets: Table, band: Band, model: Model) -> Table:
    time = packets["time"]
    width = packets["width"]
    frequency = packets["omega"] / (2 * np.pi)
    half_length = model.geometry.packet_extent * width
    half_band = model.geometry.packet_extent * np.hypot(1, packets["sweep"]) / (2 * np.pi * width)

    table = blank(len(packets))
    table["energy"] = packets["energy"]
    table["time"] = time
    table["tstart"] = time - half_length
    table["tend"] = time + half_length
    table["first"] = np.ceil(time - model.geometry.packet_reach * width)
    table["frequency"] = frequency
    table["fstart"] = np.maximum(frequency - half_band, band.low)
    table["fend"] = np.minimum(frequency + half_band, band.high)
    _weigh(table, packets, band, model)
    return table


@compiled
def _weigh(table: Table, packets: Table, band: Band, model: Model) -> None:
    for i in range(len(table)):
        tile = table[i]
        log_share = _log_share(tile["frequency"], packets[i]["width"], band, model)
        if packets[i]["sweep"]:
            log_share -= model.signals.sweep_cost
        tile["log_signal_share"] = log_share
        tile["log_glitch_share"] = log_share - math.log(model.signals.atom_share)
        tile["signal_odds"] = signal_odds(tile["energy"], 1.0, log_share, model.signals)


@compiled
def _log_share(frequency: float, width: float, band: Band, model: Model) -> float:
    """A packet's share of signals: their density, times the volume that the fit leaves open."""
    signals = model.signals
    quality = 2 * math.pi * frequency * width
    per_log_width = signals.share_per_log_width / (1 + quality / signals.high_quality)
    density = signals.atom_share * per_area(frequency, band.low, band.high) * per_log_width
    return math.log(density * model.geometry.packet_volume)


@compiled
def _peaks(power: FloatArray, length: int, band: Band, model: Model) -> FloatArray:
    """The fields of a Packet for each local maximum that may become a trigger, end to end."""
    width = HANN_WIDTH * length
    least_odds = model.effort.trigger_odds - model.effort.atom_slack
    first_bin = max(math.ceil(band.low * length), 1)
    end_bin = min(int(band.high * length) + 1, len(power))
    found = []
    for k in range(first_bin, end_bin):
        log_share = _log_share(k / length, width, band, model)
        for i in above(power[k], energy_for(least_odds, 1.0, log_share, model.signals)):
            if i and power[k, i] >= power[k - 1 : k + 2, i - 1 : i + 2].max():
                time = (i / OVERLAP + 0.5) * length
                found.extend([time, 2 * math.pi * k / length, width, 0.0, float(power[k, i])])
    return np.array(found)
