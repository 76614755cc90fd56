"""Chirps: broadband pulses that are dispersed as an inspiral is."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.model import Model
from gwsbite.search.model.beliefs import SignalPrior
from gwsbite.search.model.odds import SECOND, energy_for, signal_odds
from gwsbite.search.transforms.lanes import LANES, Plan, plan, transform, workspace
from gwsbite.search.triggers.inspirals import LOWEST, WIDTH, chirp_masses, inspirals
from gwsbite.search.triggers.tiles import Band, Tiles, blank, clear_of_ends, unbeaten
from gwsbite.smoothing.filtering import window
from gwsbite.smoothing.spectrum import Spectrum

TILES_PER_BLOCK = 3
"""A block of samples is transformed at a time. It is as long as this many of the longest tile."""
POINTS = 2048
"""The bins of a block that span the chirps' band."""
AFTER = 1 / 32
"""The share of the longest tile that follows a chirp's merger."""
FIRST_LAG = int(POINTS * (1 - AFTER) / TILES_PER_BLOCK)
LAGS = POINTS * (TILES_PER_BLOCK - 1) // TILES_PER_BLOCK + 1
"""Of a block's POINTS lags, those at which a whole chirp lies inside it."""
FADE_IN = 0.2
"""A chirp that would be longer than a tile fades in over this share of it."""
LANDMARKS = np.array([0.02, 0.1, 0.5, 0.9], np.float32)
"""The shares of a chirp's energy that come before its onset, start, middle and end."""
PEAK = np.dtype([("chirp", "f8"), ("merger", "f8"), ("energy", "f8")])


class Bank(NamedTuple):
    """Chirps that merge at sample 0, at the POINTS bins of a block from `first_bin` on."""

    longest: int
    first_bin: int
    masses: FloatArray
    amplitudes: FloatArray
    spectra: ComplexArray
    leads: FloatArray
    """The samples by which each frequency comes before the merger."""

    @property
    def block(self) -> int:
        return TILES_PER_BLOCK * self.longest

    @property
    def after(self) -> int:
        return int(AFTER * self.longest)


def find_chirps(
    samples: FloatArray, rate: float, band: Band, noise: Spectrum, model: Model
) -> Tiles:
    """Correlate with each chirp of the bank, as this captor's noise would shape it."""
    if not (band.low * rate < 2 * LOWEST and band.high * rate > WIDTH / 2):
        return Tiles(blank(0), [])
    bank = _bank(rate, band.longest, model.signals)
    frequencies = (bank.first_bin + np.arange(POINTS)) / bank.block
    inside = (band.low < frequencies) & (frequencies < band.high)
    weight = inside / noise.asd(frequencies * rate)
    weight = (weight / weight.max()).astype(np.float32)
    power = (bank.amplitudes * weight) ** 2
    spectra = bank.spectra * (weight / np.sqrt(power.sum(axis=1, keepdims=True)))
    shapes = _shapes(bank, power, model)

    peaks = _correlate(samples, bank, spectra, _least_energies(shapes, model))
    table = shapes[peaks["chirp"].astype(int)]
    for column in ("time", "tstart", "tend"):
        table[column] += peaks["merger"]
    table["first"] += peaks["merger"].astype(int)
    table["energy"] = peaks["energy"]
    _weigh(table, model.signals)
    table = clear_of_ends(table, len(samples), band)
    table = table[unbeaten(table)]
    waveforms = _waveforms(bank, spectra, shapes)
    return Tiles(table, [waveforms[k] for k in table["chirp"]])


@lru_cache(maxsize=4)
def _bank(rate: float, longest: int, signals: SignalPrior) -> Bank:
    first_bin = TILES_PER_BLOCK * round(LOWEST / rate * longest)
    masses = chirp_masses(signals.lightest_chirp, signals.heaviest_chirp)
    hertz = (first_bin + np.arange(POINTS)) * rate / (TILES_PER_BLOCK * longest)
    phase, amplitude, leads = inspirals(hertz, masses)
    leads *= rate
    amplitude *= np.clip((1 - leads / (longest * (1 - 2 * AFTER))) / FADE_IN, 0, 1)
    spectra = amplitude * np.exp(-1j * phase)
    return Bank(
        longest,
        first_bin,
        masses,
        amplitude.astype(np.float32),
        spectra.astype(np.complex64),
        leads,
    )


