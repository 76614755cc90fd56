"""Atoms: one Gaussian wave packet, fitted in time, frequency, length and sweep; or one blip."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.model import Model
from gwsbite.search.transforms.spectrograms import (
    OVERLAP,
    Spectrograms,
    above,
    spectrogram,
)
from gwsbite.search.triggers.blips import blip_waveforms, fit_blips, may_be_blips
from gwsbite.search.triggers.odds import densities, least_energies, weigh
from gwsbite.search.triggers.packets import PACKET, fit_packets, packet_waveforms
from gwsbite.search.triggers.tiles import Band, Tiles, blank, unbeaten

HANN_WIDTH = 0.2
"""The Gaussian most like a Hann window has this standard deviation, in window lengths."""


class Atoms(NamedTuple):
    """Tables of PACKET and of BLIP."""

    packets: Table
    blips: Table


def find_atoms(samples: FloatArray, maps: Spectrograms, band: Band, model: Model) -> Table:
    """A PACKET, fitted at each peak of the spectrograms."""
    packets = _first_guesses(maps, band, model)
    packets = packets.take(unbeaten(packet_tiles(packets, band, model)))
    packets = fit_packets(samples, packets, band, model)
    table = packet_tiles(packets, band, model)
    loud = np.flatnonzero(table["signal_odds"] > model.effort.trigger_odds)
    return packets.take(loud[unbeaten(table.take(loud))])


def fit_atoms(
    samples: FloatArray, packets: Table, sensitivity: FloatArray, band: Band, model: Model
) -> Atoms:
    """A blip takes the place of each loud packet that it outdoes."""
    tiles = packet_tiles(packets, band, model)
    odds = tiles["signal_odds"]
    brief = may_be_blips(packets, tiles["tend"] - tiles["tstart"], sensitivity, len(samples))
    rows = np.flatnonzero(brief & (odds > model.effort.refined_odds))
    blips = fit_blips(samples, packets[rows], sensitivity)
    better = packet_tiles(blips, band, model)["signal_odds"] > odds[rows]
    return Atoms(np.delete(packets, rows[better]), blips[better])


def draw_atoms(atoms: Atoms, sensitivity: FloatArray, band: Band, model: Model) -> list[Tiles]:
    packets, blips = atoms
    of_blips = packet_tiles(blips, band, model)
    of_blips["first"] = blips["middle"] - blips["reach"]
    return [
        Tiles(
            packet_tiles(packets, band, model),
            packet_waveforms(packets, model.geometry.packet_reach),
        ),
        Tiles(of_blips, blip_waveforms(blips, sensitivity)),
    ]


def _first_guesses(maps: Spectrograms, band: Band, model: Model) -> Table:
    """A packet at each local maximum that may become a trigger."""
    found = [
        _peaks(spectrogram(maps, grid), *_thresholds(length, band, model))
        for grid, length in enumerate(maps.windows)
    ]
    lengths, bins, frames, powers = np.concatenate(found).reshape(-1, 4).T
    packets = np.zeros(len(powers), PACKET)
    packets["time"] = (frames / OVERLAP + 0.5) * lengths
    packets["omega"] = 2 * np.pi * bins / lengths
    packets["width"] = HANN_WIDTH * lengths
    packets["energy"] = powers
    return packets


@lru_cache(maxsize=64)
def _thresholds(length: int, band: Band, model: Model) -> tuple[int, FloatArray]:
    """A window's first bin in the band, and the power that a peak needs in each from there on."""
    first_bin = max(math.ceil(band.low * length), 1)
    bins = np.arange(first_bin, min(int(band.high * length) + 1, length // 2))
    log_shares = _log_shares(bins / length, HANN_WIDTH * length, band, model)
    least_odds = model.effort.trigger_odds - model.effort.atom_slack
    return first_bin, least_energies(least_odds, 1, log_shares, model.signals)


def packet_of(tiles: Table, model: Model) -> Table:
    """A PACKET with each tile's time, frequency and bandwidth."""
    packets = np.zeros(len(tiles), PACKET)
    packets["time"] = tiles["time"]
    packets["omega"] = 2 * np.pi * tiles["frequency"]
    widths = model.geometry.packet_extent / (np.pi * (tiles["fend"] - tiles["fstart"]))
    packets["width"] = np.maximum(widths, model.geometry.fewest_radians / packets["omega"])
    return packets


def packet_tiles(packets: Table, band: Band, model: Model) -> Table:
    """For a table of PACKET or of BLIP."""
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

    log_shares = _log_shares(frequency, width, band, model)
    log_shares -= model.signals.sweep_cost * (packets["sweep"] != 0)
    table["log_signal_share"] = log_shares
    table["log_glitch_share"] = log_shares - math.log(model.signals.atom_share)
    weigh(table, model.signals)
    return table


def _log_shares(
    frequency: FloatArray, width: FloatArray | float, band: Band, model: Model
) -> FloatArray:
    """A packet's share of signals: their density, times the volume that the fit leaves open."""
    signals = model.signals
    quality = 2 * np.pi * frequency * width
    per_log_width = signals.share_per_log_width / (1 + quality / signals.high_quality)
    density = signals.atom_share * densities(frequency, band) * per_log_width
    return np.log(density * model.geometry.packet_volume)


@compiled
def _peaks(power: FloatArray, first_bin: int, least: FloatArray) -> FloatArray:
    """The window, bin, frame and power of each local maximum above its bin's `least`."""
    bins, frames = power.shape
    found = []
    for k in range(first_bin, first_bin + len(least)):
        for i in above(power[k], least[k - first_bin]):
            is_peak = i > 0
            for near_bin in range(k - 1, min(k + 2, bins)):
                for near_frame in range(i - 1, min(i + 2, frames)):
                    is_peak &= power[k, i] >= power[near_bin, near_frame]
            if is_peak:
                found.append(float(2 * bins))
                found.append(float(k))
                found.append(float(i))
                found.append(np.float64(power[k, i]))
    return np.array(found)
