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
from gwsbite.search.model.odds import SECOND
from gwsbite.search.transforms.lanes import LANES, Plan, plan, transform, workspace
from gwsbite.search.triggers.inspirals import LOWEST, WIDTH, bank_of, inspirals
from gwsbite.search.triggers.odds import least_energies, weigh
from gwsbite.search.triggers.tiles import Band, blank, clear_of_ends, unbeaten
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


class Chirps(NamedTuple):
    """The bank's chirps as one captor's noise shapes them. Each merges at sample 0."""

    shapes: Table
    waveforms: list[ComplexArray]
    longest: int
    """The samples in the longest tile."""
    spectra: ComplexArray
    """(chirps, bins) over that many samples, from the frequency of `first_bin` on."""
    first_bin: int
    filters: FloatArray
    """(groups, POINTS, ROW): their spectra from that bin of a block on, one in each lane."""
    least: FloatArray
    """(groups, LANES): the energy that each needs to be a trigger."""


class _Unwhitened(NamedTuple):
    """(chirps, POINTS) spectra, from `first_bin` of a block on."""

    first_bin: int
    masses: FloatArray
    amplitudes: FloatArray
    spectra: ComplexArray
    leads: FloatArray
    """The samples by which each frequency comes before the merger."""


@lru_cache(maxsize=4)
def whitened_chirps(rate: float, band: Band, noise: Spectrum, model: Model) -> Chirps | None:
    """They serve for any samples with this noise. None if the band holds too little of a chirp."""
    if not (band.low * rate < 2 * LOWEST and band.high * rate > WIDTH / 2):
        return None
    bank = _unwhitened(rate, band.longest, model.signals)
    block = TILES_PER_BLOCK * band.longest
    frequencies = (bank.first_bin + np.arange(POINTS)) / block
    inside = (band.low < frequencies) & (frequencies < band.high)
    weight = inside / noise.asd(frequencies * rate)
    weight = (weight / weight.max()).astype(np.float32)
    power = (bank.amplitudes * weight) ** 2
    spectra = bank.spectra * (weight / np.sqrt(power.sum(axis=1, keepdims=True)))

    shapes = _shapes(bank, power, band.longest, model)
    least = least_energies(model.effort.trigger_odds, 1, shapes["log_signal_share"], model.signals)
    lanes = spectra.reshape(-1, LANES, POINTS).transpose(0, 2, 1) / np.float32(math.sqrt(block))
    # Every third bin of a block makes a series as long as the longest tile.
    thinned = spectra[:, ::TILES_PER_BLOCK]
    return Chirps(
        shapes=shapes,
        waveforms=chirp_waveforms(thinned, shapes, bank.first_bin // TILES_PER_BLOCK, band.longest),
        longest=band.longest,
        spectra=thinned,
        first_bin=bank.first_bin,
        filters=np.ascontiguousarray(np.concatenate([lanes.real, lanes.imag], axis=2)),
        least=least.astype(np.float32).reshape(-1, LANES),
    )


def find_chirps(samples: FloatArray, chirps: Chirps, band: Band, model: Model) -> Table:
    """Correlate whitened samples with each chirp."""
    block = TILES_PER_BLOCK * band.longest
    step = block - band.longest
    blocks = sliding_window_view(window(samples, 0, len(samples) + block), block)
    spectra = fft.rfft(blocks[: max(len(samples) - band.longest, 0) : step])
    data = spectra[:, chirps.first_bin :][:, :POINTS].copy()
    peaks = _peaks(data, chirps.filters, chirps.least, workspace(POINTS), plan(POINTS))
    which, in_block, lags, energies = peaks.reshape(-1, 4).T
    mergers = in_block * step + lags * (block // POINTS)

    table = chirps.shapes.take(which.astype(int))
    for column in ("time", "tstart", "tend"):
        table[column] += mergers
    table["first"] += mergers.astype(int)
    table["energy"] = energies
    weigh(table, model.signals)
    table = clear_of_ends(table, len(samples), band)
    return table.take(unbeaten(table))


@lru_cache(maxsize=4)
def _unwhitened(rate: float, longest: int, signals: SignalPrior) -> _Unwhitened:
    first_bin = TILES_PER_BLOCK * round(LOWEST / rate * longest)
    masses = bank_of(signals).chirps
    hertz = (first_bin + np.arange(POINTS)) * rate / (TILES_PER_BLOCK * longest)
    phases, amplitudes, leads = inspirals(hertz, masses)
    leads *= rate
    amplitudes *= np.clip((1 - leads / (longest * (1 - 2 * AFTER))) / FADE_IN, 0, 1)
    spectra = (amplitudes * np.exp(-1j * phases)).astype(np.complex64)
    return _Unwhitened(first_bin, masses, amplitudes.astype(np.float32), spectra, leads)


def _shapes(bank: _Unwhitened, power: FloatArray, longest: int, model: Model) -> Table:
    """Each chirp as a tile that merges at sample 0."""
    running = np.cumsum(power, axis=1)
    bins = np.array([np.searchsorted(row, row[-1] * LANDMARKS) for row in running])
    onset, tstart, _, tend = -np.take_along_axis(bank.leads, bins, axis=1).T
    _, fstart, frequency, fend = (bank.first_bin + bins.T) / (TILES_PER_BLOCK * longest)
    bandwidth = fend - fstart
    after = AFTER * longest

    table = blank(len(bank.masses))
    table["chirp"] = np.arange(len(table))
    table["first"] = np.maximum(onset - after, after - longest)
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


def chirp_waveforms(
    spectra: ComplexArray, shapes: Table, first_bin: int, longest: int
) -> list[ComplexArray]:
    """From their spectra over the longest tile, from one of its bins on."""
    whole = np.zeros((len(spectra), longest), np.complex64)
    whole[:, first_bin:][:, : spectra.shape[1]] = spectra
    after = int(AFTER * longest)
    series = np.roll(fft.ifft(whole, overwrite_x=True), -after, axis=1)
    return [row[first - after :] for row, first in zip(series, shapes["first"], strict=True)]


@compiled
def _peaks(
    data: ComplexArray, filters: FloatArray, least: FloatArray, space: FloatArray, steps: Plan
) -> FloatArray:
    """At each loud lag, the best chirp of each group: its number, block, lag and energy."""
    found = []
    for group in range(len(filters)):
        limits = least[group]
        for block in range(len(data)):
            _multiply(data[block], filters[group], space[0])
            z = transform(space, steps.roots)
            for lag in range(FIRST_LAG, FIRST_LAG + LAGS):
                row = np.uint64(steps.rows[lag])
                loud = False
                for i in range(min(len(limits), LANES)):
                    loud |= _energy(z, row, i) > limits[i]
                if not loud:
                    continue
                best = 0
                for i in range(LANES):
                    if _energy(z, row, i) - limits[i] > _energy(z, row, best) - limits[best]:
                        best = i
                found.append(float(group * LANES + best))
                found.append(float(block))
                found.append(float(lag))
                found.append(np.float64(_energy(z, row, best)))
    return np.array(found)


@compiled
def _energy(z: FloatArray, row: np.uint64, lane: int) -> float:
    real: float = z[row, lane]
    imag: float = z[row, lane + LANES]
    return real * real + imag * imag


@compiled
def _multiply(data: ComplexArray, chirps: FloatArray, products: FloatArray) -> None:
    """The data's conjugate times each chirp. Its forward transform has the magnitudes wanted."""
    for k in range(POINTS):
        real = data[k].real
        imag = data[k].imag
        for i in range(min(chirps.shape[1] // 2, LANES)):
            chirp_real = chirps[k, i]
            chirp_imag = chirps[k, i + LANES]
            products[k, i] = real * chirp_real + imag * chirp_imag
            products[k, i + LANES] = real * chirp_imag - imag * chirp_real
