"""A caveat on flagged rows that are the clicks of hum as it starts or stops.

Whitening takes the hum itself out of the search, so only the samples still show it.
"""

import math

import numpy as np

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.data import Recording, Series
from gwsbite.errors import InputError
from gwsbite.jobs.folder.results import Noise
from gwsbite.smoothing.filtering import Grid, unit_hann
from gwsbite.smoothing.spectrum import Spectrum

MOST_PROBED = 16
"""Of the flagged rows, spread over the ranks."""
SIDE = 2.0
CLEARANCE = 0.25
"""A row's two sides are so many seconds long, and begin so far from it."""
LOUD = 20.0
"""Hum has this many times the power of the noise, and of the side on which it is off."""
SAME_PITCH = 1.0
"""Hz."""


def switching_caveats(bursts: Table, recording: Recording, noise: Noise) -> list[str]:
    """One, if a tone of one frequency starts or stops at several flagged rows."""
    has_extent = np.isfinite(bursts["tend"] - bursts["tstart"] + bursts["fend"] - bursts["fstart"])
    flagged = bursts[bursts["flagged"] & ~bursts["injection"] & has_extent]
    if len(flagged) < 2:
        return []
    probed = flagged[:: math.ceil(len(flagged) / MOST_PROBED)]
    pitches = np.array([_pitch(row, recording, noise) for row in probed])
    counts = np.sum(np.abs(pitches - pitches[:, None]) <= SAME_PITCH, axis=1)
    if counts.max() < 2:
        return []
    return [
        f"At {counts.max()} of {len(probed)} flagged rows that were examined, a tone of "
        f"{pitches[counts.argmax()]:g} Hz starts or stops in several captors. That is likely hum: "
        "a periodic disturbance that they share, which time slides cannot tell from signals. "
        "Veto the times at which it switches."
    ]


def _pitch(row: np.void, recording: Recording, noise: Noise) -> float:
    """The tone in a row's band that is on just one side of it, in two captors. NaN if none is."""
    starts = row["tstart"] - CLEARANCE - SIDE, row["tend"] + CLEARANCE
    bins = np.arange(np.floor(row["fstart"] * SIDE), np.ceil(row["fend"] * SIDE) + 1).astype(int)
    try:
        series = recording.read(starts[0], starts[1] + SIDE)
    except InputError:  # the search has listed it
        return np.nan
    switched = np.zeros((len(series), len(bins)))
    for own, (name, each) in zip(switched, series.items(), strict=True):
        if spectrum := noise.spectra.get(name):
            off, on = np.sort([_power(each, start, bins, spectrum) for start in starts], axis=0)
            own[:] = np.where(on > LOUD * np.maximum(off, 1), on, 0)
    shared = np.where(np.count_nonzero(switched, axis=0) > 1, switched.sum(axis=0), 0)
    return bins[shared.argmax()] / SIDE if shared.any() else np.nan


def _power(series: Series, start: float, bins: np.ndarray, spectrum: Spectrum) -> FloatArray:
    """Of one side, relative to the noise between its lines. NaN where the data do not reach."""
    first, size = Grid.of(series).sample(start), round(SIDE * series.rate)
    if size < 2 or not 0 <= first <= len(series.samples) - size:
        return np.full(len(bins), np.nan)
    samples = series.samples[first : first + size].astype(float)
    amplitudes = np.abs(np.fft.rfft((samples - samples.mean()) * unit_hann(size)))
    seen = np.interp(bins, np.arange(len(amplitudes)), amplitudes, right=np.nan)
    floor = np.interp(bins / SIDE, spectrum.frequencies, spectrum.floor)
    return (seen / floor) ** 2 * 2 / series.rate
