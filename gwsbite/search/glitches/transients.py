"""Transients: the bursts that stand clear of the noise in one captor, whatever their cause."""

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.fitting.coherent_fit import denoise_stream
from gwsbite.search.fitting.support import extent_of
from gwsbite.search.model import Model
from gwsbite.search.model.odds import saturation_scale
from gwsbite.search.triggers.accounts import scaled_glitch_odds
from gwsbite.smoothing.filtering import Grid, window

BRIEF = 256
"""Samples that hold the whole of a brief transient, whose waveform may be copied by another."""
BRIEF_FIT = 2 * BRIEF
"""Samples that are denoised to find whether a transient is brief."""
WITHIN = 0.9
"""The share of a brief transient's energy that lies in its samples."""
BINS = BRIEF // 2
CENTRE_POWER = 4
"""A waveform's centre is its mean time, weighted by this power of its envelope."""

TRANSIENT = np.dtype(
    [
        ("time", "f8"),  # GPS
        ("rate", "f4"),  # of the samples
        ("frequency", "f4"),  # Hz
        ("cycles", "f4"),  # duration × frequency
        ("area", "f4"),  # duration × bandwidth
        ("snr", "f4"),
        ("scale", "f4"),  # the saturation scale at which it is compared with copies
        ("glitch_odds", "f4"),  # by the GlitchPrior, at that scale
        ("is_chirp", "?"),
        ("is_beside", "?"),  # it is seen with a neighbour peeled away
        ("is_under", "?"),  # that neighbour reached into its own time
        ("is_example", "?"),  # it seems no signal, so glitches are learnt from it
        ("data", "c8", (BINS,)),  # the spectrum of its BRIEF samples; zero if it is longer
        ("shape", "c8", (BINS,)),  # the same denoised, of unit norm; zero if it may be noise
        ("phase", "f4"),  # of that shape, at its centre
    ]
)


def describe_transients(samples: FloatArray, grid: Grid, tiles: Table, model: Model) -> Table:
    """A row of TRANSIENT for each of these triggers."""
    duration = tiles["tend"] - tiles["tstart"]
    transients = np.zeros(len(tiles), TRANSIENT)
    transients["time"] = grid.start + tiles["time"] / grid.rate
    transients["rate"] = grid.rate
    transients["frequency"] = tiles["frequency"] * grid.rate
    transients["cycles"] = duration * tiles["frequency"]
    transients["area"] = duration * (tiles["fend"] - tiles["fstart"])
    transients["snr"] = np.sqrt(2 * (tiles["energy"] - tiles["freedom"]))
    transients["scale"], transients["glitch_odds"] = _saturated_odds(tiles, model)
    transients["is_chirp"] = tiles["chirp"] >= 0
    transients["is_example"] = True
    for transient, tile in zip(transients, tiles, strict=True):
        if tile["tend"] - tile["tstart"] < BRIEF:
            around = window(samples, round(tile["time"]) - BRIEF_FIT // 2, BRIEF_FIT)
            transient["data"] = _middle_spectrum(around)
            if transient["glitch_odds"] > model.learning.sure_odds:
                transient["shape"] = _shape(around, tile)
                transient["phase"] = phase_of(transient["shape"])
    return transients


@compiled
def _saturated_odds(tiles: Table, model: Model) -> tuple[FloatArray, FloatArray]:
    scales = np.empty(len(tiles))
    odds = np.empty(len(tiles))
    for i, tile in enumerate(tiles):
        scale = saturation_scale(tile["energy"], tile["freedom"], model.learning.copy_saturation)
        scales[i] = scale
        odds[i] = scaled_glitch_odds(tile, tile["energy"], scale, model)
    return scales, odds


def phase_of(shape: ComplexArray) -> float:
    """From a brief waveform's spectrum: 0 for a peak at its centre, and π for a dip."""
    if not shape.any():
        return 0.0
    weights = np.abs(fft.ifft(shape, BRIEF)) ** CENTRE_POWER
    centre = np.average(np.arange(BRIEF), weights=weights)
    turns = np.exp(2j * np.pi * np.arange(BINS) * centre / BRIEF)
    return float(np.angle(shape @ turns))


def _shape(around: FloatArray, tile: np.void) -> np.ndarray:
    denoised = denoise_stream(around, extent_of(tile)).waveform
    spectrum = _middle_spectrum(denoised)
    # An analytic waveform has half the energy of the real one.
    energy = np.vdot(spectrum, spectrum).real
    if 2 * energy <= WITHIN * denoised @ denoised:
        return np.zeros(BINS)
    return spectrum / np.sqrt(energy)


def _middle_spectrum(around: FloatArray) -> np.ndarray:
    """In units where noise has a mean energy of 1 in each bin."""
    middle = around[(BRIEF_FIT - BRIEF) // 2 :][:BRIEF]
    return fft.rfft(middle, norm="ortho")[:BINS]
