"""Chirps: broadband pulses that are dispersed as any inspiral is, to leading order.

A binary of chirp mass M is at frequency f a time (5 / 256) M^(−5/3) (π f)^(−8/3) before it merges.
Undoing that delay gathers the whole track into one coefficient.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.odds import SECOND, SEED_ODDS, signal_odds
from gwsbite.search.tiles import LONGEST, Tiles, best_of, blank
from gwsbite.smoothing.filtering import window
from gwsbite.smoothing.spectrum import Spectrum

SHARE = 0.25
"""Of all signals, those expected to be inspirals."""
SOLAR_MASS = 4.9255e-6
LIGHTEST, HEAVIEST = 6.0, 60.0
"""Chirp masses, in solar masses. Heavier binaries are single wave packets."""
RINGDOWN = 0.038
"""The frequency at which the remnant of equal masses rings, times the chirp mass."""
PHASE_STEP = 6.0
"""Between neighbouring chirps, in radians at 35 Hz. Each then has 90% of the next one's SNR."""
LOWEST, WIDTH = 24.0, 384.0
"""The band that is searched, in Hz."""
BLOCK = 16384
"""Samples that are transformed at a time."""
CHIRP_ENERGY = 12.0
"""Noise alone matches some chirp about this well."""
AFTER = 128
"""Samples of a chirp that follow its merger."""


class Bank(NamedTuple):
    """Chirps that merge at sample 0, as spectra of a block from bin `first` on."""

    masses: FloatArray
    first: int
    spectra: ComplexArray


def find_chirps(
    samples: FloatArray, rate: float, band: tuple[float, float], noise: Spectrum
) -> Tiles:
    """Correlate with each chirp of the bank, as this captor's noise would shape it."""
    if not (band[0] * rate < 2 * LOWEST and band[1] * rate > WIDTH / 2):
        return Tiles(blank(0), [])
    masses, first, spectra = _bank(rate)
    frequencies = (first + np.arange(spectra.shape[1])) / BLOCK
    weight = 1 / noise.asd(frequencies * rate) * (band[0] < frequencies) * (frequencies < band[1])
    spectra = spectra * (weight / weight.max()).astype(np.float32)
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True)
    shapes = _shapes(spectra, first, masses, rate)

    step, thinning = BLOCK - LONGEST, BLOCK / spectra.shape[1]
    filters = spectra.conj() * np.float32(spectra.shape[1] / math.sqrt(BLOCK))
    least = _least_energies(shapes.table["prior"])
    peaks = []
    for start in range(0, len(samples) - LONGEST, step):
        spectrum = fft.rfft(window(samples, start, BLOCK))[first : first + spectra.shape[1]]
        matches = fft.ifft(filters * spectrum, overwrite_x=True)
        found = _peaks(
            matches, least, int((LONGEST - AFTER) / thinning), int((BLOCK - AFTER) / thinning)
        )
        found[:, 1] = start + np.round(found[:, 1] * thinning)
        peaks.append(found)
    which, merger, energy = np.concatenate(peaks).T

    table = shapes.table[which.astype(int)]
    for column in ("time", "tstart", "tend"):
        table[column] += merger
    table["first"] += merger.astype(int)
    table["energy"], table["bins"][:, 0] = energy, which
    _weigh(table)
    table = best_of(table[table["first"] + LONGEST < len(samples)])
    return Tiles(table, [shapes.waveforms[k] for k in table["bins"][:, 0]])


def best_dispersion(
    spectrum: ComplexArray, hertz: FloatArray, noise: FloatArray
) -> ComplexArray | None:
    """The phases that gather a whitened burst into a pulse at mid-window, if it is a chirp at all."""
    phases, amplitudes = _inspirals(len(hertz), hertz[1])
    band = amplitudes.shape[1]
    if hertz[-1] < WIDTH / 2 or hertz[1] > LOWEST / 4:
        return None
    weights = amplitudes * (noise.min() / noise[:band]).astype(np.float32)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    matches = np.abs(
        fft.ifft(
            spectrum[:band].astype(np.complex64) * phases[:, :band] * weights,
            2 * band,
            norm="forward",
        )
    )
    best, lag = np.unravel_index(matches.argmax(), matches.shape)
    if matches[best, lag] ** 2 < CHIRP_ENERGY * 2 * len(hertz):
        return None
    return phases[best] * np.exp(2j * np.pi * np.arange(len(hertz)) * (lag / (2 * band) - 0.5))


def _masses() -> FloatArray:
    """In seconds. Equal steps of phase are equal steps of M^(−5/3)."""
    step = PHASE_STEP * 128 / 3 * (np.pi * 35) ** (5 / 3)
    first, last = (np.array([HEAVIEST, LIGHTEST]) * SOLAR_MASS) ** (-5 / 3)
    return np.arange(first, last, step) ** (-3 / 5)