def _shapes(bank: Bank, power: FloatArray, model: Model) -> Table:
    """Each chirp as a tile that merges at sample 0."""
    running = np.cumsum(power, axis=1)
    bins = np.array([np.searchsorted(row, row[-1] * LANDMARKS) for row in running])
    onset, tstart, _, tend = -np.take_along_axis(bank.leads, bins, axis=1).T
    _, fstart, frequency, fend = (bank.first_bin + bins.T) / bank.block
    bandwidth = fend - fstart

    table = blank(len(bank.masses))
    table["chirp"] = np.arange(len(table))
    table["first"] = np.maximum(onset - bank.after, bank.after - bank.longest)
    table["time"] = tend
    table["tstart"] = tstart - 0.5 / bandwidth
    table["tend"] = tend + 0.5 / bandwidth
    table["frequency"] = frequency
    table["fstart"] = fstart
    table["fend"] = fend

    # Each factor in mass is as likely as the next.
    log_masses = np.log(bank.masses)
    share_of_masses = np.abs(np.gradient(log_masses)) / np.ptp(log_masses)
    share_of_second = model.geometry.chirp_timing / bandwidth / SECOND
    share = share_of_masses * share_of_second
    # Glitches are compact: the longer the track, the fewer follow it.
    rarity = np.clip((tend - tstart) * bandwidth, 1, model.glitches.long_track_rarity)
    table["log_signal_share"] = np.log(share * model.signals.chirp_share)
    table["log_glitch_share"] = np.log(share / rarity)
    return table


def _waveforms(bank: Bank, spectra: ComplexArray, shapes: Table) -> list[ComplexArray]:
    # Every third bin of a block makes a series as long as the longest tile.
    thinned = spectra[:, ::TILES_PER_BLOCK]
    coarse = np.zeros((len(spectra), bank.longest), np.complex64)
    coarse[:, bank.first_bin // TILES_PER_BLOCK :][:, : thinned.shape[1]] = thinned
    series = np.roll(fft.ifft(coarse, overwrite_x=True), -bank.after, axis=1)
    return [row[first - bank.after :] for row, first in zip(series, shapes["first"], strict=True)]


@compiled
def _least_energies(shapes: Table, model: Model) -> FloatArray:
    """What each chirp needs to be a trigger."""
    least = np.empty(len(shapes), np.float32)
    for k, shape in enumerate(shapes):
        least[k] = energy_for(
            model.effort.trigger_odds, 1.0, shape["log_signal_share"], model.signals
        )
    return least


def _correlate(samples: FloatArray, bank: Bank, spectra: ComplexArray, least: FloatArray) -> Table:
    """Rows of PEAK, wherever a chirp has its `least` energy."""
    blocks = sliding_window_view(window(samples, 0, len(samples) + bank.block), bank.block)
    blocks = blocks[: len(samples) - bank.longest : bank.block - bank.longest]
    data = fft.rfft(blocks)[:, bank.first_bin : bank.first_bin + POINTS]
    lanes = spectra.reshape(-1, LANES, POINTS).transpose(0, 2, 1) / np.float32(
        math.sqrt(bank.block)
    )
    filters = np.ascontiguousarray(np.concatenate([lanes.real, lanes.imag], axis=2))
    return _peaks(data.copy(), filters, least.reshape(-1, LANES), plan(POINTS), bank.longest).view(
        PEAK
    )


@compiled
def _peaks(
    data: ComplexArray, filters: FloatArray, least: FloatArray, steps: Plan, longest: int
) -> FloatArray:
    """At each loud moment, the fields of a PEAK for the best of each LANES chirps, end to end."""
    space = workspace(POINTS)
    step = (TILES_PER_BLOCK - 1) * longest
    samples_per_lag = TILES_PER_BLOCK * longest // POINTS
    found = []
    for block, group in np.ndindex(len(data), len(filters)):
        limits = least[group]
        _multiply(data[block], filters[group], space[0])
        z = transform(space, steps.roots)
        for lag in range(FIRST_LAG, FIRST_LAG + LAGS):
            row = np.uint64(steps.rows[lag])
            loud = False
            for i in range(LANES):
                loud |= z[row, i] * z[row, i] + z[row, i + LANES] * z[row, i + LANES] > limits[i]
            if loud:
                energies = z[row, :LANES] ** 2 + z[row, LANES:] ** 2
                best = (energies - limits).argmax()
                merger = block * step + lag * samples_per_lag
                found.extend([float(group * LANES + best), float(merger), float(energies[best])])
    return np.array(found)


@compiled
def _multiply(data: ComplexArray, chirps: FloatArray, products: FloatArray) -> None:
    """The data's conjugate times each chirp. Its forward transform has the magnitudes wanted."""
    for k in range(POINTS):
        real = data[k].real
        imag = data[k].imag
        for i in range(LANES):
            chirp_real = chirps[k, i]
            chirp_imag = chirps[k, i + LANES]
            products[k, i] = real * chirp_real + imag * chirp_imag
            products[k, i + LANES] = real * chirp_imag - imag * chirp_real


@compiled
def _weigh(table: Table, signals: SignalPrior) -> None:
    for tile in table:
        tile["signal_odds"] = signal_odds(tile["energy"], 1.0, tile["log_signal_share"], signals)