def _inspiral(hertz: FloatArray) -> tuple[FloatArray, FloatArray]:
    """(masses, frequencies) phases and amplitudes."""
    mass, f = _masses()[:, None], np.maximum(hertz, LOWEST)
    edges = np.clip(np.minimum(f - LOWEST, LOWEST + WIDTH - f) / 8, 0, 1)
    amplitude = f ** (-7 / 6) * edges / (1 + (f * mass / RINGDOWN) ** 6)
    return 3 / 128 * (np.pi * mass * f) ** (-5 / 3), amplitude


@lru_cache(maxsize=8)
def _inspirals(bins: int, step: float) -> tuple[ComplexArray, FloatArray]:
    phase, amplitude = _inspiral(np.arange(bins) * step)
    band = min(fft.next_fast_len(round((LOWEST + WIDTH) / step)), bins)
    return np.exp(1j * phase).astype(np.complex64), amplitude[:, :band].astype(np.float32)


@lru_cache(maxsize=4)
def _bank(rate: float) -> Bank:
    first = round(LOWEST / rate * BLOCK)
    f = (first + np.arange(fft.next_fast_len(round(WIDTH / rate * BLOCK)))) * rate / BLOCK
    f = f[f < rate / 2]
    phase, amplitude = _inspiral(f)
    lead = 5 / 3 * phase / (2 * np.pi * f) * rate
    fits = np.clip(5 * (1 - lead / (LONGEST - 2 * AFTER)), 0, 1)
    return Bank(_masses(), first, (amplitude * fits * np.exp(-1j * phase)).astype(np.complex64))


def _shapes(spectra: ComplexArray, first: int, masses: FloatArray, rate: float) -> Tiles:
    """Each chirp as a tile that merges at sample 0."""
    # Whitened chirps are short enough for half a block.
    full = np.zeros((len(spectra), BLOCK // 2), np.complex64)
    even = spectra[:, first % 2 :: 2]
    full[:, (first + 1) // 2 :][:, : even.shape[1]] = even
    series = np.roll(fft.ifft(full, overwrite_x=True), LONGEST - AFTER, axis=1)[:, :LONGEST]
    power = np.abs(series) ** 2
    onset, tstart, tend, close = _quantiles(power, (0.015, 0.1, 0.95, 0.997))
    fstart, frequency, fend = (first + _quantiles(np.abs(spectra) ** 2, (0.1, 0.5, 0.9))) / BLOCK

    table, merger = blank(len(spectra)), LONGEST - AFTER
    table["time"], table["first"] = power.argmax(axis=1) - merger, onset - merger
    table["tstart"], table["tend"] = tstart - merger, tend - merger
    table["frequency"], table["fstart"], table["fend"] = frequency, fstart, fend
    # Each factor in mass is as likely as the next, and the merger is timed to about a millisecond.
    share = np.abs(np.gradient(np.log(masses))) / math.log(HEAVIEST / LIGHTEST)
    table["prior"] = np.log(SHARE * share * 0.2 / (fend - fstart) / SECOND)
    # Glitches are compact: the longer the track, the fewer follow it.
    area = np.clip((tend - tstart) * (fend - fstart), 1, 20)
    table["glitch_prior"] = table["prior"] - np.log(SHARE * area)
    waveforms = [row[a : b + 1] for row, a, b in zip(series, onset, close, strict=True)]
    return Tiles(table, [waveform / np.linalg.norm(waveform) for waveform in waveforms])


def _quantiles(weights: FloatArray, levels: tuple[float, ...]) -> np.ndarray:
    """(levels, rows) indices at which each row's running sum reaches those shares."""
    running = np.cumsum(weights, axis=1)
    return np.array([np.searchsorted(row, row[-1] * np.array(levels)) for row in running]).T


@compiled
def _least_energies(priors: FloatArray) -> FloatArray:
    energies = np.full(len(priors), 8.0, np.float32)
    for k in range(len(priors)):
        for _ in range(4):
            energies[k] += SEED_ODDS - signal_odds(float(energies[k]), 1.0, priors[k])
    return energies


@compiled
def _peaks(matches: ComplexArray, least: FloatArray, first: int, last: int) -> FloatArray:
    """Rows of chirp, position and energy: the loudest in each short run, if loud enough."""
    found = []
    for k in range(len(matches)):
        for start in range(first, last, 64):
            run, loud = matches[k, start : min(start + 64, last)], 0
            for j in range(len(run)):
                loud += run[j].real ** 2 + run[j].imag ** 2 > least[k]
            if loud:
                best = np.abs(run).argmax()
                found.extend([float(k), float(start + best), float(abs(run[best]) ** 2)])
    return np.array(found).reshape(-1, 3)


@compiled
def _weigh(table: Table) -> None:
    for tile in table:
        tile["odds"] = signal_odds(tile["energy"], 1.0, tile["prior"])
